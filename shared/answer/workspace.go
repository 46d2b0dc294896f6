package answer

import (
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/target"
	"github.com/plangate/plangate/shared/workspace"
)

// Workspace is a workspace with what it holds.
type Workspace struct {
	ID             string            `json:"id"`
	Name           string            `json:"name"`
	Account        *string           `json:"account"`
	TimeZone       string            `json:"time_zone"`
	Attributes     target.Attributes `json:"attributes,omitempty"`
	StripeCustomer *string           `json:"stripe_customer"`
	CreatedAt      time.Time         `json:"created_at"`
	Standing
	Subscriptions  []Subscription                `json:"subscriptions" nullable:"false"`
	Trial          *workspace.Trial              `json:"trial,omitempty" doc:"Its account's, where an account shares its plans"`
	ManualPlan     *workspace.Manual             `json:"manual_plan,omitempty"`
	NextManualPlan *workspace.Manual             `json:"next_manual_plan,omitempty" doc:"Takes the place of manual_plan at its starts_at"`
	Pin            *workspace.Pin                `json:"pin,omitempty"`
	HeldSince      *time.Time                    `json:"held_since,omitempty" doc:"Since when it has held its plan without a break"`
	Overrides      map[string]workspace.Override `json:"overrides,omitempty"`
	Toggles        map[string]workspace.Toggle   `json:"toggles,omitempty"`
}

// Subscription is one of a workspace's own Stripe subscriptions.
type Subscription struct {
	ID                 string     `json:"id"`
	Customer           string     `json:"customer"`
	Status             string     `json:"status"`
	Plan               *string    `json:"plan"`
	Items              []Item     `json:"items" nullable:"false"`
	Features           []string   `json:"features,omitempty" doc:"Bought à la carte"`
	Interval           string     `json:"interval,omitempty"`
	CreatedAt          *time.Time `json:"created_at"`
	BillingAnchor      *time.Time `json:"billing_anchor"`
	CurrentPeriodStart *time.Time `json:"current_period_start"`
	CurrentPeriodEnd   *time.Time `json:"current_period_end"`
	TrialEndsAt        *time.Time `json:"trial_ends_at"`
	CancelsAt          *time.Time `json:"cancels_at"`
	UnpaidSince        *time.Time `json:"unpaid_since,omitempty" doc:"When the present run of non-payment began"`
	PausedFrom         *time.Time `json:"paused_from,omitempty" doc:"While collection is paused, the start of the first period that is not collected"`
	Test               bool       `json:"test,omitempty" doc:"Of Stripe's test mode; it grants nothing on a live stack"`
	Bill
	Scheduled *Scheduled `json:"scheduled" doc:"What this subscription will pay for in its next phase"`
}

// Item is one line of a subscription, with what its price buys if that is known.
type Item struct {
	Price    string `json:"price"`
	Quantity int64  `json:"quantity"`
	catalog.Product
	Held bool `json:"held,omitempty" doc:"Stripe replaced it with an unknown price; it counts until that is mapped"`
}

// WorkspaceOf describes the evaluation's workspace, which must exist.
func WorkspaceOf(ev *access.Evaluation) Workspace {
	w, c := ev.Standing.Workspace(), ev.Catalog
	out := Workspace{
		ID: w.ID, Name: w.Name, Account: OrNull(w.Account), TimeZone: w.Zone().String(), Attributes: w.Attributes,
		StripeCustomer: OrNull(w.StripeCustomer), CreatedAt: w.CreatedAt, Standing: StandingOf(ev),
		Subscriptions: []Subscription{}, ManualPlan: w.Billing.Manual, NextManualPlan: w.Billing.NextManual,
		Pin: w.Pin, Overrides: w.Overrides, Toggles: w.Toggles,
	}
	out.Trial, _, _ = w.TrialInForce(c) // the error only says that there is none
	if ev.Plan() != "" {
		out.HeldSince = Time(ev.Standing.HeldSince())
	}
	for _, s := range w.Billing.Subscriptions {
		if s.Ignored(c) {
			continue
		}
		items := []Item{}
		for _, it := range s.Items {
			if !it.Held || s.UnknownPrices(c) != nil {
				items = append(items, Item{Price: it.Price, Quantity: it.Quantity, Product: it.Product(c), Held: it.Held})
			}
		}
		out.Subscriptions = append(out.Subscriptions, Subscription{
			ID:                 s.ID,
			Customer:           s.Customer,
			Status:             s.Status,
			Plan:               OrNull(c.PlanKey(s.Rank(c))),
			Items:              items,
			Features:           s.Features,
			Interval:           s.Interval,
			CreatedAt:          Time(s.CreatedAt),
			BillingAnchor:      Time(s.Anchor),
			CurrentPeriodStart: Time(s.PeriodStart),
			CurrentPeriodEnd:   Time(s.PeriodEnd),
			TrialEndsAt:        Time(s.TrialEnd),
			CancelsAt:          Time(s.CancelAt),
			UnpaidSince:        Time(s.UnpaidSince),
			PausedFrom:         Time(s.PausedFrom),
			Test:               s.Test,
			Bill:               BillOf(s.Recurring, s.Currency),
			Scheduled:          nextPhaseOf(c, &s),
		})
	}
	return out
}
