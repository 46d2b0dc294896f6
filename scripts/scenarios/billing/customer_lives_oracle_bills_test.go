package billing

import (
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// This file holds the amounts that a payer is told to the stand-in's invoices.

type amountLine struct{ Quantity, Cents int64 }

// told is what an answer, a summary or the confirm page says.
type told struct {
	Outcome        string
	Due            int64        `json:"due_now_cents"`
	DueLines       []amountLine `json:"due_lines"`
	Recurring      *int64       `json:"recurring_cents"`
	RecurringLines []amountLine `json:"recurring_lines"`
	EffectiveAt    time.Time    `json:"effective_at"`
	Loses          []string
	NextInvoice    *struct {
		At    time.Time
		Cents int64
	} `json:"next_invoice"`
}

// listed returns the recurring total before any discount.
func (t *told) listed() (cents int64) {
	for _, line := range t.RecurringLines {
		cents += max(line.Cents, 0)
	}
	return cents
}

func (l *life) termsIn(r *rig.Reply) (t told) {
	if err := json.Unmarshal(r.Body, &t); err != nil {
		l.T.Fatalf("%v", err)
	}
	l.checkSums(t)
	return t
}

var amountOnPage = regexp.MustCompile(`<span>([^<]*)</span> <(b|span)>([^\d<]*)([\d,]+)\.(\d\d)`)

func (l *life) termsOnPage(r *rig.Reply) (t told) {
	lines := &t.DueLines
	for _, m := range amountOnPage.FindAllStringSubmatch(string(r.Body), -1) {
		cents := testkit.Must(strconv.ParseInt(strings.ReplaceAll(m[4], ",", "")+m[5], 10, 64))
		if strings.ContainsAny(m[3], "-−") {
			cents = -cents
		}
		switch {
		case m[1] == "Due now":
			t.Due, t.Outcome = cents, "preview"
		case strings.HasPrefix(m[1], "Each "):
			t.Recurring, lines = &cents, &t.RecurringLines
		case m[2] == "span":
			*lines = append(*lines, amountLine{Cents: cents})
		}
	}
	l.checkSums(t)
	return t
}

// checkSums is law 5: the lines add up. Only a preview must have those of what is due.
func (l *life) checkSums(t told) {
	sum := func(lines []amountLine) (cents int64) {
		for _, line := range lines {
			cents += line.Cents
		}
		return cents
	}
	if t.Outcome == "preview" || t.DueLines != nil {
		l.count("law 5: lines added up")
		testkit.Equal(l.T, "the sum of due_lines", sum(t.DueLines), t.Due)
	}
	if t.Recurring != nil {
		testkit.Equal(l.T, "the sum of recurring_lines", sum(t.RecurringLines), *t.Recurring)
	}
}

func lasts(d *fakestripe.Discount) bool { return d != nil && d.Coupon.Duration == "forever" }

// recurringOf returns what some items cost for one interval, less a discount if that lasts.
func (l *life) recurringOf(items []fakestripe.Item, d *fakestripe.Discount) (cents int64) {
	var covered int64
	for _, it := range items {
		price, _, _ := l.Stripe.PriceOf(it.Price)
		cents += price.Cents * it.Quantity
		if lasts(d) && l.Stripe.Covers(d.Coupon, it.Price) {
			covered += price.Cents * it.Quantity
		}
	}
	if covered == 0 {
		return cents
	}
	return cents - min(covered, d.Coupon.AmountOff+int64(math.Round(float64(covered)*d.Coupon.PercentOff/100)))
}

// forecast is what a summary said of the next invoice, and what Stripe held then.
type forecast struct {
	told
	held     holdings
	invoices []fakestripe.Invoice
}

func (l *life) mayAskForSummary() {
	if l.hasKey && l.forecast == nil && l.running() != nil {
		l.askForSummary()
	}
}

func (l *life) askForSummary() {
	l.hearOfLinks()
	r := summary(l.Shop).OK()
	l.note("the summary's next invoice is %v", r.Get("next_invoice"))
	l.count("summary")
	l.checkUnpaidOrder() // it reads from Stripe first
	f := &forecast{told: l.termsIn(r), held: l.holdings(), invoices: l.Stripe.Invoices("")}
	l.forecast = f
	for _, h := range f.held {
		if len(f.held) == 1 {
			r.Has("recurring_cents: %d, interval: %s", l.recurringOf(h.Items, h.Discount), h.Interval)
		}
		// Whether it is paid or expires, a change that waits for its payment is one that is still to come.
		if h.PendingUpdate != nil {
			r.Has("pending: {cents: %d}", l.invoice(h.PendingUpdate.Invoice).AmountDue)
			l.forecast = nil
		}
	}
}

// checkForecast is law 1: the next invoice is what the last summary said.
func (l *life) checkForecast() {
	f := l.forecast
	if f == nil {
		return
	}
	all := l.Stripe.Invoices("")
	var at time.Time
	var cents int64
	for _, in := range all[len(f.invoices):] {
		_, ours := f.held[in.Subscription]
		onlySettles := in.AmountDue == 0 && !slices.ContainsFunc(in.Lines, func(line fakestripe.Line) bool { return !line.Proration })
		if ours && !onlySettles && (at.IsZero() || at.Equal(in.Created)) {
			at = in.Created
			cents += in.AmountDue
		}
	}
	if at.IsZero() && (f.NextInvoice == nil || f.NextInvoice.At.After(l.Now())) {
		return
	}
	l.forecast = nil
	if l.overtaken(f, all) {
		return
	}
	l.count("law 1: an invoice was as the summary said")
	if next := f.NextInvoice; next == nil || !next.At.Equal(at) || next.Cents != cents {
		l.T.Errorf("the summary's next invoice was %+v, and it came at %v for %d", next, at, cents)
	}
}

// overtaken reports whether Stripe has itself changed something since a forecast: it gave a subscription up for not
// paying, or an earlier invoice has used credit or given it back.
func (l *life) overtaken(f *forecast, invoices []fakestripe.Invoice) bool {
	for id, h := range f.held {
		if s := l.Subscription(id); s.Status == "canceled" && h.Status != "trialing" && !s.EndedAt.Equal(h.CancelAt) {
			return true
		}
	}
	for i, was := range f.invoices {
		moved := was.Status != invoices[i].Status && (was.Status == "draft" || invoices[i].Status == "void")
		if moved && (was.StartingBalance != 0 || was.AmountDue == 0) {
			return true
		}
	}
	return false
}

// quote is the recurring total that an order's preview gave for some subscriptions, when so many invoices had been made.
type quote struct {
	cents    int64
	held     holdings
	invoices int
}

func (l *life) noteQuote(p *placed, then holdings) {
	intervals := map[string]bool{}
	for _, h := range then {
		intervals[intervalOf(h.Items)] = true
		if l.byStaff[h.Schedule] || h.PendingUpdate != nil {
			return
		}
	}
	if p.terms.Recurring == nil {
		testkit.Equal(l.T, "the intervals of a total that is not known", len(intervals), 2)
		return
	}
	l.quote = &quote{cents: *p.terms.Recurring, held: then, invoices: len(l.Stripe.Invoices(""))}
}

// checkQuote is the second half of law 2: the renewals cost what the preview said, after lasting discounts and before tax.
func (l *life) checkQuote() {
	q := l.quote
	if q == nil || len(q.held) == 0 {
		return
	}
	var cents int64
	later := l.Stripe.Invoices("")[q.invoices:]
	for id := range q.held {
		forAPeriod := func(line fakestripe.Line) bool { return !line.Proration }
		i := slices.IndexFunc(later, func(in fakestripe.Invoice) bool {
			return in.Subscription == id && slices.ContainsFunc(in.Lines, forAPeriod)
		})
		if i < 0 {
			return
		}
		for _, line := range later[i].Lines {
			if forAPeriod(line) {
				cents += line.Cents
			}
			if lasts(later[i].Discount) {
				cents -= line.Discount
			}
		}
	}
	l.quote = nil
	l.count("law 2: a renewal was as the preview said")
	testkit.Equal(l.T, "the renewal, after lasting discounts and before tax", cents, q.cents)
}
