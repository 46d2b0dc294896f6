package sales

import (
	"context"

	"github.com/plangate/plangate/shared/money"
)

// charged is what a change has cost. If waits is set, the last payment did not go through, and can be made at payURL.
type charged struct {
	amount money.Amount
	payURL string
	waits  bool
}

// apply makes the changes in Stripe. It stops at one that waits for its payment.
func (s *sale) apply(ctx context.Context, jobs []*job) (total charged, err error) {
	total.amount = s.amount(0)
	if err := checkCards(jobs); err != nil {
		return total, err
	}
	if err := s.closeCheckout(ctx); err != nil {
		return total, err
	}
	for _, j := range jobs {
		if j.ofCustomer && j.raises() {
			if err := s.stripe.UseMethod(ctx, j.sub.ID, j.method); err != nil {
				return total, err
			}
		}
		if j.first != nil {
			if _, err := s.stripe.Apply(ctx, *j.first, j.fetched.Latest); err != nil {
				return total, err
			}
		}
		charge, err := s.stripe.Apply(ctx, j.update, j.fetched.Latest)
		if err != nil {
			return total, err
		}
		total.amount, err = total.amount.Add(s.amount(charge.Cents))
		if err != nil {
			return total, err
		}
		if charge.Waits {
			total.payURL = charge.PayURL
			total.waits = true
			break
		}
	}
	return total, nil
}

// refresh fetches and stores the changed subscriptions, without waiting for Stripe's events.
func (s *sale) refresh(ctx context.Context, jobs []*job) error {
	for _, j := range jobs {
		if _, err := s.billing.Refresh(ctx, j.sub.ID); err != nil {
			return err
		}
	}
	return nil
}
