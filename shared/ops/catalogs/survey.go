package catalogs

import (
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/impact"
	"github.com/plangate/plangate/shared/ops"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// survey is one pass over the stored workspaces, under two catalogs.
type survey struct {
	*impact.Study
	store    *store.Store
	usage    *usageops.Ops
	from, to *catalog.Catalog
	now      time.Time
	// rescoped are the features whose scope changes, so that their counts would get another owner.
	rescoped []string
	// wasPerUser are rescoped features that were counted per user. Those counters cannot be listed, so they cannot be checked.
	wasPerUser []string

	complete bool
	// holders lists, for each removed product, the workspaces that hold it.
	// counters lists, for each rescoped feature, the workspaces that would lose a count.
	// agreed lists, for each removed feature, the workspaces whose contracts give it.
	holders, counters, agreed map[string][]string
	// sharers counts, for each removed plan, the workspaces that have it only through their account.
	sharers map[string]int
	// unmapped lists the payers of each Stripe price that stops buying a product which stays.
	unmapped map[mapping][]string
	// countChecks are the counts still to be read for the current page of workspaces.
	countChecks []countCheck
}

// mapping is a Stripe price and what it buys.
type mapping struct {
	price   string
	product catalog.Product
}

// countCheck is a count to read, and what to do with its balance.
type countCheck struct {
	w       *workspace.Workspace
	feature string
	inspect func(*usage.Balance)
	// onlyUse is set where a count that was never used is of no interest.
	onlyUse bool
}

// countChecksAtOnce is how many counts are read together.
const countChecksAtOnce = 2000

func (o *Ops) newSurvey(from, to *catalog.Catalog, now time.Time) *survey {
	s := &survey{store: o.Store, usage: usageops.New(o.App), from: from, to: to, now: now, complete: true,
		holders: map[string][]string{}, counters: map[string][]string{}, agreed: map[string][]string{},
		sharers: map[string]int{}, unmapped: map[mapping][]string{}}
	s.Study = impact.NewStudy(from, to, s.now)
	for _, f := range to.Features {
		was := from.Feature(f.Key)
		wasByUser := was != nil && was.Limited() && was.Spec.UserScoped()
		switch byAccount, known := from.CountedByAccount(f.Key); {
		case !known || !f.Limited():
		case wasByUser && !f.Spec.UserScoped():
			s.wasPerUser = append(s.wasPerUser, f.Key)
		case byAccount != f.Spec.AccountScoped(), !wasByUser && f.Spec.UserScoped():
			s.rescoped = append(s.rescoped, f.Key)
		}
	}
	return s
}

// run visits every workspace, unless it has to stop to leave the request time to answer.
// If decide is set, it also compares each workspace's decisions under the two catalogs.
func (s *survey) run(ctx context.Context, decide bool) (err error) {
	s.complete, err = s.store.EachWorkspace(ctx, func(page []*workspace.Workspace) (bool, error) {
		for _, w := range page {
			if !ops.HasTime(ctx) {
				return false, nil
			}
			if err := s.visit(ctx, w, decide); err != nil {
				return false, err
			}
		}
		return s.checkCounts(ctx)
	})
	return err
}

func (s *survey) visit(ctx context.Context, stored *workspace.Workspace, decide bool) error {
	w, err := s.store.WithFreshAggregate(ctx, s.from, stored)
	if err != nil {
		return err
	}
	s.noteHolder(w)
	for _, key := range w.RemovedButAgreed(s.from, s.to, s.now) {
		s.agreed[key] = append(s.agreed[key], w.ID)
	}
	for _, key := range s.rescoped {
		if w.Account != "" || s.to.Feature(key).Spec.UserScoped() { // a workspace with no account keeps its count under either scope
			s.countChecks = append(s.countChecks, countCheck{w: w, feature: key, inspect: func(b *usage.Balance) {
				if b.Used()+b.Lapsed+b.Granted() > 0 {
					s.counters[key] = append(s.counters[key], w.ID)
				}
			}})
		}
	}
	if !decide {
		return nil
	}
	after, err := s.store.WithFreshAggregate(ctx, s.to, stored)
	if err != nil {
		return err
	}
	for _, limit := range s.Add(w, after) {
		s.countChecks = append(s.countChecks, countCheck{w: w, feature: limit.Feature, onlyUse: true, inspect: func(b *usage.Balance) {
			if b.Exceeds(b.LimitUnder(limit.To)) {
				s.NoteOver(w.ID, limit)
			}
		}})
	}
	return nil
}

// noteHolder records the plans and add-ons that the change takes from a workspace, by how it does so.
func (s *survey) noteHolder(w *workspace.Workspace) {
	lost := w.RemovedButHeld(s.from, s.to, s.now)
	for _, m := range s.unmappedOf(w) {
		s.unmapped[m] = append(s.unmapped[m], w.ID)
		lost = slices.DeleteFunc(lost, func(product string) bool { return product == m.product.String() })
	}
	for _, product := range lost {
		s.holders[product] = append(s.holders[product], w.ID)
	}
	standing := w.Standing(s.from, s.now)
	plan := catalog.Product{Plan: standing.Plan()}
	mayShare := w.Account != "" && s.from.Settings.AccountBilling() && standing.Rank > s.from.DefaultRank
	if mayShare && !s.to.Sells(plan) && !slices.Contains(lost, plan.String()) {
		s.sharers[plan.String()]++
	}
}

// unmappedOf returns the prices that a workspace pays, and that stop buying a product which stays.
func (s *survey) unmappedOf(w *workspace.Workspace) (found []mapping) {
	for _, sub := range w.Billing.Subscriptions {
		if sub.Ended() || sub.Void(s.from) {
			continue
		}
		for _, it := range sub.Items {
			m := mapping{price: it.Price, product: it.Product(s.from)}
			stays := s.from.Sells(m.product) && s.to.Sells(m.product)
			if stays && !s.to.Sells(it.Product(s.to)) && !slices.Contains(found, m) {
				found = append(found, m)
			}
		}
	}
	return found
}

// checkCounts reads the pending counts under the current catalog, and inspects each.
func (s *survey) checkCounts(ctx context.Context) (finished bool, err error) {
	defer func() { s.countChecks = nil }()
	for batch := range slices.Chunk(s.countChecks, countChecksAtOnce) {
		if !ops.HasTime(ctx) {
			return false, nil
		}
		wanted := make([]usageops.Wanted, len(batch))
		for i, q := range batch {
			wanted[i] = usageops.Wanted{
				Evaluation: new(access.For(s.from, q.w, nil, s.now)), Features: []string{q.feature}, OnlyStored: q.onlyUse,
			}
		}
		lines, err := s.usage.LinesWhile(ctx, wanted, func() bool { return ops.HasTime(ctx) })
		if err != nil {
			return false, err
		}
		for i := range lines {
			for _, l := range lines[i] {
				batch[i].inspect(l.Balance)
			}
		}
		if len(lines) < len(batch) {
			return false, nil
		}
	}
	return true, nil
}
