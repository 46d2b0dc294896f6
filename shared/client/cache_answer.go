package client

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
)

// maxFeatures is how many one check takes.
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
		d.Plan, d.PlanVersion, d.Revision, d.LicenceProblem = all.Plan, all.PlanVersion, all.Revision, all.LicenceProblem
	}
	// Only Plangate knows what unlocks several features at once, or which features an unknown workspace is denied.
	needsPlangate := e.unknown != nil || len(features) > 1 && d.Upgrade != nil
	if needsPlangate && !stale {
		list, _ := json.Marshal(slices.Clone(features)) // text always has a JSON form
		q := cacheKey{e.cacheKey.subjectKey, string(list), d.Revision}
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

// about returns the entry of a subject's entitlements. denies says whether money would change what the caller wants of them.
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

// decisive returns the decision that settles a check: the first denial that money cannot lift, else the first denial, else the first.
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
	e.Addons, e.AddonQuantities = slices.Clone(e.Addons), maps.Clone(e.AddonQuantities)
	e.TrialEndsAt, e.CurrentPeriodEnd, e.CancelsAt = copyOf(e.TrialEndsAt), copyOf(e.CurrentPeriodEnd), copyOf(e.CancelsAt)
	e.GraceEndsAt, e.ValidUntil = copyOf(e.GraceEndsAt), copyOf(e.ValidUntil)
	features := make(map[string]Decision, len(e.Features))
	for key, d := range e.Features {
		d.detach()
		features[key] = d
	}
	e.Features = features
}

func (d *Decision) detach() {
	d.Limit, d.Value, d.Upgrade = copyOf(d.Limit), slices.Clone(d.Value), d.Upgrade.clone()
}

func (u *Upgrade) clone() *Upgrade {
	if u == nil {
		return nil
	}
	c := *u
	c.Plans, c.Addons, c.Contact, c.Orders = slices.Clone(u.Plans), slices.Clone(u.Addons), slices.Clone(u.Contact), slices.Clone(u.Orders)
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
