package client

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
)

// maxFeatures is the most features that one check can name.
const maxFeatures = 100

// check gives the answer that /v1/check would.
func (c *Cache) check(ctx context.Context, client *Client, s Subject, features []string) (*Decision, error) {
	e, stale, err := c.about(ctx, client, s, func(all *Entitlements) bool { return all.decisive(features).Upgrade != nil })
	if err != nil {
		return nil, err
	}
	d := Decision{Feature: features[0], Reason: string(ReasonUnknownWorkspace)}
	if all := e.entitlements; all != nil {
		d = all.decisive(features)
		d.Plan = all.Plan
		d.PlanVersion = all.PlanVersion
		d.Revision = all.Revision
		d.LicenceProblem = all.LicenceProblem
	}
	// Only Plangate knows what unlocks several features at once, or which features an unknown workspace is denied.
	needsPlangate := e.unknown != nil || len(features) > 1 && d.Upgrade != nil
	if needsPlangate && !stale {
		list, _ := json.Marshal(slices.Clone(features)) // text always has a JSON form
		q := cacheKey{subjectKey: e.cacheKey.subjectKey, features: string(list), revision: d.Revision}
		checked, _, err := c.get(ctx, client, q, func(*entry) bool { return true })
		switch {
		case err == nil:
			d = *checked.decision
		case errors.Is(err, ErrUnavailable) && e.usable(timeBy(c.Now)):
			stale = true
		default:
			return nil, err
		}
	}
	d.detach()
	d.Stale = stale
	return &d, nil
}

// about returns the entry for a subject's entitlements. denies reports whether they deny the caller something that
// a purchase would allow.
func (c *Cache) about(ctx context.Context, client *Client, s Subject, denies func(*Entitlements) bool) (e *entry, stale bool, err error) {
	key, err := s.key()
	if err != nil {
		return nil, false, err
	}
	urgent := func(e *entry) bool { return e.unknown != nil || denies(e.entitlements) }
	return c.get(ctx, client, cacheKey{subjectKey: key}, urgent)
}

func (c *Cache) entitlements(ctx context.Context, client *Client, s Subject) (*Entitlements, error) {
	e, stale, err := c.about(ctx, client, s, (*Entitlements).offersUpgrade)
	if err != nil {
		return nil, err
	}
	if e.unknown != nil {
		return nil, copyOf(e.unknown)
	}
	all := *e.entitlements
	all.detach()
	all.Stale = stale
	return &all, nil
}

// decisive returns the decision that answers a check of several features. It is the first denial that a purchase
// cannot lift, or else the first denial, or else the first decision.
func (e *Entitlements) decisive(features []string) Decision {
	decisive := e.decision(features[0])
	for _, feature := range features[1:] {
		if d := e.decision(feature); d.hardness() > decisive.hardness() {
			decisive = d
		}
	}
	return decisive
}

func (d Decision) hardness() int {
	switch {
	case d.Allowed:
		return 0
	case d.Upgrade != nil:
		return 1
	}
	return 2
}

func (e *Entitlements) offersUpgrade() bool {
	for _, d := range e.Features {
		if d.Upgrade != nil {
			return true
		}
	}
	return e.Locked
}

// detach makes a copy share no memory with its original, so that a caller who changes it changes no other answer.
func (e *Entitlements) detach() {
	e.Addons = slices.Clone(e.Addons)
	e.AddonQuantities = maps.Clone(e.AddonQuantities)
	e.TrialEndsAt = copyOf(e.TrialEndsAt)
	e.CurrentPeriodEnd = copyOf(e.CurrentPeriodEnd)
	e.CancelsAt = copyOf(e.CancelsAt)
	e.GraceEndsAt = copyOf(e.GraceEndsAt)
	e.ValidUntil = copyOf(e.ValidUntil)
	e.Bill.detach()
	features := make(map[string]Decision, len(e.Features))
	for key, d := range e.Features {
		d.detach()
		features[key] = d
	}
	e.Features = features
}

func (b *Bill) detach() {
	b.RecurringCents = copyOf(b.RecurringCents)
	b.PendingUntil = copyOf(b.PendingUntil)
	b.CoveredPlans = slices.Clone(b.CoveredPlans)
	b.Scheduled = copyOf(b.Scheduled)
	if b.Scheduled != nil {
		b.Scheduled.Addons = slices.Clone(b.Scheduled.Addons)
		b.Scheduled.AddonQuantities = maps.Clone(b.Scheduled.AddonQuantities)
	}
}

func (d *Decision) detach() {
	d.Limit = copyOf(d.Limit)
	d.Value = slices.Clone(d.Value)
	d.Upgrade = d.Upgrade.clone()
}

func (u *Upgrade) clone() *Upgrade {
	if u == nil {
		return nil
	}
	c := *u
	c.Plans = slices.Clone(u.Plans)
	c.Addons = slices.Clone(u.Addons)
	c.Contact = slices.Clone(u.Contact)
	c.Orders = slices.Clone(u.Orders)
	for i := range c.Orders {
		c.Orders[i].Addons = slices.Clone(c.Orders[i].Addons)
	}
	return &c
}

func copyOf[T any](p *T) *T {
	if p == nil {
		return nil
	}
	value := *p
	return &value
}
