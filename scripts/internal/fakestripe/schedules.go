package fakestripe

import (
	"maps"
	"slices"
	"time"
)

// schedule changes a subscription as the clock passes from one phase to the next.
type schedule struct {
	ID, Subscription, Customer string
	Livemode                   bool
	Status                     string // active, released, canceled or completed
	EndBehavior                string // release or cancel
	Metadata                   map[string]string
	Phases                     []phase
	Current                    int // the index of the running phase
	Created, EndedAt           time.Time
}

// phase is what a subscription is for a time.
type phase struct {
	Items                []Item
	Interval             string
	Start, End, TrialEnd time.Time
	Coupon               *Coupon   // makes a new discount when the phase begins
	Discount             *Discount // is carried on instead
	TaxRates             []TaxRate
	AutomaticTax         bool
	Metadata             map[string]string
	Anchor               string // billing_cycle_anchor
	Proration            string // proration_behavior, for when it begins within a period
	Collection, Method   string // "" leaves the subscription's
}

func (s *Server) schedule(id string) *schedule {
	return find(s.state.Schedules, func(sch *schedule) bool { return sch.ID == id })
}

// Schedule changes a subscription's items at the end of its period, as staff can. The discount and the tax are kept.
// The schedule is released one interval after the change.
func (s *Server) Schedule(subscriptionID string, items ...Item) error {
	s.learn(pricesOf(items)...)
	s.begin()
	defer s.end()
	sub, err := s.running(subscriptionID)
	if err != nil {
		return err
	}
	interval, err := s.checkItems(sub.Subscription, items, "items")
	if err != nil {
		return err
	}
	sch := s.schedule(sub.Schedule)
	if sch == nil {
		sch, err = s.manage(sub)
	}
	if err != nil {
		return err
	}
	running, next := phaseOf(sub.Subscription), phaseOf(sub.Subscription)
	running.Start, running.End = sch.Phases[sch.Current].Start, sub.End
	next.Items, next.Interval, next.TrialEnd = slices.Clone(items), interval, time.Time{}
	next.Start, next.End = sub.End, periodEnd(sub.End, interval, sub.End)
	if interval != sub.Interval {
		next.Anchor = "phase_start"
	}
	sch.Phases = append(sch.Phases[:sch.Current], running, next)
	sch.EndBehavior = "release"
	s.changed(sch, sub)
	return nil
}

// phaseOf returns a subscription's current period as a phase.
func phaseOf(sub Subscription) phase {
	p := phase{
		Items: slices.Clone(sub.Items), Interval: sub.Interval, Start: sub.Start, End: sub.End, Proration: "create_prorations",
		Discount: sub.Discount, TaxRates: sub.TaxRates, AutomaticTax: sub.AutomaticTax, Metadata: sub.allMetadata(),
	}
	if sub.Status == "trialing" {
		p.TrialEnd = sub.TrialEnd
	}
	return p
}

// manage puts a subscription under a schedule of one phase. A cancellation that is set becomes the schedule's end.
func (s *Server) manage(sub *held) (*schedule, error) {
	const param = "from_subscription"
	switch {
	case sub.Schedule != "":
		return nil, invalid(param, "You cannot migrate a subscription that is already attached to a schedule: `%s`.", sub.Schedule)
	case sub.ended() || sub.Status == "incomplete" || sub.Status == "paused":
		return nil, invalid(param, "You cannot migrate a subscription that is currently in the `%s` status.", sub.Status)
	}
	sch := &schedule{
		ID: NewID("sub_sched"), Subscription: sub.ID, Customer: sub.Customer, Livemode: sub.Livemode, Created: s.now,
		Status: "active", EndBehavior: "release", Phases: []phase{phaseOf(sub.Subscription)},
	}
	if !sub.CancelAt.IsZero() {
		sch.EndBehavior, sch.Phases[0].End = "cancel", sub.CancelAt
	}
	s.state.Schedules = append(s.state.Schedules, sch)
	sub.Schedule = sch.ID
	s.emitSchedule("created", sch)
	s.announce(sub)
	return sch, nil
}

// changed tells of a schedule's change. Its subscription shows a cancellation only in the last phase.
func (s *Server) changed(sch *schedule, sub *held) {
	end := sch.Phases[sch.Current].End
	switch {
	case sch.EndBehavior != "cancel" || sch.Current < len(sch.Phases)-1:
		sub.keepRunning()
	case !sub.CancelAt.Equal(end):
		sub.CancelAt, sub.CanceledAt, sub.CancelAtPeriodEnd = end, s.now, false
	}
	s.emitSchedule("updated", sch)
	s.announce(sub)
}

// endPhase begins the next phase, or ends the schedule after its last.
func (s *Server) endPhase(sch *schedule, sub *held) {
	switch {
	case sch.Current < len(sch.Phases)-1:
		sch.Current++
		s.beginPhase(sub, sch.Phases[sch.Current])
		s.changed(sch, sub)
	case sch.EndBehavior == "cancel":
		s.closeSchedule(sch, "completed")
		s.cancelAsScheduled(sub)
	default:
		s.release(sch, sub)
	}
}

// beginPhase gives a subscription a phase's terms. At a period's end the renewal is for them, with no proration.
func (s *Server) beginPhase(sub *held, p phase) {
	s.discardPending(sub)
	s.takeSettings(&sub.Subscription, p)
	if sub.End.After(s.now) || p.TrialEnd.After(s.now) {
		u := s.phaseUpdate(sub.Subscription, p, p.Proration)
		u.Restart, u.ByClock = p.Anchor == "phase_start", true
		_ = s.apply(sub, u) // the phase was checked when it was set, and a failed payment leaves an open invoice
		return
	}
	if p.Anchor == "phase_start" || p.Interval != sub.Interval && !sub.Flexible {
		sub.Anchor = sub.End
	}
	sub.setItems(p.Items, p.Interval)
	switch sub.Status {
	case "trialing":
		s.endTrial(sub)
	case "active", "past_due", "unpaid":
		s.renew(sub)
	}
}

// phaseUpdate returns the update that gives a subscription a phase's items and trial now.
func (s *Server) phaseUpdate(sub Subscription, p phase, proration string) update {
	u := update{Phase: &p, Proration: proration, EndTrial: !p.TrialEnd.After(s.now)}
	if !u.EndTrial {
		u.TrialEnd = p.TrialEnd
	}
	if s.methodOf(sub) == NoMethod {
		u.Behavior = "default_incomplete"
	}
	return u
}

// takeSettings gives a subscription a phase's discount and tax, or none where the phase has none. Metadata is merged.
func (s *Server) takeSettings(sub *Subscription, p phase) {
	switch {
	case p.Coupon != nil:
		sub.Discount = s.redeem(*p.Coupon)
	case p.Discount.over(s.now), p.Discount.once() && sub.Discount == nil: // it has been used up
		sub.Discount = nil
	default:
		sub.Discount = p.Discount
	}
	sub.TaxRates, sub.AutomaticTax = p.TaxRates, p.AutomaticTax
	if p.Collection != "" {
		sub.SendInvoice = p.Collection == "send_invoice"
	}
	if p.Method != "" {
		sub.DefaultMethod = p.Method
	}
	metadata := sub.allMetadata()
	maps.Copy(metadata, p.Metadata)
	maps.DeleteFunc(metadata, func(_, value string) bool { return value == "" })
	sub.setMetadata(metadata)
}

func (s *Server) release(sch *schedule, sub *held) {
	sub.Schedule = ""
	s.closeSchedule(sch, "released")
	s.announce(sub)
}

func (s *Server) closeSchedule(sch *schedule, status string) {
	sch.Status, sch.EndedAt = status, s.now
	s.emitSchedule(status, sch)
}

func (s *Server) emitSchedule(what string, sch *schedule) {
	s.emit("subscription_schedule."+what, s.view().schedule(sch))
}
