package staff

import (
	"context"

	"github.com/plangate/plangate/shared/audit"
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

// SignInPerson opens a console session for someone whom the identity provider has vouched for, and returns its secret.
// The state of their sign-in opens no second session.
func (o *Ops) SignInPerson(ctx context.Context, p *auth.Person, state string) (secret string, err error) {
	session, secret := o.SSO.NewSession(p)
	return secret, o.Store.Update(ctx, func(tx *store.Tx) error {
		used := tx.Session(auth.UsedStateID(state))
		if used.Live() {
			return fault.New(fault.Unauthenticated, "sso_used", "that sign-in has been used; start again")
		}
		*used = auth.Session{ExpiresAt: session.ExpiresAt}
		*tx.Session(auth.SessionID(secret)) = session
		return nil
	})
}

// SignedIn returns who a session stands for, with the role that they have now.
func (o *Ops) SignedIn(ctx context.Context, secret string) (audit.Actor, error) {
	if secret == "" {
		return audit.Actor{}, signedOut()
	}
	s, k, err := o.Store.Session(ctx, auth.SessionID(secret))
	if err != nil {
		return audit.Actor{}, err
	}
	if !s.Live() || s.Link {
		return audit.Actor{}, signedOut()
	}
	if k != nil && k.Active() {
		return audit.Actor{Kind: audit.Key, ID: k.ID, Name: k.Name, Role: string(k.Role)}, nil
	}
	if role := o.SSO.RoleOf(s.Person); role != "" {
		return audit.Actor{Kind: audit.Staff, ID: s.Person.Subject, Name: s.Person.Name, Role: string(role)}, nil
	}
	return audit.Actor{}, signedOut()
}

// SignOut ends a session.
func (o *Ops) SignOut(ctx context.Context, secret string) error {
	return o.Store.Update(ctx, func(tx *store.Tx) error {
		*tx.Session(auth.SessionID(secret)) = auth.Session{}
		return nil
	})
}
