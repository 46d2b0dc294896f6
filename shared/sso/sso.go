// Package sso signs staff in through their identity provider, by OpenID Connect's code flow with PKCE.
//
// Only the console imports it, which keeps its libraries out of the other functions.
// Every call to the provider ends within the request that needs it, since Lambda freezes background work.
package sso

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/memo"
)

const (
	// callTimeout bounds each call to the provider. A callback makes at most four.
	callTimeout = 4 * time.Second
	// discoveryMaxAge is how long the provider's endpoints are used before they are read again.
	discoveryMaxAge = 5 * time.Minute
)

// httpClient follows no redirect, which could take the client's secret to an address that has not been checked.
var httpClient = &http.Client{
	Timeout:       callTimeout,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Client is the console as the provider knows it.
type Client struct {
	settings   *auth.SSO
	secret     func(context.Context) (string, error)
	discovered *memo.Map[string, *oidc.Provider]
}

// New makes no request. The function secret returns the client's secret, which is empty for a public client.
func New(settings *auth.SSO, secret func(context.Context) (string, error)) *Client {
	return &Client{settings: settings, secret: secret, discovered: memo.New[string, *oidc.Provider](1, discoveryMaxAge)}
}

// AuthURL returns the provider's page to which the browser is sent.
func (c *Client) AuthURL(ctx context.Context, a Attempt, callback string) (string, error) {
	provider, err := c.discover(oidc.ClientContext(ctx, httpClient))
	if err != nil {
		return "", err
	}
	return c.config(provider, callback).AuthCodeURL(a.State(), oidc.Nonce(a.nonce()), oauth2.S256ChallengeOption(a.verifier())), nil
}

// Finish takes the query with which the browser came back, and returns who signed in. They have a role.
func (c *Client) Finish(ctx context.Context, a Attempt, callback string, answer url.Values) (*auth.Person, error) {
	// The state comes first, so that a crafted link cannot put its own text on the page.
	if err := a.check(answer.Get("state")); err != nil {
		return nil, err
	}
	if answer.Has("error") {
		return nil, refusal(answer.Get("error"), answer.Get("error_description"))
	}
	if answer.Get("code") == "" {
		return nil, fault.New(fault.Unauthenticated, "sso_refused", "your identity provider sent no code; start again")
	}
	ctx = oidc.ClientContext(ctx, httpClient)
	provider, err := c.discover(ctx)
	if err != nil {
		return nil, err
	}
	idToken, err := c.exchange(ctx, c.config(provider, callback), answer.Get("code"), a.verifier())
	if err != nil {
		return nil, err
	}
	return c.verify(ctx, provider, idToken, a.nonce())
}

func (c *Client) config(provider *oidc.Provider, callback string) *oauth2.Config {
	return &oauth2.Config{ClientID: c.settings.ClientID, Endpoint: provider.Endpoint(), RedirectURL: callback, Scopes: c.settings.Scopes}
}

func (c *Client) discover(ctx context.Context) (*oidc.Provider, error) {
	return c.discovered.Load(c.settings.Issuer, func() (*oidc.Provider, error) {
		provider, err := oidc.NewProvider(ctx, c.settings.Issuer)
		if mismatch, ok := errors.AsType[*oidc.IssuerMismatchError](err); ok {
			return nil, misconfigured("OIDC_ISSUER is %q, but the provider calls itself %q", mismatch.Provided, clip(mismatch.Discovered))
		}
		if _, ok := errors.AsType[*url.Error](err); ok {
			return nil, unreachable(err)
		}
		var endpoints oidc.ProviderConfig
		if err == nil {
			err = provider.Claims(&endpoints)
		}
		if err != nil {
			return nil, misconfigured("the identity provider gave no discovery document; check OIDC_ISSUER").Because(err)
		}
		for _, address := range []string{endpoints.AuthURL, endpoints.TokenURL, endpoints.JWKSURL} {
			if !auth.SecureURL(address) {
				return nil, misconfigured("the identity provider's endpoint %q is not an https URL", clip(address))
			}
		}
		return provider, nil
	})
}

// exchange trades a code for an ID token, which is yet to be verified.
func (c *Client) exchange(ctx context.Context, config *oauth2.Config, code, verifier string) (idToken string, err error) {
	config.ClientSecret, err = c.secret(ctx)
	if err != nil {
		return "", err
	}
	if config.ClientSecret == "" {
		config.Endpoint.AuthStyle = oauth2.AuthStyleInParams
	}
	token, err := config.Exchange(ctx, code, oauth2.VerifierOption(verifier))
	if err != nil {
		return "", exchangeFailure(err, config.ClientSecret != "")
	}
	idToken, _ = token.Extra("id_token").(string)
	if idToken == "" {
		return "", misconfigured("the identity provider sent no ID token; allow the client the scope openid")
	}
	return idToken, nil
}
