package stripemirror

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/workspace"
)

// Invoice is what an event, or a fetch, showed of an invoice.
type Invoice struct {
	ID string
	// Regular marks a first or a renewal invoice, as against one for a change.
	Regular bool
	// Cents is the money that was taken, if it is paid.
	Cents int64
	// PaidAt or FailedAt is set where that is certain. OwedAt is when an invoice
	// that is still open was first tried, or fell due.
	PaidAt, FailedAt, OwedAt time.Time
}

// Payments is what is known of a subscription's payments. It is stored as dated marks, so the order in which events
// arrive does not matter.
type Payments struct {
	Marks []Mark `json:"marks,omitempty"`
	// Taken is set once an invoice has shown that money was taken.
	Taken bool `json:"taken,omitempty"`
	// Itemised is set once the invoices have been fetched, so that nothing need be presumed.
	Itemised bool `json:"itemised,omitempty"`
	// ActiveFrom is the start of the first period in which it was seen active, and
	// FreeAt the last time that a period cost nothing.
	ActiveFrom time.Time `json:"active_from,omitzero"`
	FreeAt     time.Time `json:"free_at,omitzero"`
}

// Mark is one sign of payment or non-payment.
type Mark struct {
	Kind    string    `json:"kind"`
	At      time.Time `json:"at"`
	Invoice string    `json:"invoice,omitempty"`
}

// The kinds of mark.
const (
	inGoodStanding = "good"      // the status was active or trialing
	paid           = "paid"      // an invoice was paid
	failed         = "failed"    // a first or renewal payment failed, whatever the status says
	fellBehind     = "fell"      // the status went from good to past_due or unpaid
	behind         = "behind"    // the status was past_due, unpaid or incomplete
	recovered      = "recovered" // the status went back to good
)

// sameSecond is the order in which marks of one second are taken.
var sameSecond = []string{inGoodStanding, paid, failed, fellBehind, behind, recovered}

// keptMarks is enough for about a year of monthly payments.
const keptMarks = 48

func (p *Payments) add(m Mark) {
	known := func(o Mark) bool {
		return o.Kind == m.Kind && o.Invoice == m.Invoice && (m.Invoice != "" || o.At.Equal(m.At))
	}
	i := slices.IndexFunc(p.Marks, known)
	switch {
	case m.At.IsZero():
		return
	case i < 0:
		p.Marks = append(p.Marks, m)
	case m.At.Before(p.Marks[i].At): // the event of the first failure arrived after that of a retry
		p.Marks[i] = m
	}
	slices.SortStableFunc(p.Marks, func(a, b Mark) int {
		return cmp.Or(a.At.Compare(b.At), cmp.Compare(slices.Index(sameSecond, a.Kind), slices.Index(sameSecond, b.Kind)))
	})
	if len(p.Marks) <= keptMarks {
		return
	}
	oldest := 0
	if run := p.lastRun(); run.open && run.first == p.Marks[0] {
		oldest = 1 // however long the run lasts, its start stays
	}
	p.Marks = slices.Delete(p.Marks, oldest, oldest+1)
}

// NoteInvoice adds what an invoice shows.
func (p *Payments) NoteInvoice(in Invoice) {
	switch {
	case !in.PaidAt.IsZero() && (in.Regular || in.Cents > 0):
		p.Taken = p.Taken || in.Cents > 0
		if in.Cents == 0 && in.PaidAt.After(p.FreeAt) {
			p.FreeAt = in.PaidAt
		}
		kind := paid
		if slices.ContainsFunc(p.Marks, func(m Mark) bool { return m.Invoice == in.ID && m.Kind != paid }) {
			kind = recovered // so that it comes after its own failure, in the same second too
		}
		p.add(Mark{Kind: kind, At: in.PaidAt, Invoice: in.ID})
	case in.Regular:
		p.add(Mark{Kind: failed, At: in.FailedAt, Invoice: in.ID})
	}
}

func isBehind(status string) bool {
	return status == workspace.PastDue || status == workspace.Unpaid || status == workspace.Incomplete
}

func isGood(status string) bool { return status == workspace.Active || status == workspace.Trialing }

// NoteStatus adds what a snapshot's status shows of payment.
func (p *Payments) NoteStatus(s *Snapshot) {
	sub, at := &s.Subscription, s.At
	// An event that begins a period unpaid says that the payment fell due at its start.
	if s.Renewed && isBehind(sub.Status) || at.Before(sub.PeriodStart) {
		at = sub.PeriodStart
	}
	p.noteActive(sub)
	switch {
	case isBehind(sub.Status) && isGood(s.Was):
		p.add(Mark{Kind: fellBehind, At: at})
	case isBehind(sub.Status):
		p.add(Mark{Kind: behind, At: at})
	case isGood(sub.Status) && isBehind(s.Was):
		p.add(Mark{Kind: recovered, At: at})
	case isGood(sub.Status):
		p.add(Mark{Kind: inGoodStanding, At: at})
	}
}

func (p *Payments) noteActive(sub *workspace.Subscription) {
	if sub.Status == workspace.Active && (p.ActiveFrom.IsZero() || sub.PeriodStart.Before(p.ActiveFrom)) {
		p.ActiveFrom = sub.PeriodStart
	}
}

// noteFetch adds what Stripe says now. The invoices date a failure whose event was lost.
func (p *Payments) noteFetch(sub *workspace.Subscription, invoices []Invoice, now time.Time) {
	p.noteActive(sub)
	for _, in := range invoices {
		p.NoteInvoice(in)
		if isBehind(sub.Status) {
			p.add(Mark{Kind: behind, At: in.OwedAt, Invoice: in.ID})
		}
	}
	run := p.lastRun()
	switch {
	case isGood(sub.Status) && run.behind:
		p.add(Mark{Kind: recovered, At: now})
	case isBehind(sub.Status) && !run.behind:
		p.add(Mark{Kind: behind, At: now})
	}
}

// run is a stretch of non-payment.
type run struct {
	first Mark
	open  bool
	// behind is set from when the status shows it until the status is good again.
	behind bool
	// failed is set if a first or renewal payment is known to have failed in it.
	failed bool
}

// lastRun replays the marks in order, and returns the latest run of non-payment.
func (p *Payments) lastRun() (r run) {
	paidInvoices := map[string]bool{}
	var seenBehind time.Time
	for _, m := range p.Marks {
		switch m.Kind {
		case paid:
			paidInvoices[m.Invoice] = true
			r.open = false
		case recovered, inGoodStanding:
			// A failed bank debit can leave the status active, so a good status alone does not end such a run.
			if r.behind || m.Invoice != "" {
				r.open = false
				r.behind = false
				seenBehind = time.Time{}
			}
		default:
			if m.Invoice != "" && paidInvoices[m.Invoice] {
				continue
			}
			// A subscription can fall behind a second time only after it has recovered, even if that event was lost.
			again := m.Kind == fellBehind && !seenBehind.IsZero() && seenBehind.Before(m.At)
			if !r.open || again {
				r = run{first: m, open: true}
			}
			r.failed = r.failed || m.Kind == failed
			if m.Invoice == "" && m.Kind != failed {
				r.behind = true
				seenBehind = m.At
			}
		}
	}
	return r
}

// unpaidSince returns when the subscription's present run of non-payment began, or zero. The status decides whether
// there is such a run, except that a failed payment can leave a subscription active.
func (p *Payments) unpaidSince(sub *workspace.Subscription) time.Time {
	run := p.lastRun()
	switch {
	case sub.Status == workspace.PastDue, sub.Status == workspace.Unpaid:
		return cmp.Or(run.first.At, sub.PeriodStart)
	case sub.Status == workspace.Active && run.open && !run.behind:
		return run.first.At
	}
	return time.Time{}
}

// renewedSince reports whether an invoice was paid at or after a time.
func (p *Payments) renewedSince(t time.Time) bool {
	return slices.ContainsFunc(p.Marks, func(m Mark) bool { return m.Kind == paid && !m.At.Before(t) })
}

// How far into its period a first payment can still turn out to have failed: for a card at the end of a trial, and for a
// bank debit.
const (
	cardFailureWindow  = 3 * 24 * time.Hour
	debitFailureWindow = 21 * 24 * time.Hour
)

// hasPaid reports whether money was ever taken. If the invoices are not known, a subscription that has been active
// counts as paid, unless its first payment then failed.
func (p *Payments) hasPaid(sub *workspace.Subscription) bool {
	if p.Taken || p.Itemised {
		return p.Taken
	}
	run, tried := p.lastRun(), !sub.TrialEnd.IsZero()
	from := p.ActiveFrom
	neverBegan := !sub.Begun() || run.first.At.Equal(sub.CreatedAt)
	if from.IsZero() && !tried && !neverBegan {
		from = cmp.Or(sub.CreatedAt, sub.PeriodStart) // it was active, though we did not see it
	}
	if from.IsZero() || !p.FreeAt.Before(from) {
		return false
	}
	if !run.open || isGood(sub.Status) && run.behind {
		return true
	}
	into := run.first.At.Sub(from)
	firstFailed := run.failed && into < debitFailureWindow || (tried || sub.Invoiced) && into < cardFailureWindow
	return !firstFailed
}
