package fakestripe

import (
	"fmt"
	"slices"
	"time"
)

// Invoice is the state of an invoice.
type Invoice struct {
	ID, Subscription, Customer string
	Status                     string // draft, open, paid, void or uncollectible
	Reason                     string // billing_reason
	AmountDue, AmountPaid      int64
	Created                    time.Time
	FailedAt                   time.Time // the first failure
	PaidAt                     time.Time
	Processing                 bool // a debit is under way
	NeedsAction                bool // its payment waits for 3-D Secure
	Attended                   bool // the payer was there when it was made
	ForPendingUpdate           bool

	// Own marks an invoice that was made through the API. It has no subscription, and so has these terms itself.
	Own, AutoAdvance           bool
	Description, DefaultMethod string
	DaysUntilDue               int
	TaxRates                   []TaxRate

	Livemode              bool
	Currency              string
	Lines                 []Line
	Metadata              map[string]string // its own, or else the subscription's when the invoice was made
	Discount              *Discount
	AutomaticTax          bool
	StartingBalance       int64
	SendInvoice           bool
	Paused                string // the subscription's PauseCollection, when the invoice was made
	Charge, PaymentIntent string
	Attempts              int
	Overdue               bool // a required payment failed, or the due date passed
	FinalizedAt, VoidedAt time.Time
	DueDate               time.Time
	// What the clock will do, where it is not zero.
	FinalizesAt, NextAttempt, GivesUpAt time.Time
}

// Line is a line of an invoice.
type Line struct {
	ID, Description, Price string
	Quantity, Cents        int64
	Discount               int64 // taken off Cents
	TaxWithin, TaxOnTop    int64 // inclusive and exclusive tax
	Start, End             time.Time
	Proration              bool
	Deferred               bool // a proration of an earlier change, which waited for an invoice

	// Item is the ID of the invoice item that the line stands for, if any. The rest is that item's.
	Item, Currency, TaxBehavior string
	Undiscountable              bool
	Metadata                    map[string]string
}

// periodLines returns the lines for a subscription's whole current period, which in a trial are free.
func (s *Server) periodLines(sub Subscription) []Line {
	var lines []Line
	for _, it := range sub.Items {
		l := s.line(it, sub.Start, sub.End)
		if sub.Status == "trialing" {
			l.Description, l.Cents = "Trial of "+l.Description, 0
		}
		lines = append(lines, l)
	}
	return lines
}

func (s *Server) line(it Item, start, end time.Time) Line {
	p := s.priceOrFree(it.Price)
	return Line{
		ID: NewID("il"), Description: fmt.Sprintf("%d × %s", it.Quantity, p.Name), Price: it.Price,
		Quantity: it.Quantity, Cents: p.Cents * it.Quantity, Start: start, End: end,
	}
}

// The directions of a proration.
const (
	credit = -1
	debit  = 1
)

// prorations returns lines for the rest of a subscription's period, by the second, for its items other than those given.
// Their amounts are after any discount that lasts.
func (s *Server) prorations(sub Subscription, except []Item, from time.Time, sign float64) []Line {
	left, whole := sub.End.Unix()-from.Unix(), sub.End.Unix()-sub.cycleStart().Unix()
	if left <= 0 || whole <= 0 {
		return nil
	}
	label := "Remaining time on "
	if sign == credit {
		label = "Unused time on "
	}
	var full, lines []Line
	for _, it := range sub.Items {
		full = append(full, s.line(it, from, sub.End))
	}
	if !sub.Discount.once() {
		full = s.discounted(sub.Discount, full)
	}
	for i, l := range full {
		if slices.Contains(except, sub.Items[i]) {
			continue
		}
		l.Cents, l.Discount = l.Cents-l.Discount, 0
		l.Description, l.Proration = label+l.Description, true
		l.Cents = round(sign * float64(l.Cents) * float64(min(left, whole)) / float64(whole))
		lines = append(lines, l)
	}
	return lines
}

// draft returns a draft invoice that is not stored. It has the customer's pending items too.
func (s *Server) draft(sub Subscription, reason string, lines []Line) *Invoice {
	lines = slices.Concat(s.pendingLines(sub.Customer, s.currencyOf(sub.Items)), lines)
	in := &Invoice{
		ID: NewID("in"), Subscription: sub.ID, Customer: sub.Customer, Status: "draft", Reason: reason, Created: s.now,
		Livemode: sub.Livemode, Currency: s.currencyOf(sub.Items), Lines: s.priced(sub, lines), Metadata: sub.allMetadata(),
		SendInvoice: sub.SendInvoice, Paused: sub.PauseCollection, Discount: sub.Discount, AutomaticTax: sub.AutomaticTax,
	}
	s.applyBalance(in)
	return in
}

func (s *Server) applyBalance(in *Invoice) {
	if cus := s.state.Customers[in.Customer]; cus != nil {
		in.StartingBalance = cus.Balance
	}
	in.AmountDue = max(0, total(in.Lines)+in.StartingBalance)
	if in.Own && in.AmountDue < leastCharge(in.Currency) { // finalizing adds it to the balance
		in.AmountDue = 0
	}
}

// bill stores a draft invoice for some lines and the prorations that were waiting.
func (s *Server) bill(sub *held, reason string, lines []Line) *Invoice {
	in := s.draft(sub.Subscription, reason, slices.Concat(sub.Unbilled, lines))
	s.state.Invoices = append(s.state.Invoices, in)
	s.takePending(in.Customer, in.Currency)
	sub.Unbilled, sub.LatestInvoice = nil, in.ID
	if sub.Discount.once() && sum(in.Lines).Discount > 0 {
		sub.Discount = nil
	}
	return in
}

// finalize fixes what is due on a draft, and moves the customer's balance.
func (s *Server) finalize(in *Invoice) {
	s.applyBalance(in)
	s.state.Customers[in.Customer].Balance += total(in.Lines) - in.AmountDue
	in.Status, in.FinalizedAt, in.FinalizesAt = "open", s.now, time.Time{}
	if in.AmountDue > 0 {
		in.PaymentIntent = NewID("pi")
	}
	switch {
	case in.SendInvoice && in.Own:
		in.DueDate = in.Created.AddDate(0, 0, in.DaysUntilDue)
	case in.SendInvoice:
		in.DueDate = s.now.AddDate(0, 0, s.subscription(in.Subscription).daysUntilDue())
	}
}

// collect finalizes a draft, and does with it what its subscription's way of collecting says.
func (s *Server) collect(in *Invoice) {
	if in.Own {
		s.finalizeOwn(in, s.now)
		return
	}
	if in.Paused == "keep_as_draft" {
		in.FinalizesAt = time.Time{}
		return
	}
	s.finalize(in)
	switch {
	case in.Paused == "mark_uncollectible":
		in.Status = "uncollectible"
	case in.Paused != "":
		s.void(in)
	case in.AmountDue == 0:
		s.paid(in)
	case !in.SendInvoice:
		s.attempt(in)
	}
}

// void cancels an open invoice, and gives back the credit that it used.
func (s *Server) void(in *Invoice) {
	in.Status, in.VoidedAt = "void", s.now
	in.stopCollecting()
	s.state.Customers[in.Customer].Balance -= total(in.Lines) - in.AmountDue
	s.emitInvoice("voided", in)
}

func (in *Invoice) stopCollecting() {
	in.FinalizesAt, in.NextAttempt, in.GivesUpAt = time.Time{}, time.Time{}, time.Time{}
}

// follow gives a subscription the status that its most recent invoice calls for.
// Drafts, void invoices and the unpaid invoice of a pending update do not count. For an invoice with no subscription, sub is nil.
func (s *Server) follow(sub *held) {
	if sub == nil {
		return
	}
	defer s.announce(sub)
	if !slices.Contains([]string{"active", "past_due", "unpaid", "incomplete"}, sub.Status) {
		return
	}
	for _, in := range slices.Backward(s.state.Invoices) {
		switch {
		case in.Subscription != sub.ID:
		case in.Status == "paid" || in.Status == "uncollectible":
			sub.Status = "active"
			return
		case in.Status == "open" && !in.ForPendingUpdate:
			if in.Overdue && sub.Status == "active" {
				sub.Status = "past_due"
			}
			return
		}
	}
}
