package usage

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// Collect takes the charges of a count's closed periods out of it, for the caller to store in the same change.
// It also returns when to collect again, which is zero if nothing is left.
func Collect(ch ops.Change, key usage.Key) (charges []charge.Charge, again time.Time, err error) {
	r, place := readerIn(ch, nil), usage.Place{Key: key}
	if r.Counts[place], err = r.countAt(place); err != nil {
		return nil, time.Time{}, err
	}
	result, err := r.applyIn(ch, usage.Collect{Place: place})
	return result.Charges, result.NextLook, err
}

// CollectAll takes every charge out of the counts of a workspace that is about to be deleted, even those of running periods.
func CollectAll(ch ops.Change, w *workspace.Workspace) (charges []charge.Charge, err error) {
	owner := usage.OwnerOf(w)
	counters, err := ch.Store().CountersOf(ch.Context(), owner, "")
	if err != nil {
		return nil, err
	}
	for _, feature := range slices.Sorted(maps.Keys(counters)) {
		if !counters[feature].HasCharges() {
			continue
		}
		r, place := readerIn(ch, w), usage.Place{Key: usage.Key{Owner: owner, Feature: feature}, Handovers: w.Handovers}
		if err := r.read(w, place); err != nil {
			return nil, err
		}
		result, err := r.applyIn(ch, usage.Collect{Place: place, All: true})
		if err != nil {
			return nil, err
		}
		charges = append(charges, result.Charges...)
	}
	return charges, nil
}

// LineIn opens a workspace's count of a feature within a change.
func LineIn(ch ops.Change, w *workspace.Workspace, feature string) (usage.Line, error) {
	r, place := readerIn(ch, w), usage.PlaceOf(ch.Catalog, w, feature, "")
	if err := r.read(w, place); err != nil {
		return usage.Line{}, err
	}
	return usage.LineOf(r.Evaluation, r.Counts[place]), nil
}

// Uncollected returns the charges that are still in the counts of a workspace and its account.
func (o *Ops) Uncollected(ctx context.Context, ev *access.Evaluation) ([]*charge.Charge, error) {
	report, err := o.Report(ctx, ev, "")
	if err != nil {
		return nil, err
	}
	var counted []charge.Charge
	for _, l := range report.Lines {
		counted = append(counted, l.Uncollected()...)
	}
	return o.withStatus(ctx, counted)
}

// withStatus returns, for each charge as a count has it, what has become of that charge.
func (o *Ops) withStatus(ctx context.Context, counted []charge.Charge) ([]*charge.Charge, error) {
	ids := make([]string, len(counted))
	for i := range counted {
		ids[i] = counted[i].ID
	}
	stored, err := o.Store.ChargesByID(ctx, ids)
	charges := make([]*charge.Charge, len(counted))
	for i := range counted {
		charges[i] = &counted[i]
		at := slices.IndexFunc(stored, func(c *charge.Charge) bool { return c.ID == ids[i] })
		switch {
		case at < 0:
		case stored[at].Status == charge.Waived: // that can come first, and the count then has the later figures
			charges[i].Status, charges[i].Note = charge.Waived, stored[at].Note
		default:
			charges[i] = stored[at]
		}
	}
	return charges, err
}
