package sales

import (
	"cmp"
	"context"
	"fmt"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/ops/charges"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// This file changes a cap or an automatic top-up for a payer, and puts what they agree to into sentences.

// Agreement is a change of a cap or of an automatic top-up.
type Agreement struct {
	Outcome string       `json:"outcome" enum:"preview,applied"`
	Notes   []string     `json:"notes" nullable:"false" doc:"Sentences for the payer: what they agree to"`
	TopUp   *AgreedTopUp `json:"top_up,omitempty" doc:"The one that is switched on"`
}

// Agree makes a change that keeps one of the two settings or, with dryRun, only describes it. user is whoever agreed.
func (o *Ops) Agree(ctx context.Context, id, feature, user string, change charges.SpendingChange, dryRun bool) (*Agreement, error) {
	ev, err := o.app.EvaluateExisting(ctx, id)
	if err != nil {
		return nil, err
	}
	spec, after, err := change.Apply(ev.Catalog, ev.Workspace, feature)
	if err != nil {
		return nil, err
	}
	out := &Agreement{Outcome: "preview"}
	switch {
	case change.KeepTopUp:
		out.Notes = capNotes(ev, spec, after.CapCents)
	case after.AutoTopUp == nil:
		out.Notes = []string{"No further top-up will be bought automatically. You keep what you have bought."}
	default:
		method, err := o.topUpMethod(ctx, ev)
		if err != nil {
			return nil, err
		}
		out.TopUp = agreedTopUpOf(ev.Catalog, after.AutoTopUp)
		out.Notes = topUpNotes(ev.Catalog, spec, after.AutoTopUp, method)
	}
	if dryRun {
		return out, nil
	}
	out.Outcome = "applied"
	_, err = o.charges.ChangeSpending(ctx, id, feature, user, change)
	return out, err
}

// capNotes describes the cap that would hold. own is nil to go back to the plan's.
func capNotes(ev *access.Evaluation, spec *catalog.FeatureSpec, own *int64) []string {
	now := answer.SpendingOf(ev.Catalog, ev.Workspace, spec, ev.Now())
	use := "Use of " + cmp.Or(spec.Name, spec.Key) + " past the allowance"
	next := cmp.Or(own, now.PlanCapCents)
	var notes []string
	switch {
	case next == nil:
		notes = append(notes, use+" will be charged with no cap.")
	case *next == 0:
		notes = append(notes, use+" will be switched off.")
	default:
		notes = append(notes, use+" may cost up to "+money.Format(*next, now.Currency)+" in each period, before tax.")
	}
	if own == nil && next != nil {
		notes = append(notes, "That is your plan's own cap.")
	}
	if was := cmp.Or(now.CapCents, now.PlanCapCents); next != nil && (was == nil || *next < *was) {
		notes = append(notes, "What you have used so far is still charged.")
	}
	return notes
}

// topUpMethod returns what an automatic top-up would be charged to.
func (o *Ops) topUpMethod(ctx context.Context, ev *access.Evaluation) (m stripesync.Method, err error) {
	if err := o.billing.NeedStripe(); err != nil {
		return m, err
	}
	payer := ev.Standing.TopUpPayer()
	if payer == nil {
		return m, fault.New(fault.Conflict, "no_subscription", "an automatic top-up needs a subscription that is paid up")
	}
	fetched, err := o.stripe.Fetch(ctx, payer.ID)
	if err != nil {
		return m, err
	}
	if fetched.Method.ID != "" {
		return fetched.Method, nil
	}
	m, err = o.stripe.CustomerMethod(ctx, payer.Customer)
	if err == nil && m.ID == "" {
		err = fault.New(fault.Conflict, "card_required", "an automatic top-up needs a card; add one first")
	}
	return m, err
}

// topUpNotes says what is bought, for how much, when, how often, and on which card.
func topUpNotes(c *catalog.Catalog, spec *catalog.FeatureSpec, a *workspace.AutoTopUp, m stripesync.Method) []string {
	agreed, amounts := agreedTopUpOf(c, a), charge.Label{Measure: spec.Measure()}
	often := "once"
	if a.MaxPerPeriod > 1 {
		often = fmt.Sprintf("%d times", a.MaxPerPeriod)
	}
	period := "each " + spec.Period()
	if spec.Multiple() > 1 {
		period = fmt.Sprintf("every %d %ss", spec.Multiple(), spec.Period())
	}
	card := "your subscription's payment method"
	if m.Card.Last4 != "" {
		card = "your subscription's card, now the one that ends in " + m.Card.Last4
	}
	notes := []string{
		fmt.Sprintf("Whenever you have less than %s left of %s, we will buy you %s more for %s, plus any tax.",
			amounts.Show(a.Below), cmp.Or(spec.Name, spec.Key), amounts.Show(a.Amount), money.Format(a.Cents, a.Currency)),
		fmt.Sprintf("That happens at most %s %s, so for at most %s. A spending cap does not include this.",
			often, period, money.Format(agreed.MostCents, a.Currency)),
		"If you have that little now, the first is bought at once.",
	}
	if t, err := c.FindTopUp(a.TopUp); err == nil && t.ExpiresDays != nil {
		notes = append(notes, fmt.Sprintf("What is left of each expires on day %d after it is bought.", *t.ExpiresDays))
	}
	return append(notes, "We will charge "+card+", without asking you again. You can switch this off at any time.")
}
