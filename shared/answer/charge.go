package answer

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/workspace"
)

// Charge is the overage of one period, or one automatic top-up.
type Charge struct {
	ID           string        `json:"id"`
	Kind         string        `json:"kind" enum:"overage,top_up"`
	Status       charge.Status `json:"status" enum:"accruing,pending,waiting,unbilled,invoiced,unpaid,paid,waived,void"`
	Workspace    *string       `json:"workspace" doc:"Of a count that an account shares, the member that pays, once that is known"`
	Account      *string       `json:"account" doc:"Null unless an account owns the count"`
	Subscription *string       `json:"subscription" doc:"The one that pays; null on a plan set by hand"`
	Feature      string        `json:"feature"`
	Start        *time.Time    `json:"start"`
	End          *time.Time    `json:"end" doc:"The period's end, or when the top-up was ordered"`
	Cents        int64         `json:"cents" doc:"Before tax"`
	Currency     string        `json:"currency"`
	Lines        []ChargeLine  `json:"lines" nullable:"false"`
	Invoice      *string       `json:"invoice" doc:"Its ID in Stripe"`
	Why          string        `json:"why,omitempty" doc:"Why its payment failed, or why it could not be invoiced"`
	Note         string        `json:"note,omitempty" doc:"Why it was waived"`
}

// ChargeLine is some units at one rate.
type ChargeLine struct {
	Description string `json:"description" doc:"As the invoice has it"`
	Units       int64  `json:"units"`
	Cents       int64  `json:"cents" doc:"What the line costs"`
}

// ChargeOf describes a charge. It leaves out the invoice's address, which anyone who has it can open.
func ChargeOf(c *charge.Charge) Charge {
	out := Charge{
		ID: c.ID, Kind: c.Kind, Status: c.Status, Workspace: OrNull(c.Workspace), Account: OrNull(c.Account), Feature: c.Feature,
		Start: Time(c.Start), End: Time(c.End), Cents: c.Cents, Currency: c.Currency, Lines: []ChargeLine{}, Why: c.Why, Note: c.Note,
	}
	out.Subscription = OrNull(c.Subscription)
	for _, l := range c.Lines {
		out.Lines = append(out.Lines, ChargeLine{Description: c.Describe(l), Units: l.Units, Cents: l.Total()})
	}
	if c.Invoice != nil {
		out.Invoice = &c.Invoice.ID
	}
	return out
}

// Spending is what a workspace has agreed to pay for one feature.
type Spending struct {
	Feature      string        `json:"feature"`
	Currency     string        `json:"currency"`
	CapCents     *int64        `json:"cap_cents" doc:"The workspace's own cap; null where it has set none"`
	PlanCapCents *int64        `json:"plan_cap_cents" doc:"The cap that holds otherwise; null for none"`
	AutoTopUp    *AutoTopUp    `json:"auto_top_up" doc:"Null while it is off"`
	TopUpsBought int64         `json:"top_ups_bought" doc:"How many automatic top-ups this period has had"`
	TopUpFailure *TopUpFailure `json:"top_up_failure" doc:"What switched the automatic top-up off, until it is set again"`
}

// AutoTopUp is an agreement to buy a top-up whenever little is left.
type AutoTopUp struct {
	TopUp        string `json:"top_up" minLength:"1" maxLength:"256"`
	Below        int64  `json:"below" minimum:"1" maximum:"9007199254740991" doc:"It is bought when remaining falls under this"`
	MaxPerPeriod int64  `json:"max_per_period" minimum:"1" maximum:"100"`
}

// TopUpFailure is why an automatic top-up is off, with the agreement that it ended.
type TopUpFailure struct {
	AutoTopUp
	Reason string    `json:"reason" enum:"declined,authentication_required,no_card,offer_changed,refused" doc:"Later releases may add values"`
	At     time.Time `json:"at"`
	URL    *string   `json:"url" doc:"Where the payer can still finish the payment"`
}

// SpendingOf describes what a workspace has agreed for a feature.
func SpendingOf(c *catalog.Catalog, w *workspace.Workspace, spec *catalog.FeatureSpec, now time.Time) Spending {
	s, standing := w.SpendingOn(spec), w.Standing(c, now)
	out := Spending{Feature: spec.Key, Currency: c.Settings.CurrencyCode(), CapCents: s.CapCents, TopUpsBought: s.BoughtBy(now)}
	if rate := standing.Overage(spec).Rate; rate != nil {
		out.PlanCapCents = rate.CapCents
	}
	if s.AutoTopUp != nil {
		out.AutoTopUp = new(autoTopUpOf(s.AutoTopUp))
	}
	if f := s.Failure; f != nil {
		out.TopUpFailure = &TopUpFailure{AutoTopUp: autoTopUpOf(&f.Was), Reason: f.Reason, At: f.At, URL: OrNull(f.URL)}
	}
	return out
}

func autoTopUpOf(a *workspace.AutoTopUp) AutoTopUp {
	return AutoTopUp{TopUp: a.TopUp, Below: a.Below, MaxPerPeriod: a.MaxPerPeriod}
}
