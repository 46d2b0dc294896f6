package console

import (
	"cmp"
	"context"
	"fmt"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

func featureField(c *catalog.Catalog) field {
	return field{Name: "feature", Label: "Feature", Suggest: featureOptions(c, anyFeature)}
}

func overrideValue(c *catalog.Catalog) field {
	return field{
		Name: "value", Label: "Value", Type: "cell", FeatureOf: namedBy(c, "feature"),
		Help: "true, false, unlimited, a config feature's value, or an amount. " + unitHelp,
	}
}

func (req *request) overrideForm(c *catalog.Catalog) *form {
	return req.form(link("workspaces", req.id(), "overrides"), "Set the override", nil,
		featureField(c), overrideValue(c), untilField, field{Name: "note", Label: "Note"})
}

func setOverride(req *request) (*page, error) {
	if feature := req.posted("remove"); feature != "" {
		return req.editWorkspace(workspaceEdit{
			question: question{Title: "Remove this override?", Button: "Remove it", Back: link("workspaces", req.id())},
			apply: func(ctx context.Context) (*access.Evaluation, error) {
				return req.workspaces.SetOverride(ctx, req.id(), feature, nil)
			},
		})
	}
	c, err := req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, err
	}
	cell, cellErr := required[catalog.Cell](req, overrideValue(c))
	until, timeErr := req.timeIn("expires_at")
	note, err := req.postedAtMost("note", 500)
	if err := cmp.Or(cellErr, timeErr, err); err != nil {
		return nil, err
	}
	feature, override := req.posted("feature"), &workspace.Override{Value: cell, ExpiresAt: until, Note: note}
	return req.editWorkspace(workspaceEdit{
		question: question{Title: "Set this override?", Button: "Set the override"},
		apply: func(ctx context.Context) (*access.Evaluation, error) {
			return req.workspaces.SetOverride(ctx, req.id(), feature, override)
		},
		warn: func(before, after *access.Evaluation) []string {
			lines := replacedOverride(before, after, feature)
			if cell.On {
				lines = append(lines, stillBlocked(after, feature)...)
			}
			if cell.HasLimit && cell.Limit != catalog.Unlimited && specOf(c, feature).Prorate {
				lines = append(lines, "This feature is prorated, so the running period gets only its share of the change. "+
					"To give an exact amount at once, grant credits.")
			}
			return lines
		},
	})
}

// replacedOverride warns that a workspace has only one override of a feature, so that an earlier one does not come back.
func replacedOverride(before, after *access.Evaluation, feature string) []string {
	if _, live := before.Workspace.Override(feature, before.Now()); !live {
		return nil
	}
	c, was, is := after.Catalog, before.Workspace.Overrides[feature], after.Workspace.Overrides[feature]
	lines := []string{fmt.Sprintf("This replaces its override of %s, which is %s %s%s.",
		featureName(c, feature), names{c}.Cell(feature, was.Value),
		either(was.ExpiresAt.IsZero(), "with no end", "until "+when(was.ExpiresAt)), either(was.Note == "", "", " ("+was.Note+")"))}
	if endsSooner := !is.ExpiresAt.IsZero() && (was.ExpiresAt.IsZero() || is.ExpiresAt.Before(was.ExpiresAt)); endsSooner {
		then := entitlementOf(new(access.For(c, after.Workspace, nil, is.ExpiresAt)), c.Feature(feature))
		lines = append(lines, fmt.Sprintf("That one does not come back. From %s the workspace %s.",
			when(is.ExpiresAt), either(then.Allowed, "has what its plan gives: "+then.Gets, "does not have the feature")))
	}
	return lines
}

// blockedOverrides says, by feature, why a workspace does not get what an override gives it.
func blockedOverrides(ev *access.Evaluation) map[string]string {
	blocked := map[string]string{}
	for feature := range ev.Workspace.Overrides {
		if cell, live := ev.Workspace.Override(feature, ev.Now()); live && cell.On {
			blocked[feature] = whyBlocked(ev, feature)
		}
	}
	return blocked
}

func (req *request) toggleForm(c *catalog.Catalog) *form {
	return req.form(link("workspaces", req.id(), "toggles"), "Set the toggle", one("enabled", "true"), featureField(c),
		field{Name: "roles", Label: "Allowed roles", Type: "list", Help: listHelp + " Blank keeps the feature's own."},
		field{Name: "enabled", Label: "On", Type: "check"})
}

func setToggle(req *request) (*page, error) {
	if feature := req.posted("remove"); feature != "" {
		return req.editWorkspace(workspaceEdit{
			question: question{Title: "Remove this toggle?", Button: "Remove it", Back: link("workspaces", req.id())},
			apply: func(ctx context.Context) (*access.Evaluation, error) {
				return req.workspaces.SetToggle(ctx, req.id(), feature, "", nil)
			},
		})
	}
	roles, err := req.postedAtMost("roles", 1000)
	if err != nil {
		return nil, err
	}
	feature, toggle := req.posted("feature"), &workspace.Toggle{Enabled: req.posted("enabled") != "", AllowedRoles: splitList(roles)}
	return req.editWorkspace(workspaceEdit{
		question: question{Title: "Set this toggle?", Button: "Set the toggle"},
		apply: func(ctx context.Context) (*access.Evaluation, error) {
			return req.workspaces.SetToggle(ctx, req.id(), feature, "", toggle)
		},
		warn: func(_, after *access.Evaluation) []string {
			if !toggle.Enabled {
				return nil
			}
			return stillBlocked(after, feature)
		},
	})
}
