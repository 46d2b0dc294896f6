package sales

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/workspace"
)

// This file compares what a workspace has before and after an order. Both sides come from the decision that the API makes,
// on a copy of the workspace that is paid up and past any trial.

// bundlePrice stands for the price of a bundle that has none yet.
const bundlePrice = "(bundle)"

// before returns the workspace with its subscriptions as they are.
func (d *draft) before() *access.Evaluation { return d.evaluate(d.ev.Now(), asItIs) }

func asItIs(*step, *workspace.Subscription) {}

// after returns the workspace with its subscriptions as the order leaves them.
func (d *draft) after() *access.Evaluation { return d.evaluate(d.ev.Now(), d.applyTo) }

func (d *draft) evaluate(at time.Time, edit func(*step, *workspace.Subscription)) *access.Evaluation {
	w := *d.ev.Workspace
	w.Billing = *w.Billing.Clone()
	w.Billing.Trial = nil
	subs := map[string]*workspace.Subscription{}
	if w.Shared != nil {
		w.Shared = w.Shared.Clone()
		w.Shared.Trial = nil
		for i := range w.Shared.Sources {
			if source := &w.Shared.Sources[i]; source.Subscription != nil {
				source.Subscription = new(*source.Subscription)
				subs[source.Subscription.ID] = source.Subscription
			}
		}
	}
	for i := range w.Billing.Subscriptions {
		subs[w.Billing.Subscriptions[i].ID] = &w.Billing.Subscriptions[i]
	}
	for _, s := range d.steps {
		sub := subs[s.sub.ID]
		*sub = *s.sub
		sub.Status = workspace.Active
		sub.UnpaidSince = time.Time{}
		sub.Next = workspace.Phase{}
		sub.CancelAt = time.Time{}
		sub.PausedFrom = time.Time{}
		edit(s, sub)
	}
	return new(access.For(d.ev.Catalog, &w, nil, at))
}

// applyTo gives a copy of a step's subscription the step's lines.
func (d *draft) applyTo(s *step, sub *workspace.Subscription) {
	c, now := d.ev.Catalog, d.ev.Now()
	if s.ends() {
		sub.Status = workspace.Canceled
		sub.EndedAt = now
		return
	}
	sub.Items = slices.DeleteFunc(slices.Clone(sub.Items), func(it workspace.Item) bool { return !it.Held })
	sub.Features = nil
	for _, l := range s.lines {
		if l.quantity == 0 {
			continue
		}
		sub.Items = append(sub.Items, workspace.Item{Price: cmp.Or(l.price, bundlePrice), Quantity: l.quantity, Bought: l.product})
		switch {
		case l.bundle != nil:
			sub.Features = l.bundle.Features
		case l.isBundle:
			sub.Features = s.sub.Features
		}
	}
	if sub.Rank(c) != s.sub.Rank(c) { // a new plan comes on its present terms
		sub.Tenure = workspace.Tenure{PlanSince: c.EffectiveTime(now, now)}
	}
}

// difference is what an order keeps and takes away. The names are for the payer, and leave out unlisted features.
type difference struct {
	keeps, loses         []string
	keptNames, lostNames []string
	lowered              []orders.LoweredLimit
	loweredNames         []string
	// otherValues describes the config features that stay, with another value.
	otherValues []string
	// overage has a sentence for each feature whose overage changes. worseOverage is set if any ends or costs more.
	overage      []string
	worseOverage bool
}

// difference compares at the time when the order counts, since a contract may begin or end before then.
func (d *draft) difference() difference {
	at := d.effectiveAt(d.ev.Now())
	before, after := d.evaluate(at, asItIs), d.evaluate(at, d.applyTo)
	diff := difference{keeps: []string{}, loses: []string{}}
	for _, addon := range d.ev.Catalog.Addons {
		if before.Units(addon) > 0 {
			diff.add(addon.Key, cmp.Or(addon.Name, addon.Key), after.Units(addon) > 0)
		}
	}
	for _, f := range d.ev.Catalog.Features {
		if f.Spec == nil || !f.OnGeneralRelease(d.ev.Now()) {
			continue
		}
		was, had := before.Allowance(f)
		limit, has := after.Allowance(f)
		if had && has && before.Value(f) != after.Value(f) {
			diff.revalue(f, before.Value(f), after.Value(f))
		} else if had {
			diff.add(f.Key, listedName(f), has)
		}
		if had && has && f.Limited() && catalog.Below(limit, was) {
			diff.lower(f, was, limit)
		}
		diff.compareOverage(f, before, after)
	}
	return diff
}

// listedName is empty for an unlisted feature.
func listedName(f *catalog.Feature) string {
	if f.Unlisted() {
		return ""
	}
	return cmp.Or(f.Spec.Name, f.Key)
}

// add notes a feature or an add-on once, even if one of each has the same key. An empty name is left out.
func (diff *difference) add(key, name string, kept bool) {
	keys, names := &diff.loses, &diff.lostNames
	if kept {
		keys, names = &diff.keeps, &diff.keptNames
	}
	if slices.Contains(*keys, key) {
		return
	}
	*keys = append(*keys, key)
	if name != "" {
		*names = append(*names, name)
	}
}

func (diff *difference) lower(f *catalog.Feature, from, to int64) {
	m, was := f.Spec.Measure(), "unlimited"
	if from != catalog.Unlimited {
		was = m.Show(from)
	}
	diff.lowered = append(diff.lowered, orders.LoweredLimit{Feature: f.Key, From: answer.Limit(from), To: to})
	if name := listedName(f); name != "" {
		diff.loweredNames = append(diff.loweredNames, fmt.Sprintf("%s from %s to %s", name, was, m.Show(to)))
	}
}

// revalue notes a config feature that stays, with another value.
func (diff *difference) revalue(f *catalog.Feature, from, to string) {
	diff.keeps = append(diff.keeps, f.Key)
	if name := listedName(f); name != "" {
		diff.otherValues = append(diff.otherValues, fmt.Sprintf("%s from %s to %s", name, valueInWords(from), valueInWords(to)))
	}
}
