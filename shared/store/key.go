package store

import (
	"context"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/token"
)

func apiKey(id string) key { return key{"KEY#" + id, only} }

var ringKey = key{"TOKENS", "RING"}

// Authenticate returns the active key that the text presents. It may rest on a
// read that is 25 seconds old.
func (s *Store) Authenticate(ctx context.Context, presented string) (*auth.Key, error) {
	refused := func() error { return fault.New(fault.Unauthenticated, "invalid_key", "the API key is not valid") }
	id, ok := auth.IDOf(presented)
	if !ok {
		return nil, refused()
	}
	k, err := s.keys.Load(id, func() (*auth.Key, error) {
		k, err := getDoc[auth.Key](ctx, s, apiKey(id))
		if k == nil && err == nil {
			err = refused()
		}
		return k, err
	})
	if err != nil {
		return nil, err
	}
	if !k.Opens(presented) {
		return nil, refused()
	}
	return k, nil
}

// Key returns an API key.
func (tx *Tx) Key(id string) *auth.Key {
	k, sl := load(tx, apiKey(id), "key", &auth.Key{ID: id})
	if sl != nil {
		sl.entries = func() []entry { return []entry{{list, "KEYS", sortable(k.CreatedAt) + "#" + id}} }
		sl.evict = func() { tx.s.keys.Forget(id) }
	}
	return k
}

// Keys lists the API keys, oldest first.
func (s *Store) Keys(ctx context.Context, after string, n int) ([]*auth.Key, string, error) {
	return pageOf[auth.Key](ctx, s, span{index: list, partitions: []string{"KEYS"}}, after, n)
}

// Ring returns the generations of the token key, as they were at most a minute ago.
func (s *Store) Ring(ctx context.Context) (*token.Ring, error) {
	return s.ring.Load(ringKey, func() (*token.Ring, error) { return getOrBlank[token.Ring](ctx, s, ringKey) })
}

// Ring returns the generations of the token key.
func (tx *Tx) Ring() *token.Ring {
	r, _ := load(tx, ringKey, "key ring", new(token.Ring))
	tx.byKey[ringKey].evict = func() { tx.s.ring.Forget(ringKey) }
	return r
}

func sessionKey(id string) key { return key{"SESSION#" + id, only} }

// Session returns a console session and its key as they are now; either may be nil.
func (s *Store) Session(ctx context.Context, id string) (*auth.Session, *auth.Key, error) {
	session, err := getDoc[auth.Session](ctx, s, sessionKey(id))
	if session == nil || session.Key == "" || err != nil {
		return session, nil, err
	}
	k, err := getDoc[auth.Key](ctx, s, apiKey(session.Key))
	return session, k, err
}

// Session returns a console session.
func (tx *Tx) Session(id string) *auth.Session {
	return loadFor[auth.Session](tx, sessionKey(id), "session", auth.SessionLife)
}
