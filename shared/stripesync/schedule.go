package stripesync

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/stripe/stripe-go/v76"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/workspace"
)

// scheduleKey marks, in its metadata, a schedule that Plangate made for a downgrade.
const scheduleKey = "plangate_downgrade"

// lastPhaseTime is how long our schedules stay on after their change. It is short, because the portal can neither
// update nor cancel a subscription until its schedule is released.
const lastPhaseTime = time.Hour

type schedule struct {
	ID       reference `json:"id"`
	Status   string    `json:"status"`
	End      string    `json:"end_behavior"`
	Metadata metadata  `json:"metadata"`
	Phases   []phase   `json:"phases"`
	Current  struct {
		Start unixTime `json:"start_date"`
	} `json:"current_phase"`
}

// phase is what a subscription is for a time. An update of the schedule unsets whatever of this it does not send again.
type phase struct {
	Start     unixTime        `json:"start_date"`
	Items     []phaseItem     `json:"items"`
	Discounts []phaseDiscount `json:"discounts"`
	Coupon    coupon          `json:"coupon"`
	TaxRates  []reference     `json:"default_tax_rates"`
	Tax       struct {
		Enabled bool `json:"enabled"`
	} `json:"automatic_tax"`
	Collection  string    `json:"collection_method"`
	Method      reference `json:"default_payment_method"`
	Description string    `json:"description"`
	Invoices    struct {
		DaysUntilDue *int64 `json:"days_until_due"`
	} `json:"invoice_settings"`
}

type phaseItem struct {
	Price     price           `json:"price"`
	Quantity  *int64          `json:"quantity"`
	TaxRates  []reference     `json:"tax_rates"`
	Discounts []phaseDiscount `json:"discounts"`
}

// phaseDiscount is a discount that a phase carries on, or else a coupon that it redeems.
type phaseDiscount struct {
	Discount discount `json:"discount"`
	Coupon   coupon   `json:"coupon"`
}

func (p *phase) items() (items []subscriptionItem) {
	for _, it := range p.Items {
		items = append(items, subscriptionItem{Price: it.Price, Quantity: it.Quantity})
	}
	return items
}

// coupon returns the ID of the phase's coupon. known is false if it has more than one, or an item has its own.
func (p *phase) coupon() (id string, known bool) {
	hasOwn := func(it phaseItem) bool { return len(it.Discounts) > 0 }
	if len(p.Discounts) > 1 || slices.ContainsFunc(p.Items, hasOwn) {
		return "", false
	}
	id = p.Coupon.ID
	for _, d := range p.Discounts {
		id = cmp.Or(id, d.Coupon.ID)
	}
	return id, id != "" || len(p.Discounts) == 0
}

// remaining returns the running phase and those after it.
func (s *schedule) remaining() []phase {
	i := slices.IndexFunc(s.Phases, func(p phase) bool { return p.Start == s.Current.Start })
	if i < 0 {
		return nil
	}
	return s.Phases[i:]
}

// replaceable reports whether an order may release the schedule: it is ours, or it has nothing left to do.
func (s *schedule) replaceable() bool {
	return s.Metadata.text(scheduleKey) != "" || len(s.remaining()) <= 1 && s.End == "release"
}

func schedulePath(id reference) string {
	return "/v1/subscription_schedules/" + url.PathEscape(string(id))
}

// addSchedule fetches a subscription's schedule, and notes the next change of its items.
func (c *Client) addSchedule(ctx context.Context, f *Fetched, s *subscription) error {
	if s.Schedule == "" {
		return nil
	}
	params := &stripe.SubscriptionScheduleParams{}
	params.AddExpand("phases.items.price")
	got, err := send[schedule](ctx, c, http.MethodGet, schedulePath(s.Schedule), params)
	switch {
	case unreadable(err):
		return nil // it is left to staff
	case err != nil:
		return err
	}
	sub := &f.Snapshot.Subscription
	sub.Scheduled = got.Status == "active" && !got.replaceable()
	if got.Status != "active" {
		return nil
	}
	f.schedule = got

	for _, p := range got.remaining() {
		next := phaseOf(p.items(), s.Metadata)
		if p.Start == got.Current.Start || slices.Equal(next.Items, sub.Items) {
			continue
		}
		coupon, known := p.coupon()
		off, err := c.discountOf(ctx, coupon, known && (coupon != "" || !f.Discount.unknown))
		if err != nil {
			return err
		}
		next.At = p.Start.time()
		next.Recurring = costOf(p.items(), sub.Currency, off)
		sub.Next = next
		break
	}
	return nil
}

// createSchedule puts a subscription under a schedule of one phase, which Stripe copies from it.
func (c *Client) createSchedule(ctx context.Context, subscription string) (*schedule, error) {
	params := &stripe.SubscriptionScheduleParams{FromSubscription: &subscription}
	return send[schedule](ctx, c, http.MethodPost, "/v1/subscription_schedules", params)
}

func (c *Client) releaseSchedule(ctx context.Context, s *schedule) error {
	_, err := send[struct{}](ctx, c, http.MethodPost, schedulePath(s.ID)+"/release", &stripe.SubscriptionScheduleReleaseParams{})
	return err
}

// rewriteSchedule leaves the subscription as it is until its period ends, and then gives it the future.
func (c *Client) rewriteSchedule(ctx context.Context, s *schedule, f *Fetched, future Future) error {
	phases := s.remaining()
	if phases == nil {
		return fault.New(fault.Unavailable, "stripe_unavailable", "schedule %s has no running phase; try again", s.ID)
	}
	running, sub := &phases[0], &f.Snapshot.Subscription
	params := &stripe.SubscriptionScheduleParams{ProrationBehavior: stripe.String("none"), EndBehavior: stripe.String("cancel")}

	set := under("phases[0]", params.AddExtra)
	running.form(f.held(), f, set)
	set("[start_date]", fmt.Sprint(running.Start))
	set("[end_date]", fmt.Sprint(sub.PeriodEnd.Unix()))
	if sub.Status == workspace.Trialing {
		set("[trial_end]", fmt.Sprint(sub.TrialEnd.Unix()))
	}

	if !future.Cancel {
		params.EndBehavior = stripe.String("release")
		params.AddMetadata(scheduleKey, "true")
		set := under("phases[1]", params.AddExtra)
		running.form(future.Lines, f, set)
		set("[end_date]", fmt.Sprint(sub.PeriodEnd.Add(lastPhaseTime).Unix()))
		set("[proration_behavior]", "none")
		if future.Interval != sub.Interval { // in the flexible billing mode, the anchor would otherwise stay
			set("[billing_cycle_anchor]", "phase_start")
		}
	}
	_, err := send[struct{}](ctx, c, http.MethodPost, schedulePath(s.ID), params)
	return err
}

// under returns a function that sets the fields of a parameter. It leaves out those that are empty.
func under(parent string, set func(name, value string)) func(name, value string) {
	return func(name, value string) {
		if value != "" {
			set(parent+name, value)
		}
	}
}

// form writes a phase that has some lines, and all the settings of p.
func (p *phase) form(lines []Line, f *Fetched, set func(name, value string)) {
	for i, l := range lines {
		item := under(fmt.Sprintf("[items][%d]", i), set)
		item("[price]", l.Price)
		if !slices.ContainsFunc(f.Lines, func(held HeldLine) bool { return held.Price == l.Price && held.Metered }) {
			item("[quantity]", fmt.Sprint(l.Quantity))
		}
		if i := slices.IndexFunc(p.Items, func(it phaseItem) bool { return it.Price.ID == l.Price }); i >= 0 {
			formTaxRates("[tax_rates]", p.Items[i].TaxRates, item)
			formDiscounts(p.Items[i].Discounts, item)
		}
	}
	formTaxRates("[default_tax_rates]", p.TaxRates, set)
	formDiscounts(p.Discounts, set)
	if len(p.Discounts) == 0 {
		set("[coupon]", p.Coupon.ID)
	}
	if p.Tax.Enabled {
		set("[automatic_tax][enabled]", "true")
	}
	if days := p.Invoices.DaysUntilDue; days != nil {
		set("[invoice_settings][days_until_due]", fmt.Sprint(*days))
	}
	set("[collection_method]", p.Collection)
	set("[default_payment_method]", string(p.Method))
	set("[description]", p.Description)
}

func formTaxRates(name string, rates []reference, set func(name, value string)) {
	for i, rate := range rates {
		set(fmt.Sprintf("%s[%d]", name, i), string(rate))
	}
}

// formDiscounts carries each discount on, since to name its coupon again would start its months anew.
func formDiscounts(discounts []phaseDiscount, set func(name, value string)) {
	for i, d := range discounts {
		if d.Discount.ID != "" {
			set(fmt.Sprintf("[discounts][%d][discount]", i), d.Discount.ID)
		} else {
			set(fmt.Sprintf("[discounts][%d][coupon]", i), d.Coupon.ID)
		}
	}
}
