package sso

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/fault"
)

// verify returns who an ID token is for. It reads the provider's keys each time, so a withdrawn key is never trusted.
func (c *Client) verify(ctx context.Context, provider *oidc.Provider, idToken, nonce string) (*auth.Person, error) {
	// The audience is checked below, where its failure can be told from the others.
	token, err := provider.VerifierContext(ctx, &oidc.Config{SkipClientIDCheck: true}).Verify(ctx, idToken)
	var claims map[string]any
	if err == nil {
		err = token.Claims(&claims)
	}
	_, expired := errors.AsType[*oidc.TokenExpiredError](err)
	switch {
	case expired:
		return nil, badToken("has expired").Because(err)
	case err != nil && strings.Contains(err.Error(), "fetching keys"): // the library gives this failure no type
		return nil, unreachable(err)
	case err != nil:
		return nil, badToken("has the wrong signature, issuer or dates").Because(err)
	case !slices.Contains(token.Audience, c.settings.ClientID), claims["azp"] != nil && claims["azp"] != c.settings.ClientID:
		return nil, badToken("is for another application")
	case token.Nonce != nonce:
		return nil, badToken("is for another sign-in")
	case strings.TrimSpace(token.Subject) == "":
		return nil, badToken("names nobody")
	}
	return c.settings.PersonOf(token.Subject, claims)
}

func badToken(why string) *fault.Error {
	return fault.New(fault.Unauthenticated, "sso_token", "the token from your identity provider %s; start again", why)
}
