package edit

import (
	"iter"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/fault"
)

// Grandfather adds plan versions to an edited document, so that each plan's current customers keep whatever the
// edit takes out of its cells. The new versions are named key. Running versions are kept, and are extended with
// whatever their own customers would lose.
func Grandfather(from *catalog.Catalog, edited *catalog.Document, key string, now time.Time) (*catalog.Document, error) {
	if !catalog.ValidKey(key) || key == catalog.CurrentTerms {
		return nil, fault.Field("grandfather", "must be a key for the version, such as %s: a-z 0-9 _ . : - and not %q",
			now.Format("2006-01"), catalog.CurrentTerms)
	}
	d := edited.Clone()
	to, err := compile(d)
	if err != nil {
		return nil, err
	}
	for was, is := range plansOfBoth(from, to) {
		restoreVersions(was, is, now)
	}
	if to, err = compile(d); err != nil {
		return nil, err
	}
	for was, is := range plansOfBoth(from, to) {
		if err := protectHolders(was, is, key, now); err != nil {
			return nil, err
		}
	}
	return d, catalogfile.Check(d)
}

// compile indexes a document. The result shares its Plans with the document, so changing one changes the other.
func compile(d *catalog.Document) (*catalog.Catalog, error) {
	return catalog.Compile(&catalog.Release{Document: *d}, catalog.Deployment{})
}

// terms is one plan of a catalog under one of its versions. A nil version means the current terms.
type terms struct {
	c       *catalog.Catalog
	rank    int
	version *catalog.PlanVersion
}

func (t terms) plan() *catalog.Plan { return &t.c.Plans[t.rank] }

func (t terms) under(v *catalog.PlanVersion) terms { return terms{c: t.c, rank: t.rank, version: v} }

func plansOfBoth(from, to *catalog.Catalog) iter.Seq2[terms, terms] {
	return func(yield func(was, is terms) bool) {
		for rank, p := range from.Plans {
			if next := to.Rank(p.Key); next != catalog.NoPlan && !yield(terms{c: from, rank: rank}, terms{c: to, rank: next}) {
				return
			}
		}
	}
}

// compatible reports whether a cell of one feature could be a cell of another.
func compatible(a, b *catalog.Feature) bool {
	if a.Spec == nil || b == nil || b.Spec == nil {
		return false
	}
	sameType := a.ValueType == b.ValueType || b.ValueType == ""
	return a.Limited() == b.Limited() && a.Spec.Config() == b.Spec.Config() && sameType
}

// restoreVersions puts back the running versions that the edit left out, without the features that it removed or
// changed to another kind.
func restoreVersions(was, is terms, now time.Time) {
	gone := func(feature string) bool { return !compatible(was.c.Feature(feature), is.c.Feature(feature)) }
	p := is.plan()
	for _, v := range was.plan().Versions {
		if v.Running(now) && p.Version(v.Key) == nil {
			v.Entitlements, v.PerSeat = maps.Clone(v.Entitlements), maps.Clone(v.PerSeat)
			maps.DeleteFunc(v.Entitlements, func(feature string, _ catalog.Cell) bool { return gone(feature) })
			maps.DeleteFunc(v.PerSeat, func(feature string, _ int64) bool { return gone(feature) })
			p.Versions = append(p.Versions, v)
		}
	}
}

// protectHolders adds to a plan's running versions what their customers would lose, and then adds a new version
// for the customers who are on the current terms.
func protectHolders(was, is terms, key string, now time.Time) error {
	p := is.plan()
	for i := range was.plan().Versions {
		old := &was.plan().Versions[i]
		if v := p.Version(old.Key); v != nil && old.Running(now) {
			unedited := func(f *catalog.Feature) bool { return sameEntry(old, v, f.Key) }
			preserve(v, was.under(old), is.under(v), unedited)
		}
	}
	if was.plan().VersionFor(was.c.EffectiveTime(now, now), now) != nil {
		return nil // a version with a future held_before already covers every customer
	}

	v := catalog.PlanVersion{Key: key, HeldBefore: was.c.NextHeldBefore(now)}
	preserve(&v, was, is, func(*catalog.Feature) bool { return true })
	switch {
	case v.Entitlements == nil:
		return nil
	case p.Version(key) != nil:
		return fault.New(fault.Conflict, "version_exists",
			"plan %q already has a version %q, which is for earlier holders; choose another key", p.Key, key)
	}
	p.Versions = append(p.Versions, v)
	return nil
}

func sameEntry(a, b *catalog.PlanVersion, feature string) bool {
	cellA, hasA := a.Entitlements[feature]
	cellB, hasB := b.Entitlements[feature]
	return cellA == cellB && hasA == hasB && a.PerSeat[feature] == b.PerSeat[feature]
}

// preserve writes the old cell into v, for each wanted feature that the new terms reduce.
func preserve(v *catalog.PlanVersion, was, is terms, wanted func(*catalog.Feature) bool) {
	for _, f := range reducedFeatures(was, is) {
		if !wanted(f) {
			continue
		}
		had, has := f.CellUnder(was.rank, was.version), is.c.Feature(f.Key).CellUnder(is.rank, is.version)
		switch {
		case had.PerSeat == has.PerSeat, had.Limit == catalog.Unlimited:
		case !was.plan().SoldBySeat() && had.PerSeat == 0:
			// The plan is now sold by the seat, and its customers have one. Subtract that seat's share, so that
			// their limit stays the same and further seats add to it.
			had.Limit = max(had.Limit-has.PerSeat, 0)
		default:
			setEntry(&v.PerSeat, f.Key, had.PerSeat)
		}
		setEntry(&v.Entitlements, f.Key, f.AsCell(had))
	}
}

// reducedFeatures returns the features that the new terms turn off, give a lower limit, or give another value.
func reducedFeatures(was, is terms) (features []*catalog.Feature) {
	seats := []int64{1}
	if p := was.plan(); p.SoldBySeat() {
		seats = []int64{p.FewestSeats(), p.MostSeats()}
	}
	for _, f := range was.c.Features {
		next := is.c.Feature(f.Key)
		if !compatible(f, next) {
			continue
		}
		had, has := f.CellUnder(was.rank, was.version), next.CellUnder(is.rank, is.version)
		lower := func(n int64) bool { return catalog.Below(has.WithSeats(n), had.WithSeats(n)) }
		if had.On && (!has.On || has.Value != had.Value || f.Limited() && slices.ContainsFunc(seats, lower)) {
			features = append(features, f)
		}
	}
	return features
}

// DroppedVersion is a running version that an edit removes from a plan that it keeps.
type DroppedVersion struct {
	Plan, Version string
	// Takes are the features of which its holders would have less.
	Takes []string
}

// DroppedVersions returns the running versions of one catalog that the next lacks.
func DroppedVersions(from, to *catalog.Catalog, now time.Time) (dropped []DroppedVersion) {
	for was, is := range plansOfBoth(from, to) {
		for i := range was.plan().Versions {
			v := &was.plan().Versions[i]
			if !v.Running(now) || is.plan().Version(v.Key) != nil {
				continue
			}
			x := DroppedVersion{Plan: was.plan().Key, Version: v.Key}
			next := is.plan().VersionFor(v.HeldBefore.Add(-time.Nanosecond), now)
			for _, f := range reducedFeatures(was.under(v), is.under(next)) {
				x.Takes = append(x.Takes, f.Key)
			}
			dropped = append(dropped, x)
		}
	}
	return dropped
}

// ChangedVersions finds the plans whose versions differ between two documents, and returns all of their versions
// by plan key.
func ChangedVersions(before, after *catalog.Document) map[string][]catalog.PlanVersion {
	changed := map[string][]catalog.PlanVersion{}
	for i, p := range before.Clone().Plans { // after is a clone too, and cloning turns empty maps into nil
		if !reflect.DeepEqual(p.Versions, after.Plans[i].Versions) {
			changed[p.Key] = after.Plans[i].Versions
		}
	}
	return changed
}
