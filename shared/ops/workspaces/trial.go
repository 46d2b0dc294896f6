package workspaces

import (
	"context"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/workspace"
)

// MaxTrial is the furthest from now that a trial may end, as in Stripe.
const MaxTrial = 730 * 24 * time.Hour

// WatchTrial returns a function that audits any change made to the trial since this call.
func WatchTrial(ch ops.Change, w *workspace.Workspace, action string) (record func()) {
	entry := audit.Entry{Action: action, Entity: "trial", EntityID: w.ID, Workspace: w.ID}
	return ch.WatchPlan(w, entry, func() any { return w.Billing.Trial })
}

// StartTrial begins the account's one trial, with no card and no Stripe.
func (o *Ops) StartTrial(ctx context.Context, id, plan string, seats int64) (*access.Evaluation, error) {
	if o.Licensed() {
		return nil, o.billing.NeedStripe()
	}
	return ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		p, err := FindPlan(ch.Catalog, plan, seats)
		if err != nil {
			return err
		}
		defer WatchTrial(ch, w, "START_TRIAL")()
		return w.StartTrial(ch.Catalog, p, seats, ch.Now)
	})
}

// runsInStripe reports whether a trial belongs to a Stripe subscription that is still trialing and still applies to w.
// holder is the workspace that has the subscription.
func runsInStripe(t *workspace.Trial, holder, w *workspace.Workspace) bool {
	if holder == nil || holder.Account != w.Account {
		return false
	}
	s := holder.Subscription(t.Subscription)
	return s != nil && s.Status == workspace.Trialing
}

// ExtendTrial moves the end of a workspace's trial, even one that is over. If days is positive, they are added to
// the trial's end or to now, whichever is later. Otherwise the trial ends at until.
// A trial that is running in Stripe is extended there.
func (o *Ops) ExtendTrial(ctx context.Context, id string, days int, until time.Time) (*access.Evaluation, error) {
	var inStripe string
	var ends time.Time
	ev, err := ops.UpdateWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		t, holderID, err := w.TrialInForce(ch.Catalog)
		if err != nil {
			return err
		}
		holder := ch.Existing(holderID)
		from := ch.Now
		if t.EndsAt.After(from) {
			from = t.EndsAt
		}
		ends = until
		if days > 0 {
			ends = from.AddDate(0, 0, days)
		}
		ends = ends.UTC().Truncate(time.Second)
		if !ends.After(from) || ends.After(ch.Now.Add(MaxTrial)) {
			return fault.Field("ends_at", "must be after %s and within 730 days from now", from.Format(time.RFC3339))
		}
		if runsInStripe(t, holder, w) {
			inStripe = t.Subscription
			return o.billing.NeedStripe()
		}
		inStripe = ""
		entry := audit.Entry{Action: "EXTEND_TRIAL", Entity: "trial", EntityID: id, Workspace: id}
		defer ops.Watch(ch.Tx, entry, func() any {
			t, _, _ := w.TrialInForce(ch.Catalog) // the same call succeeded above
			return t
		})()
		w.ExtendTrial(ch.Catalog, holder, ends, ch.Now)
		return nil
	})
	if err != nil || inStripe == "" {
		return ev, err
	}
	if err := o.billing.Stripe.ExtendTrial(ctx, inStripe, ends); err != nil {
		return nil, err
	}
	if _, err := o.billing.Refresh(ctx, inStripe); err != nil {
		return nil, err
	}
	return o.EvaluateExisting(ctx, id)
}
