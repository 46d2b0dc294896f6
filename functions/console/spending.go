package console

import (
	"fmt"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/workspace"
)

// spending is the part of a workspace's page that shows what it has agreed to pay for usage, and what it was charged.
type spending struct {
	Agreements []agreement
	Charges    []chargeRow
	// MoreCharges is the address of the next page of them.
	MoreCharges string
}

// agreement is the terms of one feature, in words. A field is empty where there is nothing to say.
type agreement struct {
	Feature string
	// Overage is its rate and cap, and Stopped is why the workspace cannot have it.
	Overage, Stopped string
	TopUp, Failure   string
}

// chargesShown is how many closed periods and top-ups a workspace's page lists.
const chargesShown = 6

// spending returns nil if the workspace has neither terms nor charges.
func (req *request) spending(ev *access.Evaluation) (*spending, error) {
	after, err := req.afterIn("charges_after")
	if err != nil {
		return nil, err
	}
	charges, next, err := req.charges.Of(req.ctx, ev, after, chargesShown)
	out := &spending{Agreements: agreementsOf(ev)}
	if err != nil || len(charges) == 0 && out.Agreements == nil {
		return nil, err
	}
	out.Charges = mapped(charges, func(c *charge.Charge) chargeRow {
		return chargeRow{Charge: c, Address: chargeAddress(c.ID, req.id())}
	})
	if next != "" {
		out.MoreCharges = withQuery(link("workspaces", req.id()), "charges_after", httpapi.Cursor(next)) + "#charges"
	}
	return out, nil
}

func agreementsOf(ev *access.Evaluation) (all []agreement) {
	for _, f := range ev.Catalog.Features {
		if f.Spec == nil || !f.Spec.Metered() {
			continue
		}
		if a := agreementOn(ev, f.Spec); a != (agreement{Feature: f.Key}) {
			all = append(all, a)
		}
	}
	return all
}

func agreementOn(ev *access.Evaluation, spec *catalog.FeatureSpec) agreement {
	a := agreement{Feature: spec.Key}
	agreed := answer.SpendingOf(ev.Catalog, ev.Workspace, spec, ev.Now())
	if terms := ev.Standing.Overage(spec); terms.Rate != nil {
		rate := spec.Measure().ShowRate(terms.Rate.Cents, terms.Rate.Block(), terms.Currency)
		a.Overage, a.Stopped = "Overage costs "+rate+". "+capInWords(agreed), whyNoOverage(ev, terms)
	} else if agreed.CapCents != nil {
		a.Overage = "Its plan sells no overage. " + capInWords(agreed)
	}
	own := ev.Workspace.SpendingOn(spec)
	if own.AutoTopUp != nil {
		a.TopUp = fmt.Sprintf("Automatic top-up: %s. This period has had %d.%s", autoTopUpInWords(ev.Catalog, spec.Key, own.AutoTopUp),
			agreed.TopUpsBought, topUpState(ev, own))
	}
	if f := own.Failure; f != nil {
		a.Failure = fmt.Sprintf("The automatic top-up was switched off on %s: %s. %s", when(f.At), failureInWords(f.Reason),
			either(f.URL == "", "It stays off until the payer sets it again.", "The payer can still finish that payment."))
	}
	return a
}

// topUpState says what an automatic top-up that is switched on waits for. It is empty if that is only for the count to fall.
func topUpState(ev *access.Evaluation, s workspace.Spending) string {
	switch buyer := s.AutoTopUp.Workspace; {
	case s.Buying != "":
		return " One is being bought."
	case buyer != ev.Workspace.ID:
		return " The workspace " + buyer + " pays for it."
	case ev.Standing.TopUpPayer() == nil:
		return " None is bought while it has no subscription that can pay."
	}
	return ""
}

func capInWords(s answer.Spending) string {
	plans := "no cap"
	if s.PlanCapCents != nil {
		plans = "a cap of " + money.Format(*s.PlanCapCents, s.Currency) + " a period"
	}
	if s.CapCents == nil {
		return "The plan has " + plans + "."
	}
	return fmt.Sprintf("Its own cap is %s a period, where the plan has %s.", money.Format(*s.CapCents, s.Currency), plans)
}

// whyNoOverage says what keeps a workspace from the overage that its plan sells, whatever it has used. It is empty if nothing does.
func whyNoOverage(ev *access.Evaluation, terms workspace.Overage) string {
	switch {
	case terms.CapCents != nil && *terms.CapCents == 0:
		return "a cap of 0 turns it off"
	case terms.AwaitsPayment && ev.Standing.Owing() != nil:
		return "a payment of its subscription has failed"
	case terms.AwaitsPayment:
		return "an invoice for overage is unpaid"
	case terms.Available:
		return ""
	case ev.Standing.Status == workspace.Trialing:
		return "it is on trial"
	}
	return "it needs an active subscription to the plan, which is collected in the catalog's currency"
}

func autoTopUpInWords(c *catalog.Catalog, feature string, a *workspace.AutoTopUp) string {
	m := measureOf(specOf(c, feature))
	return fmt.Sprintf("%s for %s when less than %s is left, at most %d a period",
		amount(m, a.Amount), money.Format(a.Cents, a.Currency), amount(m, a.Below), a.MaxPerPeriod)
}
