package sales

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/workspace"
)

// LinkLife is for how long, by the business clock, an order can be confirmed.
const LinkLife = time.Hour

// portalLinkLife is for how long a link of ours leads to the portal. It is as long as an idempotency key lasts.
const portalLinkLife = 24 * time.Hour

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
		for _, it := range slices.Concat(s.Items, s.Next.Items) {
			facts = append(facts, it.Price, it.Quantity)
		}
	}
	return digest(facts...)
}

func (d *draft) digest() string {
	var facts []any
	for _, s := range d.changedSteps() {
		facts = append(facts, s.sub.ID, s.restart, s.edits(), d.waits)
	}
	return digest(facts...)
}

// askToConfirm stores an order behind a link, with all that its page shows.
func (s *sale) askToConfirm(ctx context.Context, d *draft, at time.Time, p *preview, links Links) (to Redirect, err error) {
	c := orders.Confirmation{
		Order:             s.order,
		SubscriptionsHash: subscriptionsHash(s.ev),
		Steps:             d.digest(),
		Changes:           p.changes,
		Warnings:          p.warnings,
		Notes:             p.notes,
		DueCents:          p.due.Cents(),
		Currency:          p.due.Currency(),
		Terms:             p.Terms,
		SuccessURL:        links.Success,
		CancelURL:         links.Cancel,
		PricedAt:          at,
	}
	if p.noCredit != nil {
		c.NoCredit = true
		c.Warnings = append(c.Warnings, noCreditNotice(s.ev.Catalog, p.noCredit))
	}
	to = Redirect{Kind: "confirm", ExpiresAt: at.Add(LinkLife).UTC(), OverLimit: p.overLimit, NoCredit: p.noCredit}
	to.URL, to.ID, err = s.storeLink(ctx, c, links.Confirm)
	return to, err
}

// storeLink returns a link to a page. The link holds nothing but a random secret, of which only the digest is stored,
// so it cannot be forged or altered.
func (s *sale) storeLink(ctx context.Context, c orders.Confirmation, page string) (url, id string, err error) {
	c.Workspace = s.ev.Workspace.ID
	c.Generation = s.ev.Workspace.Generation
	secret := rand.Text() + rand.Text()
	err = s.store.Update(ctx, func(tx *store.Tx) error {
		*tx.Confirmation(digest(secret)) = c
		return nil
	})
	return page + secret, "confirm_" + digest(secret)[:24], err
}

// OpenLink returns the order behind a link, and why it can no longer be confirmed if it cannot. It changes nothing.
// For a link that only leads to the portal, it returns that page as next.
func (o *Ops) OpenLink(ctx context.Context, secret string) (c *orders.Confirmation, next string, err error) {
	c, ev, err := o.findConfirmation(ctx, secret)
	switch {
	case err != nil:
		return c, "", err
	case c.Portal != "":
		return o.leadToPortal(ctx, c)
	case subscriptionsHash(ev) != c.SubscriptionsHash:
		return c, "", errLinkStale
	}
	return c, "", nil
}

func (o *Ops) leadToPortal(ctx context.Context, link *orders.Confirmation) (_ *orders.Confirmation, next string, err error) {
	if err := o.billing.NeedStripe(); err != nil {
		return nil, "", err
	}
	to, err := o.portal(o.stripe.Portal(ctx, link.Portal, ""))
	return nil, to.URL, err
}

func lifeOf(c *orders.Confirmation) time.Duration {
	if c.Portal != "" {
		return portalLinkLife
	}
	return LinkLife
}

func (o *Ops) findConfirmation(ctx context.Context, secret string) (*orders.Confirmation, *access.Evaluation, error) {
	c, err := o.store.Confirmation(ctx, digest(secret))
	switch {
	case err != nil:
		return nil, nil, err
	case c == nil:
		return nil, nil, errUnknownLink
	case c.Used:
		return c, nil, cmp.Or(o.checkStillUnpaid(ctx, c), error(errLinkUsed))
	case !o.now().Before(c.PricedAt.Add(lifeOf(c))):
		return c, nil, errLinkExpired
	}
	ev, err := o.app.EvaluateExisting(ctx, c.Workspace)
	if fault.Is(err, fault.NotFound) || err == nil && ev.Workspace.Generation != c.Generation {
		err = errLinkStale
	}
	return c, ev, err
}

// checkStillUnpaid marks the receipt of an order whose payment had failed, if no change waits for a payment any more.
func (o *Ops) checkStillUnpaid(ctx context.Context, c *orders.Confirmation) error {
	if c.Receipt == nil || c.Receipt.PayURL == "" {
		return nil
	}
	ev, err := o.app.EvaluateWorkspace(ctx, c.Workspace)
	if err != nil {
		return err
	}
	waits := func(sub *workspace.Subscription) bool { return o.now().Before(sub.PendingUntil) }
	c.Receipt.Closed = !slices.ContainsFunc(ev.Standing.Changeable(), waits)
	return nil
}

// Confirm carries out the order behind a link, and returns where the payer goes next. next is empty if the payment did
// not go through, and the Receipt then says where to pay. If Stripe fails or refuses, the link can be tried again.
func (o *Ops) Confirm(ctx context.Context, secret string) (c *orders.Confirmation, next string, err error) {
	c, ev, err := o.findConfirmation(ctx, secret)
	err = cmp.Or(err, o.billing.NeedStripe())
	switch {
	case err != nil:
		return c, "", err
	case c.Portal != "":
		return o.leadToPortal(ctx, c)
	}
	err = o.withSale(ctx, ev, Fixed(c.Order), func(s *sale) error {
		// Read the link again, now that the lock keeps other requests from using it.
		again, _, err := o.findConfirmation(ctx, secret)
		c = cmp.Or(again, c)
		if err != nil {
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
	charge, err := s.apply(ctx, d, jobs)
	if err != nil {
		return "", err
	}

	c.Used = true
	c.Receipt = &orders.Receipt{Cents: charge.Cents, PayURL: charge.PayURL, NeedsAuthentication: charge.NeedsAuthentication}
	err = s.store.Update(ctx, func(tx *store.Tx) error {
		*tx.Confirmation(id) = *c
		return nil
	})
	if err != nil { // Stripe has made the change, and that makes the link stale
		s.log.WarnContext(ctx, "a confirmed link was not marked as used", "workspace", c.Workspace, "error", err.Error())
	}
	if charge.Waits {
		return "", nil
	}
	// Without a card, the plan that was just chosen would end with the trial.
	if lacks, err := s.trialLacksCard(ctx, d.steps[0]); lacks && err == nil && !d.steps[0].ends() {
		if session, err := s.stripe.PortalForCard(ctx, d.steps[0].sub.Customer, c.SuccessURL, c.SuccessURL); err == nil {
			return session.URL, nil
		}
	}
	return c.SuccessURL, nil
}

// reprice works an order out again, and refuses it unless it is what the payer was shown.
func (s *sale) reprice(ctx context.Context, c *orders.Confirmation) (*draft, []*job, error) {
	d, err := s.prepare(ctx, c.Order)
	switch {
	case fault.Is(err, fault.Unavailable):
		return nil, nil, err
	case err != nil || subscriptionsHash(s.ev) != c.SubscriptionsHash:
		return nil, nil, errLinkStale
	}
	d.restartIfVoid()
	if d.digest() != c.Steps {
		return nil, nil, errLinkStale
	}
	p, err := s.preview(ctx, d, c.PricedAt)
	if err != nil {
		return nil, nil, err
	}
	shown := c.Terms.RecurringCents
	recursDearer := shown != nil && (p.RecurringCents == nil || *p.RecurringCents > *shown)
	losesCredit := p.noCredit != nil && !c.NoCredit
	change, err := p.due.Compare(c.Due())
	if err != nil || change > 0 || losesCredit || recursDearer {
		return nil, nil, errLinkStale
	}
	return d, p.jobs, nil
}
