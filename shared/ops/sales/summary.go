package sales

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/stripemirror"
)

// mostInvoices is how many invoices a summary lists.
const mostInvoices = 24

// BillingSummary is what a workspace pays, has paid and will pay next.
type BillingSummary struct {
	Currency         string                 `json:"currency" doc:"The subscription's, or the catalog's where there is none"`
	CurrencyDecimals int                    `json:"currency_decimals"`
	Interval         *string                `json:"interval" doc:"Null without a subscription"`
	RecurringCents   *int64                 `json:"recurring_cents" doc:"The cost of one interval, after lasting discounts and before tax. Null where it is not known"`
	RecurringLines   []orders.RecurringLine `json:"recurring_lines" nullable:"false"`
	NextInvoice      *NextInvoice           `json:"next_invoice" doc:"Null when none will come"`
	Invoices         []Invoice              `json:"invoices" nullable:"false" doc:"The latest 24, newest first"`
	Pending          *PendingPayment        `json:"pending" doc:"The invoice of a change that waits for its payment, or null"`

	Spending      []FeatureSpending `json:"spending" nullable:"false" doc:"For each feature that has overage or a top-up"`
	UnpaidOverage bool              `json:"unpaid_overage" doc:"An invoice for overage is unpaid, which stops further overage. The portal leads there"`
}

// NextInvoice is what Stripe expects to collect next, with tax, and less discounts and credit.
type NextInvoice struct {
	_     struct{}  `nullable:"true"`
	At    time.Time `json:"at"`
	Cents int64     `json:"cents"`
}

// Invoice is one that has been issued.
type Invoice struct {
	ID               string    `json:"id"`
	At               time.Time `json:"at"`
	Cents            int64     `json:"cents" doc:"What was due, once any credit was taken off"`
	Currency         string    `json:"currency"`
	CurrencyDecimals int       `json:"currency_decimals"`
	Status           string    `json:"status" doc:"Stripe's: open, paid, void or uncollectible"`
	URL              string    `json:"url" doc:"Stripe's page for it, which anyone who has the link can open"`
	For              string    `json:"for" enum:"subscription,overage,top_up" doc:"top_up is an automatic one. Later releases may add values"`
}

// PendingPayment is what has to be paid for a change to be made.
type PendingPayment struct {
	_     struct{}  `nullable:"true"`
	Until time.Time `json:"until"`
	Cents int64     `json:"cents"`
	URL   string    `json:"url"`
}

// Summary asks Stripe about a workspace's subscriptions. A member of an account that shares plans sees those of its payer.
func (o *Ops) Summary(ctx context.Context, id string) (*BillingSummary, error) {
	ev, err := o.app.EvaluateWorkspace(ctx, id)
	err = cmp.Or(err, o.billing.NeedStripe())
	if err != nil {
		return nil, err
	}
	s := &sale{Ops: o, ev: ev}
	if ev.Workspace.Exists() {
		s.ev, s.fetched, err = o.billing.Reconcile(ctx, ev, "")
		if err != nil {
			return nil, err
		}
	}
	d := &draft{ev: s.ev}
	for _, sub := range billed(s.ev, s.fetched) {
		d.steps = append(d.steps, stepOf(s.ev.Catalog, sub, s.fetched))
	}

	out := &BillingSummary{Currency: s.ev.Catalog.Settings.CurrencyCode(), RecurringLines: []orders.RecurringLine{}}
	if d.steps != nil {
		total := recurringOf(s.ev.Catalog, d.steps)
		out.Currency = d.currency()
		out.Interval = &total.interval
		out.RecurringCents = total.cents
		out.RecurringLines = append(out.RecurringLines, total.lines...)
	}
	out.CurrencyDecimals = money.Decimals(out.Currency)
	for _, st := range d.steps {
		if cmp.Or(st.sub.Currency, out.Currency) != out.Currency {
			continue
		}
		if f := st.fetched; f.Pending && out.Pending == nil {
			out.Pending = &PendingPayment{Until: st.sub.PendingUntil, Cents: f.PendingCharge().Cents, URL: f.PendingCharge().PayURL}
		}
		if err := s.addNextInvoice(ctx, out, st); err != nil {
			return nil, err
		}
	}
	charges, err := s.recentCharges(ctx)
	if err != nil {
		return nil, err
	}
	out.UnpaidOverage = s.ev.Standing.OwingOverage() != nil
	out.Spending, err = s.spending(ctx, charges)
	if err != nil {
		return nil, err
	}
	out.Invoices, err = s.invoices(ctx, d.steps, charges)
	return out, err
}

// addNextInvoice keeps the earliest of the subscriptions' next invoices, and adds up those of one moment.
func (s *sale) addNextInvoice(ctx context.Context, out *BillingSummary, st *step) error {
	p, err := s.stripe.NextInvoice(ctx, st.fetched)
	if p == nil || err != nil {
		return err
	}
	// At a subscription's end, Stripe makes an invoice only to settle the credits that waited for one.
	if end := st.sub.CancelAt; p.Due == 0 && !end.IsZero() && !end.After(st.sub.PeriodEnd) {
		return nil
	}
	switch next := out.NextInvoice; {
	case next == nil || p.At.Before(next.At):
		out.NextInvoice = &NextInvoice{At: p.At, Cents: p.Due}
	case p.At.Equal(next.At):
		next.Cents += p.Due
	}
	return nil
}

// invoices lists those of the subscriptions that the workspace has or had, with those for their charges.
// It has none of its customer's other products.
func (s *sale) invoices(ctx context.Context, steps []*step, charges []*charge.Charge) ([]Invoice, error) {
	var ids stripemirror.IDs
	for _, st := range steps {
		ids.Set(st.sub.ID, true)
	}
	for _, sub := range s.ev.Workspace.Billing.Subscriptions {
		if !sub.Void(s.ev.Catalog) && !sub.Missing {
			ids.Set(sub.ID, true)
		}
	}
	all := invoicesOf(charges, ids)
	for _, id := range ids {
		issued, err := s.stripe.Invoices(ctx, id)
		if err != nil && !fault.Is(err, fault.NotFound) && !fault.Is(err, fault.Invalid) { // Stripe may not know an ended one
			return nil, err
		}
		for _, in := range issued {
			currency := in.Due.Currency()
			all = append(all, Invoice{
				ID: in.ID, At: in.At, Cents: in.Due.Cents(), Currency: currency, CurrencyDecimals: money.Decimals(currency),
				Status: in.Status, URL: in.URL, For: "subscription",
			})
		}
	}
	slices.SortStableFunc(all, func(a, b Invoice) int { return b.At.Compare(a.At) })
	return all[:min(len(all), mostInvoices)], nil
}
