package fakestripe

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"
)

// PortalConfig is how the customer portal is set up.
type PortalConfig struct {
	Updates   bool   // customers may change price and quantity, among the account's own prices
	Proration string // the proration_behavior of those changes
}

// Portal is a session of the customer portal.
type Portal struct {
	Customer     string
	Flow         string // "" for the front page
	Subscription string
	ReturnURL    string
	AfterURL     string // where a completed flow redirects to
}

type portal struct {
	Portal
	ID        string
	Items     []itemChange // of subscription_update_confirm
	Done      bool
	ExpiresAt time.Time
}

const (
	portalConfigID = "bpc_sim"
	confirmFlow    = "flow_data[subscription_update_confirm]"
)

var portalParams = "customer return_url configuration locale" +
	under("flow_data", "type after_completion[type] after_completion[redirect][return_url]") +
	under("flow_data", "subscription_cancel[subscription] subscription_update[subscription]") +
	under(confirmFlow, "subscription items[][id] items[][price] items[][quantity]")

// ConfigurePortal sets up the portal. At first it allows updates, with always_invoice.
func (s *Server) ConfigurePortal(config PortalConfig) {
	s.begin()
	defer s.end()
	config.Proration = cmp.Or(config.Proration, "none")
	s.state.Portal = config
}

func (p PortalConfig) object(live bool) Object {
	updates := Object{
		"enabled": p.Updates, "proration_behavior": p.Proration,
		"default_allowed_updates": []string{"price", "quantity"}, "trial_update_behavior": "end_trial",
	}
	return Object{
		"id": portalConfigID, "object": "billing_portal.configuration", "livemode": live, "active": true, "is_default": true,
		"features": Object{
			"subscription_update":   updates,
			"subscription_cancel":   Object{"enabled": true, "mode": "at_period_end"},
			"payment_method_update": Object{"enabled": true},
			"invoice_history":       Object{"enabled": true},
		},
	}
}

func (s *Server) createPortal(c *call) (Object, error) {
	p := &portal{ID: NewID("bps"), ExpiresAt: s.now.Add(portalLinkTime)}
	p.Customer, p.ReturnURL = c.required("customer"), c.link("return_url")
	_, err := s.customerParam(c)
	c.refuse(err)
	if !c.passes("configuration", portalConfigID) {
		c.refuse(missing("configuration", c.text("configuration"), "configuration"))
	}
	if c.has("flow_data") {
		s.readFlow(c, p)
	}
	if c.err != nil {
		return nil, c.err
	}
	s.state.Portals[p.ID] = p
	o := Object{
		"id": p.ID, "object": "billing_portal.session", "livemode": c.live, "customer": p.Customer, "created": unix(s.now),
		"configuration": portalConfigID, "return_url": orNull(p.ReturnURL), "url": s.URL + "/portal/" + p.ID, "flow": nil,
	}
	if p.Flow != "" {
		o["flow"] = Object{"type": p.Flow}
	}
	return o, nil
}

func (s *Server) readFlow(c *call, p *portal) {
	const after = "flow_data[after_completion]"
	c.required("flow_data[type]")
	p.Flow = c.oneOf("flow_data[type]",
		"payment_method_update", "subscription_update", "subscription_update_confirm", "subscription_cancel")
	if c.has(after) {
		c.required(after + "[type]")
	}
	if c.oneOf(after+"[type]", "redirect", "hosted_confirmation", "portal_homepage") == "redirect" {
		c.required(after + "[redirect][return_url]")
		p.AfterURL = c.link(after + "[redirect][return_url]")
	}
	if p.Flow == "payment_method_update" {
		return
	}
	param := "flow_data[" + p.Flow + "][subscription]"
	p.Subscription = c.required(param)
	sub, err := s.findSubscription(c, p.Subscription, param)
	c.refuse(err)
	p.Items = s.readItems(c, confirmFlow+"[items]")
	if c.err != nil {
		return
	}
	if err := s.checkFlow(p, sub); err != nil {
		c.refuse(invalid(param, "The portal cannot start this flow for %s: %v", sub.ID, err))
	}
}

// checkFlow says why the portal cannot do what a flow asks with a subscription, if it cannot.
func (s *Server) checkFlow(p *portal, sub *held) error {
	switch {
	case sub.Customer != p.Customer:
		return errors.New("the subscription belongs to another customer")
	case sub.ended() || sub.Status == "incomplete":
		return fmt.Errorf("the subscription is %s", sub.Status)
	case sub.Schedule != "":
		return errors.New("a schedule manages the subscription")
	case p.Flow == "subscription_cancel" && !sub.CancelAt.IsZero():
		return errors.New("the subscription is already set to be canceled")
	case p.Flow == "subscription_cancel":
		return nil
	case !s.state.Portal.Updates:
		return errors.New("the subscription update feature is disabled in the portal's configuration")
	case len(sub.Items) != 1:
		return errors.New("the subscription has several items")
	case sub.Metered:
		return errors.New("the subscription has a metered price")
	case sub.SendInvoice:
		return errors.New("the subscription's invoices are sent")
	case sub.Status == "paused":
		return errors.New("the subscription is paused")
	case p.Flow == "subscription_update":
		return nil
	case len(p.Items) != 1 || p.Items[0].ID == "":
		return errors.New("exactly one item must be given, with its id")
	}
	o, err := s.plan(sub, s.portalUpdate(p))
	if err != nil {
		return err
	}
	if slices.Equal(o.next.Items, sub.Items) {
		return errors.New("there are no changes to confirm")
	}
	if price := s.state.Prices[o.next.Items[0].Price]; price == nil || price.Made {
		return errors.New("the price is not in the portal's configuration")
	}
	return nil
}

// portalUpdate returns the update that a flow confirms. An update in the portal ends a trial.
func (s *Server) portalUpdate(p *portal) update {
	return update{Items: p.Items, Proration: s.state.Portal.Proration, Behavior: "error_if_incomplete", EndTrial: true, Attended: true}
}

// ConfirmPortal confirms a subscription_update_confirm flow. A declined charge changes nothing.
func (s *Server) ConfirmPortal(sessionID string) error {
	s.begin()
	defer s.end()
	p := s.state.Portals[sessionID]
	if p == nil || p.Flow != "subscription_update_confirm" || p.Done {
		return fmt.Errorf("the portal session %s has nothing to confirm", sessionID)
	}
	if !s.visit(p) {
		return fmt.Errorf("the portal session %s has expired", sessionID)
	}
	sub := s.subscription(p.Subscription)
	if err := s.checkFlow(p, sub); err != nil {
		return err
	}
	if err := s.apply(sub, s.portalUpdate(p)); err != nil {
		return err
	}
	p.Done = true
	s.announce(sub)
	return nil
}

// running returns a subscription that has not ended.
func (s *Server) running(id string) (*held, error) {
	sub := s.subscription(id)
	if sub == nil {
		return nil, missing("subscription", id, "id")
	}
	if sub.ended() {
		return nil, fmt.Errorf("the subscription is %s", sub.Status)
	}
	return sub, nil
}

// Cancel cancels a subscription as the portal does. At the period's end, that sets cancel_at_period_end only in classic mode.
func (s *Server) Cancel(subscriptionID string, atPeriodEnd bool) error {
	s.begin()
	defer s.end()
	sub, err := s.running(subscriptionID)
	switch {
	case err != nil:
		return err
	case sub.Schedule != "":
		return errors.New("a schedule manages the subscription")
	case atPeriodEnd:
		sub.CancelAt, sub.CanceledAt, sub.CancelAtPeriodEnd = sub.End, s.now, !sub.Flexible
		s.announce(sub)
	default:
		s.cancel(sub)
	}
	return nil
}

// Renew undoes a scheduled cancellation.
func (s *Server) Renew(subscriptionID string) error {
	s.begin()
	defer s.end()
	sub, err := s.running(subscriptionID)
	if err != nil {
		return err
	}
	if sub.CancelAt.IsZero() {
		return errors.New("the subscription is not set to be canceled")
	}
	sub.keepRunning()
	s.announce(sub)
	return nil
}

// Resume begins a new cycle for a subscription whose status is paused, and charges for it. A decline makes it past_due.
func (s *Server) Resume(subscriptionID string) error {
	s.begin()
	defer s.end()
	sub, err := s.running(subscriptionID)
	switch {
	case err != nil:
		return err
	case sub.Status != "paused":
		return errors.New("the subscription is not paused")
	case s.methodOf(sub.Subscription) == NoMethod:
		return errNoMethod
	}
	sub.Status = "active"
	sub.restart(s.now)
	in := s.bill(sub, "subscription_update", s.periodLines(sub.Subscription))
	in.Attended = true
	s.collect(in)
	s.announce(sub)
	return nil
}
