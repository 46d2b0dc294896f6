package usage

import (
	"cmp"
	"context"
	"slices"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
)

// Grants lists every grant of a workspace, or of one of its users, newest first. A cursor is a grant's ID.
func (o *Ops) Grants(ctx context.Context, workspace, user, after string, n int) (page []answer.Grant, next string, err error) {
	ev, err := o.EvaluateWorkspace(ctx, workspace)
	if err != nil {
		return nil, "", err
	}
	// The counters first: a grant that is filed between the two reads is then in both, and not in neither.
	live, err := o.inCounters(ctx, ev, user)
	if err != nil {
		return nil, "", err
	}
	all, next, err := o.Store.FiledGrants(ctx, ev.Workspace, user, after, n)
	if err != nil {
		return nil, "", err
	}
	for _, g := range live {
		if id := g.Grant.ID; (after == "" || id < after) && id >= next {
			all = append(all, g)
		}
	}
	slices.SortStableFunc(all, func(a, b *store.FiledGrant) int { return cmp.Compare(b.Grant.ID, a.Grant.ID) })
	all = slices.CompactFunc(all, func(a, b *store.FiledGrant) bool { return a.Grant.ID == b.Grant.ID })
	if len(all) > n {
		all, next = all[:n], all[n-1].Grant.ID
	}

	notes, err := o.Store.GrantNotes(ctx, all)
	for _, g := range all {
		page = append(page, answer.GrantOf(ev.Catalog, g.Feature, &g.Grant, notes[g.Grant.ID]))
	}
	return page, next, err
}

func (o *Ops) inCounters(ctx context.Context, ev *access.Evaluation, user string) (grants []*store.FiledGrant, err error) {
	report, err := o.Report(ctx, ev, user)
	if err != nil {
		return nil, err
	}
	for _, l := range report.Lines {
		if (l.Place.User != "") != (user != "") {
			continue
		}
		for _, g := range l.Grants {
			grants = append(grants, &store.FiledGrant{Feature: l.Key, Grant: g})
		}
	}
	return grants, nil
}

// FindGrant returns one of the grants that Grants lists.
func (o *Ops) FindGrant(ctx context.Context, workspace, user, id string) (answer.Grant, error) {
	page, _, err := o.Grants(ctx, workspace, user, id+" ", 1) // just after it
	switch {
	case err != nil:
		return answer.Grant{}, err
	case len(page) == 0 || page[0].ID != id:
		return answer.Grant{}, fault.New(fault.NotFound, "unknown_grant", "workspace %q has no grant %q", workspace, fault.Clip(id))
	}
	return page[0], nil
}
