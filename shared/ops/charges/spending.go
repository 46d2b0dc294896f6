package charges

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// Limits are what a payer agrees to. The zero Limits go back to the plan's cap, with no automatic top-up.
type Limits struct {
	CapCents  *int64            `json:"cap_cents,omitempty" nullable:"true" minimum:"0" maximum:"99999999" doc:"The most that overage may cost in a period; 0 turns it off. Without it, the plan's cap holds"`
	AutoTopUp *answer.AutoTopUp `json:"auto_top_up,omitempty" doc:"Without it, automatic top-up is off"`
}

// Spending returns what a workspace has agreed to pay for a feature.
func (o *Ops) Spending(ctx context.Context, id, feature string) (answer.Spending, error) {
	ev, err := o.app.EvaluateExisting(ctx, id)
	if err != nil {
		return answer.Spending{}, err
	}
	spec, err := ev.Catalog.FindPayable(feature)
	if err != nil {
		return answer.Spending{}, err
	}
	return answer.SpendingOf(ev.Catalog, ev.Workspace, spec, ev.Now()), nil
}

// SetSpending replaces what a workspace has agreed to pay for a feature. user is whoever agreed, for the audit log.
func (o *Ops) SetSpending(ctx context.Context, id, feature, user string, limits Limits) (answer.Spending, error) {
	return o.ChangeSpending(ctx, id, feature, user, SpendingChange{Limits: limits})
}

// SpendingChange replaces the cap, the automatic top-up, or both.
type SpendingChange struct {
	Limits
	// KeepCap and KeepTopUp leave a setting as it is. A top-up that is kept is not agreed to anew, so it keeps its price and payer.
	KeepCap, KeepTopUp bool
	// Shown is the top-up as the payer saw it, or nil. The change is refused if the catalog now has another.
	Shown *ShownTopUp
}

// ShownTopUp is what a payer was told that a top-up gives and costs.
type ShownTopUp struct {
	Amount int64 `json:"amount"`
	Cents  int64 `json:"cents"`
}

// Apply returns a feature with the spending that the change leaves a workspace. It stores nothing.
func (change SpendingChange) Apply(c *catalog.Catalog, w *workspace.Workspace, feature string) (
	*catalog.FeatureSpec, workspace.Spending, error,
) {
	spec, err := c.FindPayable(feature)
	if err != nil {
		return nil, workspace.Spending{}, err
	}
	if err := change.checkCap(c, spec); err != nil {
		return nil, workspace.Spending{}, err
	}
	s := w.SpendingOn(spec)
	if !change.KeepCap {
		s.CapCents = change.CapCents
	}
	if change.KeepTopUp {
		return spec, s, nil
	}
	s.AutoTopUp, err = agreementTo(c, change.AutoTopUp, w.ID, feature)
	if s.AutoTopUp == nil {
		return spec, s, err
	}
	if change.Shown != nil && *change.Shown != (ShownTopUp{Amount: s.AutoTopUp.Amount, Cents: s.AutoTopUp.Cents}) {
		return nil, s, fault.New(fault.Conflict, "offer_changed", "the top-up has changed since it was shown; please look at it again")
	}
	s.Failure = nil
	return spec, s, nil
}

// checkCap refuses a cap on a feature whose use is charged only through the pools that it draws on.
func (change SpendingChange) checkCap(c *catalog.Catalog, spec *catalog.FeatureSpec) error {
	if change.CapCents == nil || len(spec.Draws) == 0 || c.SellsOverage(spec.Key) {
		return nil
	}
	pools := strings.Join(slices.Sorted(maps.Keys(spec.Draws)), ", ")
	return fault.Field("cap_cents", "would stop nothing, since no plan charges for %q itself; cap what it draws on: %s", spec.Key, pools)
}

// ChangeSpending is SetSpending for a change that may keep one of the settings.
func (o *Ops) ChangeSpending(ctx context.Context, id, feature, user string, change SpendingChange) (out answer.Spending, err error) {
	_, err = ops.WriteWorkspace(ctx, o.app, id, func(ch ops.Change, w *workspace.Workspace) error {
		spec, s, err := change.Apply(ch.Catalog, w, feature)
		if err != nil {
			return err
		}
		entry := audit.Entry{Entity: "spending", EntityID: feature, Workspace: id, User: user, Currency: ch.Catalog.Settings.CurrencyCode()}
		defer ops.Watch(ch.Tx, entry, func() any { return audited(w.SpendingOn(spec)) })()

		w.SetCap(spec, s.CapCents)
		if s.AutoTopUp != nil && !change.KeepTopUp {
			restartTopUps(ch, usage.PlaceOf(ch.Catalog, w, feature, "").Key, s.Buying)
		}
		w.SpendingsFor(spec).Set(feature, s)
		out = answer.SpendingOf(ch.Catalog, w, spec, ch.Now)
		return nil
	})
	return out, err
}

// agreementTo checks a request for automatic top-ups, which may be nil, and adds the offer as it is now.
func agreementTo(c *catalog.Catalog, request *answer.AutoTopUp, buyer, feature string) (*workspace.AutoTopUp, error) {
	if request == nil {
		return nil, nil
	}
	offer, err := c.FindTopUp(request.TopUp)
	currency := c.Settings.CurrencyCode()
	switch {
	case err != nil:
		return nil, err
	case offer.Feature != feature:
		return nil, fault.Field("auto_top_up.top_up", "%q gives %q, not %q", offer.Key, offer.Feature, feature)
	case offer.Cents < money.LeastCharge(currency):
		return nil, fault.Field("auto_top_up.top_up", "%q costs less than Stripe's least charge of %s",
			offer.Key, money.Format(money.LeastCharge(currency), currency))
	}
	return &workspace.AutoTopUp{
		TopUp: offer.Key, Below: request.Below, MaxPerPeriod: request.MaxPerPeriod,
		Workspace: buyer, Amount: offer.Amount, Cents: offer.Cents, Currency: currency,
	}, nil
}

// restartTopUps has the job look at a count. An earlier top-up that still waits for its payer is voided first.
func restartTopUps(ch ops.Change, count usage.Key, buying string) {
	ch.AskFor(usage.NewTask(usage.TopUpTask, count, ch.Now))
	if buying == "" {
		return
	}
	if c := ch.Charge(buying); c.Status == charge.Unpaid {
		c.DueAt = ch.Now
	}
}

// audited returns what the audit log shows of an agreement, or nil if there is none.
func audited(s workspace.Spending) any {
	if s.CapCents == nil && s.AutoTopUp == nil {
		return nil
	}
	return workspace.Spending{CapCents: s.CapCents, AutoTopUp: s.AutoTopUp}
}
