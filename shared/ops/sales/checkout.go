package sales

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// Redirect is a page to send the payer to.
type Redirect struct {
	Kind      string    `json:"kind" enum:"checkout,portal,confirm" doc:"Stripe's Checkout or portal, or a page of ours. Later releases may add values"`
	ID        string    `json:"id"`
	URL       string    `json:"url"`
	ExpiresAt time.Time `json:"expires_at,omitzero" doc:"Of a link to the portal or to our page. A portal link must be opened within five minutes"`
	OverLimit []Excess  `json:"over_limit,omitempty" doc:"Counts that the order would leave above their limits. The page says so too"`
	NoCredit  []Excess  `json:"no_credit,omitempty" doc:"Metered counts above what the order gives. Its decreases get no credit"`
}

// Links are where a payer's pages lead.
type Links struct {
	Success, Cancel string
	// Confirm is the address of the confirm page, to which a link's secret is added.
	Confirm string
}

func (l Links) back() string { return cmp.Or(l.Cancel, l.Success) }

func (o *Ops) portal(s *stripesync.Session, err error) (Redirect, error) {
	if err != nil {
		return Redirect{}, err
	}
	expires := o.now().Add(stripesync.PortalLinkLife).Truncate(time.Second).UTC()
	return Redirect{Kind: "portal", ID: s.ID, URL: s.URL, ExpiresAt: expires}, nil
}

// Checkout returns the page at which an order can be completed. It charges nothing.
func (o *Ops) Checkout(ctx context.Context, workspace string, request OrderBuilder, links Links) (to Redirect, err error) {
	ev, err := o.loadWorkspace(ctx, workspace, request)
	if err != nil {
		return to, err
	}
	err = o.withSale(ctx, ev, request, func(s *sale) (err error) {
		to, err = s.checkout(ctx, links)
		return err
	})
	return to, err
}

func (s *sale) checkout(ctx context.Context, links Links) (Redirect, error) {
	order := &s.order
	if order.TopUp != "" {
		return s.checkoutTopUp(ctx, links)
	}
	if owing := s.ev.Standing.OwingOverage(); owing != nil && s.ev.Standing.Owing() == nil && s.namesNothing() {
		return s.portal(s.stripe.Portal(ctx, owing.Customer, links.back()))
	}
	if s.ev.Standing.Holder() == nil {
		cart, err := cartOf(s.ev, *order)
		switch {
		case err != nil:
			return Redirect{}, err
		case cart != nil:
			cart.SuccessURL = links.Success
			cart.CancelURL = links.Cancel
			return s.openCheckout(ctx, cart)
		case s.ev.Standing.Changeable() == nil:
			return Redirect{}, fault.Field("plan", "is required")
		}
	}
	if order.Plan == "" && order.Bundle == nil && order.Seats == 0 && len(order.Addons) > 0 {
		order.Interval = "" // an add-on joins the subscription as that is billed
	}
	d, err := s.prepare(ctx, *order)
	if err != nil {
		return Redirect{}, err
	}
	if err := s.closeCheckout(ctx); err != nil {
		return Redirect{}, err
	}
	return s.checkoutChange(ctx, d, links)
}

// namesNothing reports whether the order asks for no product and no other interval, as a button to pay an invoice does.
func (s *sale) namesNothing() bool {
	order, holder := s.order, s.ev.Standing.Holder()
	sameInterval := order.Interval == "" || holder == nil || order.Interval == holder.Interval
	return sameInterval && order.Plan == "" && order.Bundle == nil && order.Seats == 0 && len(order.Addons) == 0
}

func (s *sale) openCheckout(ctx context.Context, cart *cart) (Redirect, error) {
	if err := s.setCurrency(ctx, cart); err != nil {
		return Redirect{}, err
	}
	excess, err := s.excess(ctx, new(cart.outcome.evaluation(s.ev)), false)
	if err != nil {
		return Redirect{}, err
	}
	cart.Warning = strings.Join(warnings(s.ev.Catalog, excess), " ")
	to, err := s.openSession(ctx, &cart.Cart)
	to.OverLimit = excess
	return to, err
}

// openSession leaves the payer with one open Checkout Session, which sells the cart.
func (s *sale) openSession(ctx context.Context, cart *stripesync.Cart) (to Redirect, err error) {
	err = s.billing.WithCustomer(ctx, s.ev.Workspace, func(customer string) error {
		cart.Customer = customer
		session, order := &s.session.Session, digest(cart)
		if !s.session.Fresh || s.lock.Order != order {
			if err := s.closeCheckout(ctx); err != nil {
				return err
			}
			session, err = s.stripe.Checkout(ctx, cart)
			if err != nil {
				return err
			}
		}
		s.lock.Session = session.ID
		s.lock.Order = order
		to = Redirect{Kind: "checkout", ID: session.ID, URL: session.URL}
		return nil
	})
	return to, err
}

// checkoutChange finds the page for a subscriber's order.
func (s *sale) checkoutChange(ctx context.Context, d *draft, links Links) (Redirect, error) {
	d.restartIfVoid()
	if behind := d.blocked(); behind != nil {
		return s.portal(s.stripe.Portal(ctx, behind.sub.Customer, links.back()))
	}
	if d.changesNothing() {
		return s.nothingToChange(ctx, d.steps[0], links)
	}
	at := s.now().Truncate(time.Second)
	priced, err := s.preview(ctx, d, at)
	if err != nil {
		return Redirect{}, err
	}
	to, err := s.askToConfirm(ctx, d, at, priced, links)
	i := slices.IndexFunc(priced.jobs, (*job).lacksCard)
	if i >= 0 && err == nil {
		return s.portal(s.stripe.PortalForCard(ctx, priced.jobs[i].sub.Customer, links.back(), to.URL))
	}
	return to, err
}

// nothingToChange answers an order for what the workspace already has, by opening the portal. For a trial with no card,
// it opens the page that takes one.
func (s *sale) nothingToChange(ctx context.Context, main *step, links Links) (Redirect, error) {
	lacks, err := s.trialLacksCard(ctx, main)
	switch {
	case err != nil:
		return Redirect{}, err
	case lacks:
		return s.portal(s.stripe.PortalForCard(ctx, main.sub.Customer, links.back(), links.Success))
	}
	return s.portal(s.stripe.Portal(ctx, main.sub.Customer, links.back()))
}

func (s *sale) trialLacksCard(ctx context.Context, st *step) (bool, error) {
	if st.sub.Status != workspace.Trialing || st.sub.Invoiced {
		return false, nil
	}
	method, _, err := s.methodOf(ctx, st)
	return method.ID == "", err
}

// Portal opens the Customer Portal, for the customer who pays for the workspace.
func (o *Ops) Portal(ctx context.Context, ev *access.Evaluation, back string) (to Redirect, err error) {
	if err := o.billing.NeedStripe(); err != nil {
		return to, err
	}
	open := func(customer string) (err error) {
		to, err = o.portal(o.stripe.Portal(ctx, customer, back))
		return err
	}
	paying := cmp.Or(ev.Standing.Owing(), ev.Standing.OwingOverage(), ev.Standing.Holder(), ev.Standing.Lead)
	if paying != nil && paying.Customer != "" {
		if err := open(paying.Customer); !stripesync.NoCustomer(err) {
			return to, err
		}
	}
	// Take the checkout lock, so that a double click creates only one customer.
	err = o.withCheckoutLock(ctx, ev, func(*orders.CheckoutLock) error {
		ev, err := o.app.EvaluateExisting(ctx, ev.Workspace.ID)
		if err != nil {
			return err
		}
		return o.billing.WithCustomer(ctx, ev.Workspace, open)
	})
	return to, err
}
