package sales

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/workspace"
)

// LinkLife is for how long, by the business clock, an order can be confirmed.
const LinkLife = time.Hour

// The refusals of a link. None of them has charged anything.
var (
	errUnknownLink = fault.New(fault.NotFound, "unknown_link", "this link is not valid")
	errLinkUsed    = fault.New(fault.Gone, "link_used", "this link has been used already")
	errLinkExpired = fault.New(fault.Gone, "link_expired", "this link has expired")
	errLinkStale   = fault.New(fault.Conflict, "link_stale", "the subscription or its price has changed since this link was made")
)

// subscriptionsHash returns a digest of all of a workspace's subscriptions that an order is priced on.
func subscriptionsHash(ev *access.Evaluation) string {
	var facts []any
	for _, s := range ev.Standing.Changeable() {
		facts = append(facts, s.ID, s.Status, s.Features, s.PeriodStart, s.PeriodEnd, s.CancelAt, s.Owes())
		for _, it := range s.Items {
			facts = append(facts, it.Price, it.Quantity)
		}
	}
	return digest(facts...)
}

func (d *draft) digest() string {
	var facts []any
	for _, s := range d.changedSteps() {
		facts = append(facts, s.sub.ID, s.restart, s.edits())
	}
	return digest(facts...)
}

// notes says what else the payer should know before they confirm.
func (d *draft) notes(credited bool) (notes []string) {
	const date = "2 January 2006"
	sub, zone := d.steps[0].sub, d.ev.Workspace.Zone()
	if sub.Status == workspace.Trialing {
		notes = append(notes, "The trial goes on until "+sub.TrialEnd.In(zone).Format(date)+". The new price applies from then.")
	} else if credited && !d.steps[0].restart {
		notes = append(notes, "You pay for what is added from now on. Unused time of what is taken away is credited to later invoices.")
	}
	if !sub.CancelAt.IsZero() {
		notes = append(notes, "The subscription is still set to end on "+sub.CancelAt.In(zone).Format(date)+".")
	}
	return notes
}

// askToConfirm stores an order behind a link. The link holds nothing but a random
// secret, of which only the digest is stored, so it cannot be forged or altered.
func (s *sale) askToConfirm(ctx context.Context, d *draft, excess []Excess, at time.Time, priced *preview, links Links) (Redirect, error) {
	w, secret := s.ev.Workspace, rand.Text()+rand.Text()
	c := orders.Confirmation{
		Workspace: w.ID, Generation: w.Generation, Order: s.order, SubscriptionsHash: subscriptionsHash(s.ev), Steps: d.digest(),
		Changes: d.changes, Warnings: warnings(s.ev.Catalog, excess), Notes: d.notes(priced.noCredit == nil),
		DueCents: priced.due.Cents(), Currency: priced.due.Currency(),
		SuccessURL: links.Success, CancelURL: links.Cancel, PricedAt: at,
	}
	if priced.noCredit != nil {
		c.NoCredit = true
		c.Warnings = append(c.Warnings, noCreditNotice(s.ev.Catalog, priced.noCredit))
	}
	id := digest(secret)
	err := s.store.Update(ctx, func(tx *store.Tx) error {
		*tx.Confirmation(id) = c
		return nil
	})
	to := Redirect{Kind: "confirm", ID: "confirm_" + id[:24], URL: links.Confirm + secret, OverLimit: excess, NoCredit: priced.noCredit}
	return to, err
}

// PendingOrder returns the order behind a link, and why it can no longer be confirmed
// if it cannot. It changes nothing, and does not call Stripe.
func (o *Ops) PendingOrder(ctx context.Context, secret string) (*orders.Confirmation, error) {
	c, ev, err := o.findConfirmation(ctx, secret)
	if err == nil && subscriptionsHash(ev) != c.SubscriptionsHash {
		err = errLinkStale
	}
	return c, err
}

func (o *Ops) findConfirmation(ctx context.Context, secret string) (*orders.Confirmation, *access.Evaluation, error) {
	c, err := o.store.Confirmation(ctx, digest(secret))
	switch {
	case err != nil:
		return nil, nil, err
	case c == nil:
		return nil, nil, errUnknownLink
	case c.Used:
		return c, nil, errLinkUsed
	case !o.now().Before(c.PricedAt.Add(LinkLife)):
		return c, nil, errLinkExpired
	}
	ev, err := o.app.EvaluateExisting(ctx, c.Workspace)
	if fault.Is(err, fault.NotFound) || err == nil && ev.Workspace.Generation != c.Generation {
		err = errLinkStale
	}
	return c, ev, err
}

// Confirm carries out the order behind a link, and returns where the payer goes
// next. If Stripe fails or refuses, the link can be tried again.
func (o *Ops) Confirm(ctx context.Context, secret string) (c *orders.Confirmation, next string, err error) {
	c, ev, err := o.findConfirmation(ctx, secret)
	err = cmp.Or(err, o.billing.NeedStripe())
	if err != nil {
		return c, "", err
	}
	request := func(*access.Evaluation) (orders.Order, error) { return c.Order, nil }
	err = o.withSale(ctx, ev, request, func(s *sale) (err error) {
		// Check the link again, now that the lock keeps other requests from using it.
		if _, _, err := o.findConfirmation(ctx, secret); err != nil {
			return err
		}
		next, err = s.confirm(ctx, c, digest(secret))
		return err
	})
	return c, next, err
}

func (s *sale) confirm(ctx context.Context, c *orders.Confirmation, id string) (next string, err error) {
	d, jobs, err := s.reprice(ctx, c)
	if err != nil {
		return "", err
	}
	charge, err := s.apply(ctx, jobs)
	if err != nil {
		return "", err
	}

	// Stripe has made the change, so a failure from here on is only logged. Stripe's event will bring the change to us, and
	// that also makes the link stale.
	err = s.store.Update(ctx, func(tx *store.Tx) error {
		tx.Confirmation(id).Used = true
		return nil
	})
	err = errors.Join(err, s.refresh(ctx, jobs))
	if err != nil {
		s.log.WarnContext(ctx, "a confirmed change waits for Stripe's event", "workspace", c.Workspace, "error", err.Error())
	}
	if charge.waits {
		return charge.payURL, nil
	}
	// Without a card, the plan that was just chosen would end with the trial.
	if lacks, err := s.trialLacksCard(ctx, d.steps[0]); lacks && err == nil {
		if session, err := s.stripe.PortalForCard(ctx, d.steps[0].sub.Customer, c.SuccessURL, c.SuccessURL); err == nil {
			return session.URL, nil
		}
	}
	return c.SuccessURL, nil
}

// reprice works an order out again, and refuses it unless it is what the payer was shown.
func (s *sale) reprice(ctx context.Context, c *orders.Confirmation) (*draft, []*job, error) {
	d, err := draftOf(s.ev, s.fetched, c.Order)
	if err != nil || subscriptionsHash(s.ev) != c.SubscriptionsHash {
		return nil, nil, errLinkStale
	}
	d.restartIfVoid()
	if d.digest() != c.Steps {
		return nil, nil, errLinkStale
	}
	priced, err := s.preview(ctx, d, c.PricedAt)
	if err != nil {
		return nil, nil, err
	}
	losesCredit := priced.noCredit != nil && !c.NoCredit
	// The comparison fails if the catalog's currency has changed since the payer saw the amount.
	change, err := priced.due.Compare(c.Due())
	if err != nil || change > 0 || losesCredit {
		return nil, nil, errLinkStale
	}
	return d, priced.jobs, nil
}
