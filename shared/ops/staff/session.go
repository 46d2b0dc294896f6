package staff

import (
	"context"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
)

func signedOut() error { return fault.New(fault.Unauthenticated, "signed_out", "sign in to go on") }

// SignIn opens a console session for a staff key, and returns its secret.
// If link is set, the secret is instead that of a one-time link, which FollowLink exchanges for a session.
func (o *Ops) SignIn(ctx context.Context, presented string, link bool) (secret string, err error) {
	k, err := o.Store.Authenticate(ctx, presented)
	if err != nil {
		return "", err
	}
	if !auth.Staff.Admits(k.Role) {
		return "", fault.New(fault.Forbidden, "forbidden", "that is a service key; the console takes a staff key")
	}
	session, secret := auth.NewSession(k.ID, link)
	return secret, o.Store.Update(ctx, func(tx *store.Tx) error {
		*tx.Session(auth.SessionID(secret)) = session
		return nil
	})
}

// FollowLink trades a one-time link's secret for a session's.
func (o *Ops) FollowLink(ctx context.Context, code string) (secret string, err error) {
	err = o.Store.Update(ctx, func(tx *store.Tx) error {
		link := tx.Session(auth.SessionID(code))
		if !link.Live() || !link.Link {
			return fault.New(fault.Unauthenticated, "link_used", "that link has been used or has expired; sign in with a key")
		}
		var session auth.Session
		session, secret = auth.NewSession(link.Key, false)
		*link = auth.Session{}
		*tx.Session(auth.SessionID(secret)) = session
		return nil
	})
	return secret, err
}

// SignedIn returns the key that a session stands for.
func (o *Ops) SignedIn(ctx context.Context, secret string) (*auth.Key, error) {
	if secret == "" {
		return nil, signedOut()
	}
	s, k, err := o.Store.Session(ctx, auth.SessionID(secret))
	if err == nil && (!s.Live() || s.Link || k == nil || !k.Active()) {
		return nil, signedOut()
	}
	return k, err
}

// SignOut ends a session.
func (o *Ops) SignOut(ctx context.Context, secret string) error {
	return o.Store.Update(ctx, func(tx *store.Tx) error {
		*tx.Session(auth.SessionID(secret)) = auth.Session{}
		return nil
	})
}
