package ops

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/workspace"
)

// Impact is what a change to the catalog takes away.
type Impact struct {
	Plans []PlanLoss `json:"plans" nullable:"false"`
	// Workspaces counts those on a plan that loses something, or that lose their plan.
	Workspaces int  `json:"workspaces"`
	Complete   bool `json:"complete" doc:"False if time ran out, so that the counts are too low"`
}

// PlanLoss is what one plan loses.
type PlanLoss struct {
	Plan       string      `json:"plan"`
	Removed    bool        `json:"removed,omitempty"`
	Features   []string    `json:"features,omitempty"`
	Limits     []LimitLoss `json:"limits,omitempty"`
	Workspaces int         `json:"workspaces"`
}

// InWords lists the losses.
func (loss PlanLoss) InWords() (words []string) {
	if loss.Removed {
		words = append(words, "is removed")
	}
	if loss.Features != nil {
		words = append(words, "loses "+strings.Join(loss.Features, ", "))
	}
	for _, l := range loss.Limits {
		from := *cmp.Or(l.From, new(catalog.Unlimited))
		words = append(words, fmt.Sprintf("has %s lowered from %s to %d", l.Feature, catalog.LimitCell(from), l.To))
	}
	return words
}

// LimitLoss is a limit that goes down.
type LimitLoss struct {
	Feature string `json:"feature"`
	From    *int64 `json:"from" doc:"Null when it was unlimited"`
	To      int64  `json:"to"`
}

// offered is what a plan gives of a feature, as far as the catalog alone says.
func offered(q *access.Inquiry, key string) (limit int64, has bool) {
	g := q.Catalog.Gate(key)
	if g == nil || g.Feature == nil || !g.Feature.Released(q.Now()) || g.Flag != nil && !g.Flag.Enabled {
		return 0, false
	}
	return q.Allowance(g)
}

func losses(from, to *catalog.Catalog, now time.Time) []PlanLoss {
	all := []PlanLoss{}
	for _, p := range from.Plans {
		loss := PlanLoss{Plan: p.Key, Removed: to.Rank(p.Key) == catalog.NoPlan}
		if !loss.Removed {
			loss.compare(access.OnPlan(from, p.Key, now), access.OnPlan(to, p.Key, now))
		}
		if loss.Removed || loss.Features != nil || loss.Limits != nil {
			all = append(all, loss)
		}
	}
	return all
}

func (loss *PlanLoss) compare(before, after access.Inquiry) {
	for _, g := range before.Catalog.Gates {
		was, had := offered(&before, g.Key)
		is, has := offered(&after, g.Key)
		if !had && g.Pack != nil {
			// It comes with an add-on: see whether those who hold that keep it.
			withAddon, stillWith := before.WithAddon(g.Pack.Key), after.WithAddon(g.Pack.Key)
			was, had = offered(&withAddon, g.Key)
			is, has = offered(&stillWith, g.Key)
		}
		switch {
		case had && !has:
			loss.Features = append(loss.Features, g.Key)
		case had && is != catalog.Unlimited && (was == catalog.Unlimited || is < was):
			loss.Limits = append(loss.Limits, LimitLoss{g.Key, answer.Limit(was), is})
		}
	}
}

// weigh refuses a change that removes a plan or add-on which a workspace holds,
// and in a dry run returns its impact. It pages through the workspaces only
// when the change takes something away.
func (o *Ops) weigh(ctx context.Context, from, to *catalog.Catalog, t Terms) (*Impact, error) {
	now := o.Now()
	impact := &Impact{Plans: []PlanLoss{}, Complete: true}
	guarded := !t.Force && from.LosesProducts(to)
	if t.DryRun {
		impact.Plans = losses(from, to, now)
	}
	held := map[string][]string{}
	if guarded || len(impact.Plans) > 0 || t.DryRun && from.PlanKey(from.DefaultRank) != to.PlanKey(to.DefaultRank) {
		var err error
		impact.Complete, err = o.eachWorkspace(ctx, func(w *workspace.Workspace) {
			impact.count(w, from, to, now)
			for _, product := range w.Stranded(from, to, now) {
				held[product] = append(held[product], w.ID)
			}
		})
		if err != nil {
			return nil, err
		}
	}
	switch {
	case guarded && len(held) > 0:
		return nil, inUse(held)
	case guarded && !impact.Complete:
		return nil, fault.New(fault.Conflict, "plan_in_use", "there are too many workspaces to be sure that none holds what this removes; set active: false instead, or use force")
	case !t.DryRun:
		impact = nil
	}
	return impact, nil
}

func (impact *Impact) count(w *workspace.Workspace, from, to *catalog.Catalog, now time.Time) {
	before, after := w.Standing(from, now), w.Standing(to, now)
	i := slices.IndexFunc(impact.Plans, func(l PlanLoss) bool { return l.Plan == before.Plan() })
	if i >= 0 {
		impact.Plans[i].Workspaces++
	}
	if i >= 0 || after.Rank < to.Rank(before.Plan()) {
		impact.Workspaces++
	}
}

func inUse(held map[string][]string) error {
	var parts []string
	for _, product := range slices.Sorted(maps.Keys(held)) {
		ids := held[product]
		parts = append(parts, fmt.Sprintf("%s is held by %d workspace(s), such as %s", product, len(ids), ids[0]))
	}
	return fault.New(fault.Conflict, "plan_in_use", "%s; deactivate a plan instead (active: false), so that they keep it and nobody new can buy it", strings.Join(parts, "; "))
}

// eachWorkspace visits every workspace, from the list index, with its account.
// It reports false if it had to stop to leave the request time to answer.
func (o *Ops) eachWorkspace(ctx context.Context, visit func(*workspace.Workspace)) (complete bool, err error) {
	for after := ""; ; {
		if !hasTime(ctx) {
			return false, nil
		}
		var page []*workspace.Workspace
		if page, after, err = o.Store.Workspaces(ctx, after, 2000); err != nil {
			return false, err
		}
		for _, w := range page {
			visit(w)
		}
		if after == "" {
			return true, nil
		}
	}
}
