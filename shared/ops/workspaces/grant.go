package workspaces

import (
	"context"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/workspace"
)

// maxTrial is the furthest from now that a trial may end, as in Stripe.
const maxTrial = 730 * 24 * time.Hour

// SetPlan sets a workspace's plan by hand; nil takes that plan away. It stands
// beside any subscription, and the higher plan counts.
func (o *Ops) SetPlan(ctx context.Context, id string, m *workspace.Manual) (*access.Evaluation, error) {
	return ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		return setPlan(ch, w, m)
	})
}

func setPlan(ch ops.Change, w *workspace.Workspace, m *workspace.Manual) error {
	if m != nil {
		if _, err := findPlan(ch.Catalog, m.Plan, m.Seats); err != nil {
			return err
		}
		if err := ops.CheckEnd(ch, "expires_at", m.ExpiresAt); err != nil {
			return err
		}
	}
	defer watchManual(ch, w)()
	before := w.Standing(ch.Catalog, ch.Now)
	held, rankBefore := before.Holding(), before.Lasting()
	w.SetManual(m, ch.Catalog, ch.Now)
	if m == nil {
		return nil
	}
	after := w.Standing(ch.Catalog, ch.Now)
	return after.Holding().Check(ch.Catalog, after.Lasting(), held, rankBefore)
}

func watchManual(ch ops.Change, w *workspace.Workspace) (record func()) {
	entry := audit.Entry{Entity: "manual_plan", EntityID: w.ID, Workspace: w.ID}
	return ch.WatchPlan(w, entry, func() any { return w.Billing.Manual })
}

// findPlan returns a plan that can be had with some seats, of which 0 names none.
func findPlan(c *catalog.Catalog, key string, seats int64) (*catalog.Plan, error) {
	p, err := c.FindPlan(key)
	if err == nil && seats != 0 {
		err = p.CheckSeats(seats)
	}
	return p, err
}

// PinVersion gives a workspace a version of the plan that it is on, or that plan's
// present terms, whatever the clock says. With no version it takes the pin away.
func (o *Ops) PinVersion(ctx context.Context, id, version string) (*access.Evaluation, error) {
	return ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		defer ops.Watch(ch.Tx, audit.Entry{Entity: "plan_version", EntityID: id, Workspace: id}, func() any { return w.Pin })()
		if version == "" {
			w.Pin = nil
			return nil
		}
		standing := w.Standing(ch.Catalog, ch.Now)
		rank := standing.AsIfPaidUp().Rank // a failed payment does not change which plan is meant
		if rank == catalog.NoPlan {
			return fault.New(fault.Conflict, "no_plan", "workspace %q has no plan, so it can have no version", id)
		}
		p := &ch.Catalog.Plans[rank]
		w.Pin = &workspace.Pin{Plan: p.Key, Version: version}
		return p.CheckVersion(version, ch.Now)
	})
}

// entryOf returns a map's value, or nil.
func entryOf[V any](m map[string]V, key string) any {
	if v, ok := m[key]; ok {
		return v
	}
	return nil
}

// setEntry puts a value in a map that may be nil, or with nil removes it.
func setEntry[V any](m *map[string]V, key string, value *V) {
	if value == nil {
		delete(*m, key)
		return
	}
	if *m == nil {
		*m = map[string]V{}
	}
	(*m)[key] = *value
}

// checkFeature refuses a change that names no feature. What is left of one that the catalog has lost can still be removed.
func checkFeature(ch ops.Change, key string, removingLeftover bool) (err error) {
	if !removingLeftover {
		_, err = ch.Catalog.FindFeature(key)
	}
	return err
}

// SetOverride replaces what a workspace's plan grants of a feature; nil removes the override.
func (o *Ops) SetOverride(ctx context.Context, id, feature string, override *workspace.Override) (*access.Evaluation, error) {
	return ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		current := func() any { return entryOf(w.Overrides, feature) }
		if err := checkFeature(ch, feature, override == nil && current() != nil); err != nil {
			return err
		}
		if override != nil {
			if err := ch.Catalog.Feature(feature).CheckCell(override.Value); err != nil {
				return fault.Field("value", "%v", err)
			}
			if err := ops.CheckEnd(ch, "expires_at", override.ExpiresAt); err != nil {
				return err
			}
		}
		defer ops.Watch(ch.Tx, audit.Entry{Entity: "override", EntityID: feature, Workspace: id}, current)()
		setEntry(&w.Overrides, feature, override)
		return nil
	})
}

// SetToggle sets a workspace's own switch for a feature; nil removes it. user
// is whom a service acts for.
func (o *Ops) SetToggle(ctx context.Context, id, feature, user string, toggle *workspace.Toggle) (*access.Evaluation, error) {
	return ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		current := func() any { return entryOf(w.Toggles, feature) }
		if err := checkFeature(ch, feature, toggle == nil && current() != nil); err != nil {
			return err
		}
		defer ops.Watch(ch.Tx, audit.Entry{Entity: "toggle", EntityID: feature, Workspace: id, User: user}, current)()
		setEntry(&w.Toggles, feature, toggle)
		return nil
	})
}

func watchTrial(ch ops.Change, w *workspace.Workspace, action string) (record func()) {
	entry := audit.Entry{Action: action, Entity: "trial", EntityID: w.ID, Workspace: w.ID}
	return ch.WatchPlan(w, entry, func() any { return w.Billing.Trial })
}

// StartTrial begins the account's one trial, with no card and no Stripe.
func (o *Ops) StartTrial(ctx context.Context, id, plan string, seats int64) (*access.Evaluation, error) {
	if o.Licensed() {
		return nil, o.billing.NeedStripe()
	}
	return ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		p, err := findPlan(ch.Catalog, plan, seats)
		if err != nil {
			return err
		}
		defer watchTrial(ch, w, "START_TRIAL")()
		return w.StartTrial(ch.Catalog, p, seats, ch.Now)
	})
}

// runsInStripe reports whether a trial is that of a subscription which still gives it to a workspace.
func runsInStripe(t *workspace.Trial, holder, w *workspace.Workspace) bool {
	if holder == nil || holder.Account != w.Account {
		return false
	}
	s := holder.Subscription(t.Subscription)
	return s != nil && s.Status == workspace.Trialing
}

// ExtendTrial moves the end of the trial in force, running or over: by some days, counted
// from its end or from now, whichever is later; or else to a time. A trial that
// is running in Stripe is extended there.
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
		if ends = until; days > 0 {
			ends = from.AddDate(0, 0, days)
		}
		if ends = ends.UTC().Truncate(time.Second); !ends.After(from) || ends.After(ch.Now.Add(maxTrial)) {
			return fault.Field("ends_at", "must be after %s and within 730 days from now", from.Format(time.RFC3339))
		}
		if runsInStripe(t, holder, w) {
			inStripe = t.Subscription
			return o.billing.NeedStripe()
		}
		inStripe = ""
		entry := audit.Entry{Action: "EXTEND_TRIAL", Entity: "trial", EntityID: id, Workspace: id}
		defer ops.Watch(ch.Tx, entry, func() any {
			t, _, _ := w.TrialInForce(ch.Catalog) // it has one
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
