package fakestripe

import (
	"slices"
	"time"
)

const (
	pendingTime  = 23 * time.Hour // how long a pending update waits
	longestTrial = 730 * day
)

var errPendingDebit = invalid("payment_behavior", "Pending updates do not support payment methods of type us_bank_account.")

// update is a change to what a subscription costs, or when.
type update struct {
	Items    []itemChange
	Behavior string // payment_behavior
	// Proration is proration_behavior, and ProrationDate is now where it is zero.
	Proration     string
	ProrationDate time.Time
	Restart       bool // billing_cycle_anchor=now
	EndTrial      bool // trial_end=now
	TrialEnd      time.Time
	ByClock       bool   // nobody asked for it now, so the limit on invoices does not refuse it
	Attended      bool   // the payer is there to authenticate
	Phase         *phase // of a schedule, whose items replace the subscription's
}

// itemChange changes the item with an ID, or adds one.
type itemChange struct {
	ID, Price string
	Quantity  *int64
	Deleted   bool
}

func (u update) empty() bool {
	return len(u.Items) == 0 && u.Phase == nil && !u.Restart && !u.EndTrial && u.TrialEnd.IsZero()
}

// outcome is what an update would do.
type outcome struct {
	next       Subscription
	lines      []Line
	invoiceNow bool
}

// changeItems returns a subscription with other items.
func (s *Server) changeItems(sub Subscription, changes []itemChange) (Subscription, error) {
	next := sub.clone()
	if len(changes) == 0 {
		return next, nil
	}
	var ids []string
	for i := range sub.Items {
		ids = append(ids, sub.itemID(i))
	}
	for _, change := range changes {
		i := slices.Index(ids, change.ID)
		switch {
		case change.ID == "":
			i = len(ids)
			ids = append(ids, NewID("si"))
			next.Items = append(next.Items, Item{change.Price, 1})
		case i < 0:
			return next, missing("subscription item", change.ID, "items")
		case change.Deleted:
			ids = slices.Delete(ids, i, i+1)
			next.Items = slices.Delete(next.Items, i, i+1)
			continue
		case change.Price != "" && change.Price != next.Items[i].Price:
			next.Items[i] = Item{change.Price, 1}
		}
		if change.Quantity != nil {
			next.Items[i].Quantity = *change.Quantity
		}
	}
	next.ItemIDs = map[string]string{}
	for i, it := range next.Items {
		next.ItemIDs[it.Price] = ids[i]
	}
	var err error
	next.Interval, err = s.checkItems(sub, next.Items, "items")
	return next, err
}

func (s *Server) checkUpdate(sub Subscription, u update) error {
	switch {
	case u.empty():
	case sub.ended():
		return errEnded
	case sub.Status == "incomplete":
		return invalid("", "A subscription in status incomplete cannot be updated in a way that needs a new invoice.")
	case !u.ProrationDate.IsZero() && (u.ProrationDate.Unix() < sub.Start.Unix() || u.ProrationDate.After(sub.End)):
		return invalid("proration_date", "proration_date must be within the subscription's current period.")
	case !u.TrialEnd.IsZero() && (!u.TrialEnd.After(s.now) || u.TrialEnd.Sub(s.now) > longestTrial):
		return invalid("trial_end", "Invalid timestamp: must be in the future, by no more than two years.")
	case u.Restart && (sub.Status == "trialing" && !u.EndTrial || !u.TrialEnd.IsZero()):
		return invalid("billing_cycle_anchor", "The trial's end cannot be after billing_cycle_anchor. End the trial with trial_end=now.")
	}
	return nil
}

// plan works out an update, and changes nothing.
func (s *Server) plan(sub *held, u update) (outcome, error) {
	if err := s.checkUpdate(sub.Subscription, u); err != nil {
		return outcome{}, err
	}
	next, err := s.changeItems(sub.Subscription, u.Items)
	if err != nil {
		return outcome{}, err
	}
	if u.Phase != nil {
		next.setItems(u.Phase.Items, u.Phase.Interval)
	}
	next.PendingUpdate = nil
	from := u.ProrationDate
	if from.IsZero() {
		from = s.now
	}
	free := sub.Status == "trialing" || sub.Status == "paused"
	prorate := func(of Subscription, except []Item, sign float64) []Line {
		if free || u.Proration == "none" {
			return nil
		}
		return s.prorations(of, except, from, sign)
	}
	endsTrial := u.EndTrial && sub.Status == "trialing"
	switch {
	case !u.TrialEnd.IsZero():
		next.Status, next.TrialEnd, next.Anchor, next.End = "trialing", u.TrialEnd, u.TrialEnd, u.TrialEnd
		if sub.Status == "trialing" {
			return outcome{next: next}, nil
		}
		next.Start = s.now
		return outcome{next, append(prorate(sub.Subscription, nil, credit), s.periodLines(next)...), true}, nil
	case free && !endsTrial:
		return outcome{next: next}, nil
	case u.Restart && !endsTrial && sub.Flexible && u.Proration == "none":
		next.restart(s.now)
		return outcome{next: next}, nil
	case endsTrial || u.Restart || s.restartsItself(sub.Subscription, next):
		if endsTrial {
			next.Status, next.TrialEnd = "active", s.now
		}
		next.restart(s.now)
		return outcome{next, append(prorate(sub.Subscription, nil, credit), s.periodLines(next)...), true}, nil
	case next.Interval != sub.Interval:
		next.Start, next.End = s.now, periodEnd(next.Anchor, next.Interval, s.now)
	}
	lines := append(prorate(sub.Subscription, next.Items, credit), prorate(next, sub.Items, debit)...)
	return outcome{next, lines, u.Proration == "always_invoice" && len(lines) > 0}, nil
}

// dueNow returns the invoice that an outcome would bring at once, without storing it.
func (s *Server) dueNow(sub *held, o outcome) *Invoice {
	if !o.invoiceNow {
		return s.draft(o.next, "subscription_update", nil)
	}
	return s.draft(o.next, "subscription_update", slices.Concat(sub.Unbilled, o.lines))
}

// apply makes an update and collects for it. After an error the subscription is as it was.
func (s *Server) apply(sub *held, u update) error {
	o, err := s.plan(sub, u)
	if err != nil {
		return err
	}
	if o.invoiceNow && !u.ByClock {
		if err := s.checkInvoiceLimit(sub); err != nil {
			return err
		}
	}
	method, pending := s.methodOf(sub.Subscription), u.Behavior == "pending_if_incomplete"
	due := s.dueNow(sub, o).AmountDue
	charged := due > 0 && !sub.SendInvoice && sub.PauseCollection == ""
	declined := charged && method == DecliningCard
	needsAction := charged && method == AuthenticatingCard && !u.Attended
	switch {
	case pending && sub.SendInvoice:
		return invalid("payment_behavior", "Pending updates need the collection method charge_automatically.")
	case pending && method.debit():
		return errPendingDebit
	case u.empty():
		return nil
	case charged && method == NoMethod && u.Behavior != "default_incomplete":
		return errNoMethod
	case declined && u.Behavior == "error_if_incomplete":
		s.addCharge("", "subscription_update", due, method)
		return errDeclined
	case needsAction && u.Behavior == "error_if_incomplete":
		return errNeedsAction
	}
	s.discardPending(sub)
	if !o.invoiceNow {
		sub.takeTerms(o.next)
		for _, l := range o.lines {
			l.Deferred = true
			sub.Unbilled = append(sub.Unbilled, l)
		}
		return nil
	}
	in := s.bill(sub, "subscription_update", o.lines)
	in.Attended = u.Attended
	in.ForPendingUpdate = pending && (declined || needsAction) && in.AmountDue > 0
	if in.ForPendingUpdate {
		sub.PendingUpdate = &PendingUpdate{Invoice: in.ID, ExpiresAt: s.pendingExpiry(sub), Next: o.next}
	} else {
		sub.takeTerms(o.next)
	}
	if charged && in.AmountDue > 0 && u.Behavior == "default_incomplete" {
		s.finalize(in)
		in.Overdue = true
		s.follow(sub)
		return nil
	}
	s.announce(sub)
	s.collect(in)
	return nil
}

// pendingExpiry is in 23 hours, or when the period ends if that is sooner.
func (s *Server) pendingExpiry(sub *held) time.Time {
	at := s.now.Add(pendingTime)
	if sub.End.After(s.now) && sub.End.Before(at) {
		return sub.End
	}
	return at
}

// discardPending drops a subscription's pending update, if it has one, and voids its invoice.
func (s *Server) discardPending(sub *held) {
	if sub.PendingUpdate == nil {
		return
	}
	in := s.invoice(sub.PendingUpdate.Invoice)
	sub.PendingUpdate = nil
	if in == nil || in.Status != "open" { // it was planted
		return
	}
	s.void(in)
	for _, l := range in.Lines {
		if l.Deferred {
			sub.Unbilled = append(sub.Unbilled, l)
		}
	}
}

func (s *Server) expirePending(sub *held) {
	s.discardPending(sub)
	s.announce(sub)
	s.emitSubscription("pending_update_expired", sub)
}
