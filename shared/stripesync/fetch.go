package stripesync

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/stripe/stripe-go/v76"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/workspace"
)

// Fetched is a subscription as Stripe holds it now.
type Fetched struct {
	Snapshot stripemirror.Snapshot
	// Invoices are the latest, newest first: as many as it takes to know whether
	// money was taken, and since when it is owed.
	Invoices []stripemirror.Invoice
	// PayURL is the page of its newest open invoice, if it has one, and OwedCents that invoice's amount.
	PayURL    string
	OwedCents int64
	Lines     []HeldLine
	// Method is its own payment method, which comes before its customer's.
	Method Method
	// Pending is set while a change waits for its invoice to be paid.
	Pending bool
	// Flexible is set in the flexible billing mode, which the Dashboard and Payment Links can choose.
	Flexible bool
	// SavesMethod is set if a card that pays one of its invoices becomes its own.
	SavesMethod bool
	Discount    Discount
	// Displaced lists the futures that the pending change has set aside. Package billing fills it in.
	Displaced []Future

	latest invoice
	// schedule is nil unless it has one that could be read.
	schedule *schedule
	// cancelsAtPeriodEnd tells Stripe's two ways of setting an end apart, since each is undone in its own way.
	cancelsAtPeriodEnd bool
}

// HeldLine is one item of a subscription.
type HeldLine struct {
	Item, Price string
	Quantity    int64
	Unit        UnitPrice
	Metered     bool
	// Bundle marks a price that was made for some features à la carte.
	Bundle bool
}

// Method is a saved payment method. Its ID is empty when there is none.
type Method struct {
	ID, Type string
	// Card is blank unless the method is one.
	Card struct{ Last4 string }
}

// UnmarshalJSON reads a payment method, or its ID alone.
func (m *Method) UnmarshalJSON(data []byte) error {
	type plain Method
	return readExpandable(data, (*plain)(m), &m.ID)
}

// Delayed reports whether the method takes days to fail, so that Stripe cannot
// hold a change back until it is paid.
func (m Method) Delayed() bool {
	return strings.HasSuffix(m.Type, "_debit") || slices.Contains([]string{"us_bank_account", "nz_bank_account", "boleto"}, m.Type)
}

func subscriptionPath(id string) string { return "/v1/subscriptions/" + url.PathEscape(id) }

// Fetch returns a subscription as Stripe holds it now.
func (c *Client) Fetch(ctx context.Context, id string) (*Fetched, error) {
	params := &stripe.SubscriptionParams{}
	params.AddExpand("latest_invoice")
	params.AddExpand("default_payment_method")
	asked := time.Now()
	s, err := send[subscription](ctx, c, http.MethodGet, subscriptionPath(id), params)
	if err != nil {
		return nil, err
	}
	f, err := c.complete(ctx, s, asked)
	if err != nil {
		return nil, err
	}
	invoices, err := c.invoicesOf(ctx, s)
	if err != nil {
		return nil, err
	}
	f.addInvoices(s, invoices)
	return f, nil
}

// complete reads a subscription, and fetches what did not come with it: a long item list, its coupon and its schedule.
// It is dated by when it was asked for, the latest time at which it is sure to
// have been current.
func (c *Client) complete(ctx context.Context, s *subscription, asked time.Time) (*Fetched, error) {
	if s.Items.HasMore {
		params := &stripe.SubscriptionItemListParams{Subscription: stripe.String(string(s.ID))}
		params.Limit = stripe.Int64(100) // more than a subscription can have
		items, err := send[list[subscriptionItem]](ctx, c, http.MethodGet, "/v1/subscription_items", params)
		if err != nil {
			return nil, err
		}
		s.Items = *items
	}
	snap, err := s.snapshot()
	if err != nil {
		return nil, fault.New(fault.Unavailable, "stripe_unavailable", "Stripe's answer cannot be read").Because(err)
	}
	key, err := c.key(ctx)
	if err != nil {
		return nil, err
	}
	snap.At = asked.UTC()
	snap.Subscription.Test = !s.Livemode && !strings.Contains(key, "_live_")

	f := &Fetched{Snapshot: *snap, latest: s.Latest, Method: cmp.Or(s.Method, s.Source), Pending: s.Pending != nil}
	f.Flexible = s.BillingMode.Type == "flexible"
	f.SavesMethod = s.Payment.SaveMethod == "on_subscription"
	f.cancelsAtPeriodEnd = s.CancelAtPeriodEnd
	for _, it := range s.Items.Data {
		unit, _ := it.Price.in(s.currency())
		f.Lines = append(f.Lines, HeldLine{
			Item: it.ID, Price: it.price(), Quantity: quantityOf(it.Quantity), Unit: unit,
			Metered: it.Price.metered(), Bundle: featuresOf(it.Price.Metadata) != nil,
		})
	}
	sub := &f.Snapshot.Subscription
	if sub.Ended() {
		return f, nil
	}

	coupon, known := s.lastingCoupon()
	f.Discount, err = c.discountOf(ctx, coupon, known)
	if err != nil {
		return nil, err
	}
	sub.Recurring = costOf(s.Items.Data, sub.Currency, f.Discount)
	if err := c.addSchedule(ctx, f, s); err != nil {
		return nil, err
	}
	return f, nil
}

// keptInvoices is how far back a run of non-payment is traced, and a payer's invoices are listed.
const keptInvoices = 24

// invoicesOf returns the subscription's latest invoice if that is enough to know whether it is paid. Otherwise it
// fetches the recent invoices.
func (c *Client) invoicesOf(ctx context.Context, s *subscription) ([]invoice, error) {
	latest := s.Latest
	behind := s.Status == workspace.PastDue || s.Status == workspace.Unpaid
	switch {
	case latest.ID == "":
		return nil, nil
	case latest.Reason == "subscription_create", latest.Status == "paid" && latest.AmountPaid > 0 && !behind:
		return []invoice{latest}, nil
	}
	return c.recentInvoices(ctx, string(s.ID))
}

func (f *Fetched) addInvoices(s *subscription, invoices []invoice) {
	sub := &f.Snapshot.Subscription
	for _, in := range invoices {
		// Nobody owes the invoice of a pending update: if it is not paid, the update is simply dropped.
		if s.Pending != nil && in.Status == "open" && in.ID == s.Latest.ID && !in.regular() {
			continue
		}
		shown := in.shown()
		// A change that begins a period pays for it as a renewal does, even if only from credit.
		beginsPeriod := in.Status == "paid" && in.Total > 0 && in.Created.time().Sub(sub.PeriodStart).Abs() < time.Second
		shown.Regular = shown.Regular || beginsPeriod
		f.Invoices = append(f.Invoices, shown)
		if in.Status == "open" && f.PayURL == "" {
			f.PayURL = in.URL
			f.OwedCents = in.AmountDue
		}
		if s.leftUncollected(in) && !in.Created.time().Before(sub.PeriodStart) {
			sub.PausedFrom = sub.PeriodStart
		}
	}
}

// leftUncollected reports whether the subscription's pause kept an invoice from being collected.
func (s *subscription) leftUncollected(in invoice) bool {
	if s.Pause == nil || !in.regular() || in.tried() {
		return false
	}
	return in.Status == "void" || in.Status == "uncollectible" || in.Status == "draft" && s.Pause.Behavior == "keep_as_draft"
}

// List returns up to n subscriptions of every status, newest first, after the
// one with an ID: all of them, or one customer's. Each has only its latest invoice.
func (c *Client) List(ctx context.Context, customer, after string, n int) (all []*Fetched, more bool, err error) {
	params := &stripe.SubscriptionListParams{Status: stripe.String("all"), Customer: optional(customer)}
	params.Limit = stripe.Int64(int64(n))
	params.StartingAfter = optional(after)
	params.AddExpand("data.latest_invoice")
	asked := time.Now()
	page, err := send[list[subscription]](ctx, c, http.MethodGet, "/v1/subscriptions", params)
	if err != nil {
		return nil, false, err
	}
	for i := range page.Data {
		s := &page.Data[i]
		f, err := c.complete(ctx, s, asked)
		if err != nil {
			return nil, false, err
		}
		f.addInvoices(s, []invoice{s.Latest})
		all = append(all, f)
	}
	return all, page.HasMore, nil
}
