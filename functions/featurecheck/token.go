package featurecheck

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/token"
)

// maxTokenBytes keeps a token inside API Gateway's 10,240 bytes of headers.
const maxTokenBytes = 8000

// TokenRequest asks for a feature token.
type TokenRequest struct {
	Workspace  httpapi.ID   `json:"workspace"`
	User       httpapi.User `json:"user"`
	Format     string       `json:"format,omitempty" enum:"list,bitmask"`
	TTLSeconds int          `json:"ttl_seconds,omitempty" minimum:"1" maximum:"1800" doc:"900 unless given"`
	UsageScope string       `json:"usage_scope,omitempty" enum:"user,workspace,account" doc:"Whose use the holder may see broken down; their own unless given"`
}

// Token is an issued feature token.
type Token struct {
	Token     string    `json:"token"`
	ExpiresAt time.Time `json:"expires_at"`
	Warning   string    `json:"warning,omitempty"`
}

func (h handlers) token(ctx context.Context, in *httpapi.In[TokenRequest]) (*httpapi.Out[Token], error) {
	r := &in.Body
	if r.User.ID == "" {
		return nil, fault.Field("user.id", "is required: it is the token's subject")
	}
	user, err := r.User.Checked()
	if err != nil {
		return nil, err
	}
	ev, err := h.Evaluate(ctx, string(r.Workspace), user)
	if err != nil {
		return nil, err
	}
	if ev.Workspace == nil {
		return nil, answer.NoWorkspace(string(r.Workspace))
	}
	keys, err := h.TokenKeys(ctx, ev.Now())
	if err != nil {
		return nil, err
	}

	ttl := cmp.Or(time.Duration(r.TTLSeconds)*time.Second, token.DefaultTTL)
	out := Token{ExpiresAt: ev.HoldsUntil(ev.Now().Add(ttl)).Truncate(time.Second).UTC()}
	claims := claimsOf(ev, r.Format == "bitmask")
	if r.UsageScope != "user" {
		claims.UsageScope = r.UsageScope
	}
	out.Token, err = keys.Sign(claims, *user, out.ExpiresAt)
	if len(out.Token) > maxTokenBytes {
		out.Warning = fmt.Sprintf("the token is %d bytes, too long for many servers' headers; use format: bitmask and fewer attributes", len(out.Token))
	}
	return httpapi.Reply(out, err)
}

func claimsOf(ev *access.Evaluation, masked bool) token.Claims {
	c := token.Claims{Org: ev.Workspace.Org(), Workspace: ev.Workspace.ID, Plan: ev.Plan(), Revision: ev.Revision()}
	features, bits := []string{}, []int{}
	for _, f := range ev.Catalog.Features {
		if ev.Decide(f.Key).Allowed {
			features = append(features, f.Key)
			bits = append(bits, f.Bit)
		}
	}
	if masked {
		c.Mask = new(token.Mask(bits))
	} else {
		c.Features = features
	}
	return c
}

func (h handlers) holder(ctx context.Context) (*token.Claims, *access.User, error) {
	keys, err := h.TokenKeys(ctx, h.Now())
	if err != nil {
		return nil, nil, err
	}
	return keys.Verify(httpapi.Token(ctx))
}

type claimsKey struct{}

// admitHolder verifies the token of a route that has input, so that a bad token is a 401 whatever it asks.
func (h handlers) admitHolder(ctx context.Context) (context.Context, error) {
	claims, _, err := h.holder(ctx)
	return context.WithValue(ctx, claimsKey{}, claims), err
}

// admittedClaims returns the claims that admitHolder verified.
func admittedClaims(ctx context.Context) *token.Claims {
	claims, _ := ctx.Value(claimsKey{}).(*token.Claims)
	return claims
}

// Me is the live entitlements of a token's holder.
type Me struct {
	Entitlements
	User          string `json:"user"`
	PlatformAdmin bool   `json:"platform_admin"`
	Stale         bool   `json:"stale" doc:"Something has changed since the token was issued"`
}

func (h handlers) me(ctx context.Context, _ *httpapi.None) (*httpapi.Out[Me], error) {
	claims, user, err := h.holder(ctx)
	if err != nil {
		return nil, err
	}
	ev, err := h.Evaluate(ctx, claims.Workspace, user)
	if err != nil {
		return nil, err
	}
	e, err := entitlementsOf(ev, claims.Workspace)
	out := Me{Entitlements: e, User: user.ID, PlatformAdmin: user.Bypasses(), Stale: e.Revision != claims.Revision}
	return httpapi.Reply(out, err)
}

// Bits is the position of each feature in a token's mask. A feature keeps its
// bit for ever, so a table only ever lacks features that are newer than it.
type Bits struct {
	Bits map[string]int `json:"bits"`
}

func (h handlers) bits(ctx context.Context, _ *httpapi.None) (*httpapi.Out[Bits], error) {
	if httpapi.Role(ctx) == "" {
		if _, _, err := h.holder(ctx); err != nil {
			return nil, err
		}
	}
	c, err := h.Store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	out := Bits{make(map[string]int, len(c.Features))}
	for _, f := range c.Features {
		out.Bits[f.Key] = f.Bit
	}
	return httpapi.Reply(out, nil)
}

// KeySet is a JSON Web Key Set.
type KeySet struct {
	Keys []token.JWK `json:"keys"`
}

// cached is an answer that anyone may keep for a while.
type cached[B any] struct {
	CacheControl string `header:"Cache-Control"`
	Body         B
}

func cacheFor[B any](age time.Duration, body B) *cached[B] {
	return &cached[B]{fmt.Sprintf("public, max-age=%.0f", age.Seconds()), body}
}

func (h handlers) jwks(ctx context.Context, _ *httpapi.None) (*cached[KeySet], error) {
	keys, err := h.TokenKeys(ctx, h.Now())
	if err != nil {
		return nil, err
	}
	return cacheFor(token.JWKSMaxAge, KeySet{keys.JWKS()}), nil
}
