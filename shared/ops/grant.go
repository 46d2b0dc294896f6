package ops

import (
	"context"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/workspace"
)

// maxTrial is the furthest from now that a trial may end, as in Stripe.
const maxTrial = 730 * 24 * time.Hour

func (ch change) checkEnd(field string, end time.Time) error {
	if !end.IsZero() && !end.After(ch.now) {
		return fault.Field(field, "%s has already passed; it is now %s", end.Format(time.RFC3339), ch.now.Format(time.RFC3339))
	}
	if end.UTC().Year() > 9999 {
		return fault.Field(field, "is past the year 9999")
	}
	return nil
}

// SetPlan sets a workspace's plan by hand; nil takes that plan away. It stands
// beside any subscription, and the higher plan counts.
func (o *Ops) SetPlan(ctx context.Context, id string, m *workspace.Manual) (*access.Inquiry, error) {
	return o.updateWorkspace(ctx, id, func(ch change, w *workspace.Workspace) error {
		if m != nil {
			if _, err := ch.catalog.FindPlan(m.Plan); err != nil {
				return err
			}
			if err := ch.checkEnd("expires_at", m.ExpiresAt); err != nil {
				return err
			}
		}
		defer watch(ch.Tx, audit.Entry{Entity: "manual_plan", EntityID: id, Workspace: id}, func() any { return w.Billing.Manual })()
		w.Billing.Manual = m
		return nil
	})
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

// featureFor returns the feature that a change names. What is left of a feature
// that the catalog has lost can still be removed, and then the feature is nil.
func (ch change) featureFor(key string, removingLeftover bool) (f *catalog.Feature, err error) {
	if !removingLeftover {
		f, err = ch.catalog.FindFeature(key)
	}
	return f, err
}

// SetOverride replaces what a workspace's plan grants of a feature; nil removes the override.
func (o *Ops) SetOverride(ctx context.Context, id, feature string, override *workspace.Override) (*access.Inquiry, error) {
	return o.updateWorkspace(ctx, id, func(ch change, w *workspace.Workspace) error {
		current := func() any { return entryOf(w.Overrides, feature) }
		f, err := ch.featureFor(feature, override == nil && current() != nil)
		if err != nil {
			return err
		}
		if override != nil {
			if override.Value.HasLimit && !f.Limited() {
				return fault.Field("value", "%s is a limit, but %q is a boolean feature; use true or false", override.Value, feature)
			}
			if err := ch.checkEnd("expires_at", override.ExpiresAt); err != nil {
				return err
			}
		}
		defer watch(ch.Tx, audit.Entry{Entity: "override", EntityID: feature, Workspace: id}, current)()
		setEntry(&w.Overrides, feature, override)
		return nil
	})
}

// SetToggle sets a workspace's own switch for a feature; nil removes it. user
// is whom a service acts for.
func (o *Ops) SetToggle(ctx context.Context, id, feature, user string, toggle *workspace.Toggle) (*access.Inquiry, error) {
	return o.updateWorkspace(ctx, id, func(ch change, w *workspace.Workspace) error {
		current := func() any { return entryOf(w.Toggles, feature) }
		if _, err := ch.featureFor(feature, toggle == nil && current() != nil); err != nil {
			return err
		}
		defer watch(ch.Tx, audit.Entry{Entity: "toggle", EntityID: feature, Workspace: id, User: user}, current)()
		setEntry(&w.Toggles, feature, toggle)
		return nil
	})
}

func watchTrial(ch change, w *workspace.Workspace, action string) (record func()) {
	return watch(ch.Tx, audit.Entry{Action: action, Entity: "trial", EntityID: w.ID, Workspace: w.ID}, func() any { return w.Billing.Trial })
}

// StartTrial begins the account's one trial, with no card and no Stripe.
func (o *Ops) StartTrial(ctx context.Context, id, plan string) (*access.Inquiry, error) {
	if o.Licensed() {
		return nil, o.NeedStripe()
	}
	return o.updateWorkspace(ctx, id, func(ch change, w *workspace.Workspace) error {
		p, err := ch.catalog.FindPlan(plan)
		if err != nil {
			return err
		}
		defer watchTrial(ch, w, "START_TRIAL")()
		return w.StartTrial(p, ch.now)
	})
}

// ExtendTrial moves the end of a trial, running or over: by some days, counted
// from its end or from now, whichever is later; or else to a time. A trial that
// is running in Stripe is extended there.
func (o *Ops) ExtendTrial(ctx context.Context, id string, days int, until time.Time) (*access.Inquiry, error) {
	var inStripe string
	var ends time.Time
	q, err := o.updateWorkspace(ctx, id, func(ch change, w *workspace.Workspace) error {
		t := w.Billing.Trial
		if t == nil {
			return fault.New(fault.Conflict, "no_trial", "workspace %q has had no trial; start one, or set a plan by hand", id)
		}
		from := ch.now
		if t.EndsAt.After(from) {
			from = t.EndsAt
		}
		if ends = until; days > 0 {
			ends = from.AddDate(0, 0, days)
		}
		if ends = ends.UTC().Truncate(time.Second); !ends.After(from) || ends.After(ch.now.Add(maxTrial)) {
			return fault.Field("ends_at", "must be after %s and within 730 days from now", from.Format(time.RFC3339))
		}
		if s := w.Subscription(t.Subscription); s != nil && s.Status == workspace.Trialing {
			inStripe = s.ID
			return o.NeedStripe()
		}
		inStripe = ""
		defer watchTrial(ch, w, "EXTEND_TRIAL")()
		w.ExtendTrial(ends)
		return nil
	})
	if err != nil || inStripe == "" {
		return q, err
	}
	if err := o.Stripe.ExtendTrial(ctx, inStripe, ends); err != nil {
		return nil, err
	}
	if err := o.Refresh(ctx, inStripe); err != nil {
		return nil, err
	}
	return o.Open(ctx, id)
}
