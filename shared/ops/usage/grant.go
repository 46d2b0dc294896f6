// Package usage gives, takes back and lists grants.
package usage

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// Ops changes the grants of one deployment.
type Ops struct{ *app.App }

// New returns the credit operations of an app.
func New(a *app.App) *Ops { return &Ops{a} }

// Gift is a grant that is yet to be made.
type Gift struct {
	Feature   string    `json:"feature"`
	User      string    `json:"user,omitempty"`
	Amount    int64     `json:"amount"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
	Note      string    `json:"note,omitempty"`
}

// Give grants an amount to a workspace within a change, and returns the count's line and the grant's ID.
func Give(ch ops.Change, w *workspace.Workspace, gift Gift, source string) (*usage.Line, string, error) {
	switch spec, err := ch.Catalog.FindFeature(gift.Feature); {
	case err != nil:
		return nil, "", err
	case !spec.Metered():
		return nil, "", fault.New(fault.Invalid, "not_metered", "%q is not metered; to raise its limit, set an override", spec.Key)
	case spec.UserScoped() && gift.User == "":
		return nil, "", usage.NeedsUser(spec.Key)
	}
	// The real clock orders grants while a local business clock stands still.
	unique := uint64(time.Now().UnixMicro())<<12 | rand.Uint64N(1<<12) //nolint:gosec // it is no secret
	g := usage.Grant{ID: usage.GrantID(ch.Now, unique), Source: source, Amount: gift.Amount}
	if !gift.ExpiresAt.IsZero() {
		g.Ends = gift.ExpiresAt.Add(time.Second - 1).Unix()
	}
	if gift.Note != "" {
		g.NoteIn = w.ID
	}
	line := open(ch, w, gift.Feature, gift.User)
	if err := cmp.Or(ch.Err(), line.Give(g)); err != nil {
		return nil, "", err
	}
	if gift.Note != "" {
		ch.NoteGrant(&g, gift.Note)
	}
	ch.Audit(audit.Entry{Action: "GRANT", Entity: "grant", EntityID: g.ID, Workspace: w.ID, After: gift})
	about := event.About{Workspace: w.ID, Account: w.Account}
	data := event.Grant{
		About: about, Grant: g.ID, Feature: gift.Feature, User: gift.User,
		Source: source, Amount: g.Amount, ExpiresAt: answer.Time(g.ExpiresAt()),
	}
	ch.Emit(event.Draft{Type: event.CreditsGranted, At: ch.Now, About: about, Data: data, Sequence: event.NextFor(w)})
	return line, g.ID, nil
}

func open(ch ops.Change, w *workspace.Workspace, feature, user string) *usage.Line {
	return ch.Line(new(access.For(ch.Catalog, w, nil, ch.Now)), store.MeterOf(ch.Catalog, w.ID, feature, user))
}

// Grant is Give on its own. A repeat of its idempotency key gets the first answer.
func (o *Ops) Grant(ctx context.Context, id string, gift Gift, idempotencyKey string) (out answer.Usage, err error) {
	text, _ := json.Marshal(gift) // its time was read from JSON
	request := fmt.Sprintf("%.16x", sha256.Sum256(text))
	_, err = ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		out = answer.Usage{}
		receipt := ch.UsageReceipt(w, idempotencyKey)
		if receipt.Request != "" {
			return receipt.Replay(request, true, &out)
		}
		if err := ops.CheckEnd(ch, "expires_at", gift.ExpiresAt); err != nil {
			return err
		}
		line, grant, err := Give(ch, w, gift, usage.ByHand)
		if err != nil {
			return err
		}
		q := access.For(ch.Catalog, w, nil, ch.Now)
		out = answer.UsageOf(&q, usage.Outcome{Allowed: true, Reason: usage.Recorded}, []usage.Line{*line})
		out.Grant = grant
		*receipt = store.Receipt{Request: request, Epoch: w.Epoch, Answer: ch.Snapshot(out)}
		return nil
	})
	return out, err
}

// Forfeit takes back up to a total of a grant, as far as that is left or is released later.
func Forfeit(ch ops.Change, w *workspace.Workspace, feature, user, id string, total int64) {
	line := open(ch, w, feature, user)
	if line.Balance == nil {
		return
	}
	entry := audit.Entry{Action: "TAKE_BACK", Entity: "grant", EntityID: id, Workspace: w.ID}
	defer ops.Watch(ch.Tx, entry, func() any {
		if g := line.Credits.Grant(id); g != nil {
			return answer.GrantOf(ch.Catalog, feature, g, "")
		}
		return nil
	})()
	line.TakeBack(id, total)
}

// TakeBack takes back what is left of one of the grants that a workspace, or one of its users, has.
func (o *Ops) TakeBack(ctx context.Context, workspaceID, user, id string) error {
	g, err := o.find(ctx, workspaceID, user, id)
	if err != nil {
		return err
	}
	_, err = ops.UpdateWorkspace(ctx, o.App, workspaceID, func(ch ops.Change, w *workspace.Workspace) error {
		Forfeit(ch, w, g.Feature, user, id, g.Amount)
		return nil
	})
	return err
}
