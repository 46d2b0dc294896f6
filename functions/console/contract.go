package console

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/workspace"
)

// This file has the forms for a workspace's two plans set by hand: the running one, and the one to come.

func contractCells(c *catalog.Catalog) field {
	return field{
		Name: "entitlements", Label: "Its own cells, as feature = value", Type: "cells", FeatureOf: namedBy(c, ""),
		Help: "One a line. They replace the plan's for as long as this runs.",
	}
}

func contractFields(c *catalog.Catalog) []field {
	return []field{
		pick("plan", "Plan", "The higher of this and any subscription counts.", orBlank("none", planOptions(c))),
		seatsField, untilField, {Name: "addons", Label: "Add-ons", Type: "checks", Options: addonOptions(c)}, contractCells(c),
	}
}

func (req *request) planForm(ev *access.Evaluation) *form {
	values := manualValues(ev.Catalog, ev.Standing.Workspace().Billing.Manual)
	return req.form(link("workspaces", req.id(), "plan"), "Set the plan", values, contractFields(ev.Catalog)...)
}

func (req *request) nextPlanForm(ev *access.Evaluation) *form {
	values := manualValues(ev.Catalog, ev.Standing.Workspace().Billing.NextManual)
	from := field{Name: "starts_at", Label: "From", Help: "It then replaces any other plan set by hand. " + timeHelp}
	fields := slices.Insert(contractFields(ev.Catalog), 2, from)
	return req.form(link("workspaces", req.id(), "next-plan"), "Set the plan to come", values, fields...)
}

func manualValues(c *catalog.Catalog, m *workspace.Manual) url.Values {
	if m == nil {
		return nil
	}
	typed := func(t time.Time) string { return either(t.IsZero(), "", t.Format(time.RFC3339Nano)) }
	values := valuesOf(workspace.Manual{Entitlements: c.FittingCells(m.Entitlements)}, []field{contractCells(c)})
	values.Set("plan", m.Plan)
	values.Set("seats", either(m.Seats > 0, fmt.Sprint(m.Seats), ""))
	values.Set("starts_at", typed(m.StartsAt))
	values.Set("expires_at", typed(m.ExpiresAt))
	values["addons"] = slices.Collect(maps.Keys(m.Addons))
	return values
}

func setPlan(req *request) (*page, error) {
	ev, err := req.EvaluateExisting(req.ctx, req.id())
	if err != nil {
		return nil, err
	}
	was := ev.Standing.Workspace().Billing.Manual
	m, err := req.manualPlanIn(ev.Catalog, was)
	if err != nil {
		return nil, err
	}
	samePlan := m != nil && was != nil && was.Plan == m.Plan
	if samePlan {
		m.StartsAt = was.StartsAt
	}
	return req.editWorkspace(workspaceEdit{
		question: question{Title: "Change the plan?", Button: "Set the plan"},
		apply:    func(ctx context.Context) (*access.Evaluation, error) { return req.workspaces.SetPlan(ctx, req.id(), m) },
		warn: func(_, after *access.Evaluation) []string {
			if m == nil || m.Plan == after.Plan() || samePlan {
				return nil
			}
			c := after.Catalog
			return []string{fmt.Sprintf("The workspace stays on %s for now, since that is above %s.", planName(c, after.Plan()), planName(c, m.Plan))}
		},
	})
}

func setNextPlan(req *request) (*page, error) {
	ev, err := req.EvaluateExisting(req.ctx, req.id())
	if err != nil {
		return nil, err
	}
	was := ev.Standing.Workspace().Billing.NextManual
	m, err := req.manualPlanIn(ev.Catalog, was)
	if err != nil {
		return nil, err
	}
	if m == nil {
		return req.removeNextPlan(was)
	}
	if m.StartsAt, err = req.timeIn("starts_at"); err != nil {
		return nil, err
	}
	if !m.StartsAt.After(req.Now()) {
		return nil, fault.Field("starts_at", "must be a time that is still to come")
	}
	return req.editWorkspace(workspaceEdit{
		question: question{Title: "Set the plan to come?", Button: "Set the plan to come"},
		apply:    func(ctx context.Context) (*access.Evaluation, error) { return req.workspaces.SetPlan(ctx, req.id(), m) },
		warn:     func(before, after *access.Evaluation) []string { return lossesFrom(m.StartsAt, before, after) },
	})
}

func (req *request) removeNextPlan(was *workspace.Manual) (*page, error) {
	return req.editWorkspace(workspaceEdit{
		question: question{Title: "Remove the plan to come?", Button: "Remove it"},
		apply: func(ctx context.Context) (*access.Evaluation, error) {
			return req.workspaces.RemoveNextPlan(ctx, req.id())
		},
		warn: func(before, after *access.Evaluation) []string {
			if was == nil {
				return nil
			}
			return lossesFrom(was.StartsAt, before, after)
		},
	})
}

// lossesFrom is losses at a later time.
func lossesFrom(at time.Time, before, after *access.Evaluation) []string {
	then := func(ev *access.Evaluation) *access.Evaluation {
		return new(access.For(ev.Catalog, ev.Workspace, nil, at))
	}
	return mapped(losses(then(before), then(after)), func(line string) string { return "On " + when(at) + ": " + line })
}

// manualPlanIn reads the posted plan, which is nil for none. was is the one that the form showed, or nil.
func (req *request) manualPlanIn(c *catalog.Catalog, was *workspace.Manual) (*workspace.Manual, error) {
	if req.posted("plan") == "" {
		return nil, nil
	}
	was = cmp.Or(was, &workspace.Manual{})
	until, timeErr := req.timeIn("expires_at")
	seats, seatsErr := req.seatsIn()
	cells, cellsErr := req.contractCellsIn(c, was)
	if err := cmp.Or(seatsErr, timeErr, cellsErr); err != nil {
		return nil, err
	}
	m := &workspace.Manual{Plan: req.posted("plan"), Seats: seats, Addons: map[string]int64{}, Entitlements: cells, ExpiresAt: until}
	for _, key := range req.r.PostForm["addons"] {
		if _, err := c.FindAddon(key); err != nil {
			return nil, err
		}
		m.Addons[key] = max(was.Addons[key], 1) // a quantity set through the API stays
	}
	return m, nil
}

func (req *request) contractCellsIn(c *catalog.Catalog, was *workspace.Manual) (map[string]catalog.Cell, error) {
	f := contractCells(c)
	switch {
	case f.textIn("", req.r.PostForm) == f.textIn("", manualValues(c, was)):
		return c.FittingCells(was.Entitlements), nil
	case req.posted(f.Name) == "":
		return nil, nil
	}
	typed, err := required[object](req, f)
	cells := map[string]catalog.Cell{}
	for key, cell := range typed {
		cells[key], _ = cell.(catalog.Cell) // that is all that the field reads
	}
	return cells, err
}
