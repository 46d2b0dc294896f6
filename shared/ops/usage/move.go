package usage

import (
	"maps"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// mostFenced is the number of shared features up to which a move also writes the counts that hold nothing.
const mostFenced = 20

// Move takes a workspace out of its account, if it has one, and into another, unless that
// is empty. The counts that accounts share go with it, in the same commit.
func Move(ch ops.Change, w *workspace.Workspace, account string) error {
	if w.Shared != nil {
		if err := leave(ch, w); err != nil {
			return err
		}
	}
	if account == "" {
		return nil
	}
	return join(ch, w, ch.Account(account))
}

func leave(ch ops.Change, w *workspace.Workspace) error {
	a := w.Shared
	r, h, err := readHandover(ch, w, a)
	if err != nil {
		return err
	}
	w.Leave(ch.Catalog, ch.Now)
	h.Alone = a.Empty()
	if h.Alone && h.Features != nil {
		ch.Forward(h.Account, h.Own)
		a.Handovers++
	}
	return handOver(ch, w, r, h)
}

func join(ch ops.Change, w *workspace.Workspace, a *workspace.Account) error {
	r, h, err := readHandover(ch, w, a)
	if err != nil {
		return err
	}
	h.Joins, h.Alone = true, a.Empty()
	ch.Join(w, a.ID)
	if h.Features != nil {
		ch.Forward(h.Own, h.Account)
		w.Handovers++
	}
	return handOver(ch, w, r, h)
}

// readHandover reads the shared counts of a workspace and an account, with the terms that they have before a move.
func readHandover(ch ops.Change, w *workspace.Workspace, a *workspace.Account) (*reader, usage.Handover, error) {
	r := readerIn(ch, w)
	h := usage.Handover{Features: sharedFeatures(ch.Catalog)}
	h.Fence = len(h.Features) <= mostFenced
	h.Own = usage.Place{Key: usage.Key{Owner: usage.OwnerOf(w)}, Handovers: w.Handovers}
	h.Account = usage.Place{Key: usage.Key{Owner: usage.Owner{Account: a.ID}}, Handovers: a.Handovers}

	// Copies, since the move is about to change both.
	before := *w
	before.Billing, before.Shared = *w.Billing.Clone(), a.Clone()
	member := &before
	if w.Account != a.ID {
		member = &workspace.Workspace{Account: a.ID, TimeZone: w.TimeZone, Shared: before.Shared}
		before.Shared = nil
	}
	own, shared := placesOf(h.Own, h.Features), placesOf(h.Account, h.Features)
	stored, err := r.counters(keysOf(slices.Concat(own, shared)))
	if err == nil {
		err = r.add(&before, own, stored)
	}
	if err == nil {
		err = r.add(member, shared, stored)
	}
	return r, h, err
}

func handOver(ch ops.Change, w *workspace.Workspace, r *reader, h usage.Handover) error {
	ch.RecordHistory()
	h.After = usage.Present(ch.Catalog, w)
	_, err := r.applyIn(ch, h)
	return err
}

// sharedFeatures returns the features whose counts accounts share, with those that the catalog has lost.
func sharedFeatures(c *catalog.Catalog) (features []string) {
	for _, f := range c.Features {
		if f.Limited() && f.Spec.AccountScoped() {
			features = append(features, f.Key)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(c.Uncounted)) {
		if c.Uncounted[key] {
			features = append(features, key)
		}
	}
	return features
}

func placesOf(owner usage.Place, features []string) []usage.Place {
	places := make([]usage.Place, len(features))
	for i, feature := range features {
		places[i] = owner
		places[i].Feature = feature
	}
	return places
}
