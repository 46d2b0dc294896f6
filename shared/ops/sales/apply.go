package sales

import (
	"context"

	"github.com/plangate/plangate/shared/ops/billing"
	"github.com/plangate/plangate/shared/stripesync"
)

// apply makes a draft's changes in Stripe, and stores the subscriptions as they then are.
func (s *sale) apply(ctx context.Context, d *draft, jobs []*job) (stripesync.Charge, error) {
	if d.changesNothing() {
		return stripesync.Charge{}, nil
	}
	if err := checkCards(jobs); err != nil {
		return stripesync.Charge{}, err
	}
	if err := s.closeCheckout(ctx); err != nil {
		return stripesync.Charge{}, err
	}

	var change billing.Change
	for _, st := range d.steps {
		future, err := s.futureOf(ctx, d, st)
		if err != nil {
			return stripesync.Charge{}, err
		}
		change.Futures = append(change.Futures, future)
	}
	for _, j := range jobs {
		updates, err := s.updatesOf(ctx, j)
		if err != nil {
			return stripesync.Charge{}, err
		}
		change.Updates = append(change.Updates, updates...)
	}
	return s.billing.Carry(ctx, change, s.fetched)
}

// updatesOf gets a job's payment method and prices ready, and returns what to send for it.
func (s *sale) updatesOf(ctx context.Context, j *job) ([]stripesync.Update, error) {
	if j.ofCustomer {
		if err := s.stripe.UseMethod(ctx, j.sub.ID, j.method); err != nil {
			return nil, err
		}
	}
	if j.update.WhenPaid {
		if err := s.stripe.SaveMethods(ctx, j.fetched); err != nil {
			return nil, err
		}
	}
	updates, err := s.stripe.Prepare(ctx, s.ev.Workspace.ID, j.fetched, j.update, j.interval)
	if err != nil || j.then == nil {
		return updates, err
	}
	decreases, err := s.stripe.Prepare(ctx, s.ev.Workspace.ID, j.fetched, *j.then, j.interval)
	return append(updates, decreases...), err
}
