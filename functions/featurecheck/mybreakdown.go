package featurecheck

import (
	"cmp"
	"context"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/token"
	"github.com/plangate/plangate/shared/usagelog"
)

// BreakdownQuery asks for a breakdown. It names no workspace, since that is always the token's.
type BreakdownQuery struct {
	Feature string `query:"feature" required:"true" maxLength:"256"`
	By      string `query:"by" default:"day" maxLength:"256" doc:"day, user, feature or property:NAME"`
	User    string `query:"user" maxLength:"256" doc:"A user's ID, for their use alone. Another user's needs a wider usage_scope"`
	From    string `query:"from" maxLength:"40" doc:"The first date, in the workspace's zone"`
	To      string `query:"to" maxLength:"40" doc:"The last date"`
}

// MyBreakdown is a breakdown of the use that a token may see.
type MyBreakdown struct {
	usageops.Breakdown
	User  *string           `json:"user" doc:"The one user whose use this is; null for everyone's"`
	Names map[string]string `json:"names" doc:"By key, the names of features and of registered users"`
}

func (h handlers) myBreakdown(ctx context.Context, in *BreakdownQuery) (*httpapi.Out[MyBreakdown], error) {
	claims := admittedClaims(ctx)
	c, err := h.Store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	spec, err := c.FindFeature(in.Feature)
	if err != nil {
		return nil, err
	}
	user, err := in.userShown(claims, spec)
	if err != nil {
		return nil, err
	}

	q := usageops.LogQuery{Workspace: claims.Workspace, Feature: spec.Key, User: user, From: in.From, To: in.To}
	b, err := usageops.New(h.App).Breakdown(ctx, q, in.By)
	if err != nil {
		return nil, err
	}
	out := MyBreakdown{Breakdown: b}
	if user != "" {
		out.User = &user
	}
	out.Names, err = h.namesOf(ctx, c, in.By, b.Keys())
	return httpapi.Reply(out, err)
}

// userShown returns the user to whom a token's breakdown is limited. It is empty for everyone.
func (in *BreakdownQuery) userShown(claims *token.Claims, spec *catalog.FeatureSpec) (string, error) {
	if !seesEveryone(claims, spec) {
		if claims.Subject == "" || in.User != "" && in.User != claims.Subject {
			return "", fault.New(fault.Forbidden, "own_usage_only", "this token shows only its own user's use of %q", spec.Key)
		}
		return claims.Subject, nil
	}
	if spec.UserScoped() && spec.ByFirstUse() && in.From == "" && in.To == "" { // users have no running period in common
		return cmp.Or(in.User, claims.Subject), nil
	}
	return in.User, nil
}

// seesEveryone reports whether a token may see all of a feature's log. The totals of a count that an account shares do not
// keep workspaces apart, so the right to see one workspace is not enough for them.
func seesEveryone(claims *token.Claims, spec *catalog.FeatureSpec) bool {
	return claims.UsageScope == token.AccountUsage || claims.UsageScope == token.WorkspaceUsage && !spec.AccountScoped()
}

// namesOf names those of a breakdown's keys that have a name.
func (h handlers) namesOf(ctx context.Context, c *catalog.Catalog, by string, keys []string) (map[string]string, error) {
	names := map[string]string{}
	switch by {
	case usagelog.ByFeature:
		for _, key := range keys {
			if f := c.Feature(key); f != nil && f.Spec != nil && f.Spec.Name != "" {
				names[key] = f.Spec.Name
			}
		}
	case usagelog.ByUser:
		people, err := h.Store.PeopleByID(ctx, keys)
		if err != nil {
			return nil, err
		}
		for _, p := range people {
			if p.Name != "" {
				names[p.ID] = p.Name
			}
		}
	}
	return names, nil
}
