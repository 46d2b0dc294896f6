package staff

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
)

// KeyInfo is an API key without its hash.
type KeyInfo struct {
	ID        string    `json:"id"`
	Name      string    `json:"name"`
	Role      auth.Role `json:"role"`
	CreatedAt time.Time `json:"created_at"`
	RevokedAt time.Time `json:"revoked_at,omitzero" required:"false"`
}

func infoOf(k *auth.Key) *KeyInfo {
	if !k.Exists() {
		return nil
	}
	return &KeyInfo{ID: k.ID, Name: k.Name, Role: k.Role, CreatedAt: k.CreatedAt, RevokedAt: k.RevokedAt}
}

func watchKey(tx *store.Tx, k *auth.Key, action string) (record func()) {
	return ops.Watch(tx, audit.Entry{Action: action, Entity: "key", EntityID: k.ID}, func() any { return infoOf(k) })
}

// CreateKey makes an API key. Its text is returned once and stored nowhere.
func (o *Ops) CreateKey(ctx context.Context, name string, role auth.Role) (info *KeyInfo, text string, err error) {
	name = strings.TrimSpace(name)
	if name == "" {
		return nil, "", fault.Field("name", "is required")
	}
	if !slices.Contains(auth.Roles, role) {
		return nil, "", fault.Field("role", "must be one of %v", auth.Roles)
	}
	key, text := auth.NewKey(name, role, o.Now())
	return infoOf(&key), text, o.Store.Update(ctx, func(tx *store.Tx) error {
		k := tx.Key(key.ID)
		defer watchKey(tx, k, "")()
		*k = key
		return nil
	})
}

// RevokeKey ends a key. A key cannot revoke itself, so that a slip does not
// lock out the last super_admin.
func (o *Ops) RevokeKey(ctx context.Context, id string) error {
	if audit.ActorOf(ctx).ID == id {
		return fault.New(fault.Conflict, "own_key", "a key cannot revoke itself; make another super_admin key and use that")
	}
	return o.Store.Update(ctx, func(tx *store.Tx) error {
		k := tx.Key(id)
		if !k.Exists() {
			return fault.New(fault.NotFound, "unknown_key", "there is no key %q", id)
		}
		if k.Active() {
			defer watchKey(tx, k, "REVOKE")()
			k.RevokedAt = o.Now()
		}
		return nil
	})
}

// Keys lists the API keys, oldest first.
func (o *Ops) Keys(ctx context.Context, after string, n int) ([]*KeyInfo, string, error) {
	keys, next, err := o.Store.Keys(ctx, after, n)
	if err != nil {
		return nil, "", err
	}
	infos := make([]*KeyInfo, len(keys))
	for i, k := range keys {
		infos[i] = infoOf(k)
	}
	return infos, next, nil
}

// RotateTokenKey publishes the next signing key, and returns when it takes over.
func (o *Ops) RotateTokenKey(ctx context.Context) (signsFrom time.Time, err error) {
	err = o.Store.Update(ctx, func(tx *store.Tx) error {
		ring := tx.Ring()
		defer ops.Watch(tx, audit.Entry{Action: "ROTATE", Entity: "token_key", EntityID: "ring"}, func() any {
			var starts []time.Time // the salts are secret, and stay out of the audit log
			for _, g := range ring.Generations {
				starts = append(starts, g.SignsFrom)
			}
			return starts
		})()
		signsFrom = ring.Rotate(o.Now())
		return nil
	})
	return signsFrom, err
}
