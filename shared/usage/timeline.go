package usage

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/moment"
	"github.com/plangate/plangate/shared/workspace"
)

// Timeline is the catalog, a workspace and its accounts, now and at the changes that its counts have yet to replay.
type Timeline struct {
	Catalog *catalog.Catalog
	// Workspace is the owner of the counts, or a member of the account that is.
	Workspace *workspace.Workspace
	// The past states are oldest first.
	PastCatalogs   []catalog.Past
	PastWorkspaces []workspace.Past[workspace.Workspace]
	// Accounts are by ID. They are those that the workspace is or was in, where that bears on its counts.
	Accounts map[string]AccountTimeline
}

// AccountTimeline is an account, now and in the past.
type AccountTimeline struct {
	Account *workspace.Account
	Past    []workspace.Past[workspace.Account]
}

// Present returns the timeline of counts that have nothing to replay.
func Present(c *catalog.Catalog, w *workspace.Workspace) *Timeline {
	return &Timeline{Catalog: c, Workspace: w, Accounts: map[string]AccountTimeline{w.Account: {Account: w.Shared}}}
}

// ReplayFrom returns the moment after which a count has changes to replay. stored may be nil.
func ReplayFrom(c *catalog.Catalog, w *workspace.Workspace, key Key, stored *Counter, now time.Time) moment.Moment {
	lookback := c.Lookback(key.Feature)
	if lookback == 0 { // a count that has never reset has only its present terms
		return moment.Of(now)
	}
	if stored.belongsTo(key) {
		return stored.Seen
	}
	start := w.History.Start
	if key.Account != "" && w.Shared != nil {
		start = w.Shared.History.Start
	}
	if start.At.IsZero() {
		start.At = countedSince(w, key)
	}
	if horizon := now.Add(-lookback); start.At.Before(horizon) {
		return moment.Of(horizon)
	}
	return start
}

// countedSince returns since when a count's owner has been known.
func countedSince(w *workspace.Workspace, key Key) time.Time {
	return w.CountedSince(key.Account != "" && w.Shared != nil)
}

// step is the terms that a count has from a time on.
type step struct {
	at      time.Time
	terms   Terms
	counted bool
	// byClock is set where no one changed anything, as when a trial ends.
	byClock bool
}

// steps returns the terms of a count from a moment up to now, and the moment that has then been seen.
// zone is for an account that has none.
func (tl *Timeline) steps(key Key, zone string, from moment.Moment, now time.Time) (steps []step, seen moment.Moment) {
	at := earliest(from.At, now)
	for _, change := range append(tl.changesAfter(key, from), moment.Moment{}) {
		x := tl.factsBefore(change, key, zone, at)
		until := latest(earliest(change.At, now), at)
		times := x.instants(at, until)
		slices.SortFunc(times, time.Time.Compare)
		for i, t := range slices.Insert(times, 0, at) {
			terms, counted := x.termsAt(key.Feature, t)
			steps = append(steps, step{at: t, terms: terms, counted: counted, byClock: i > 0})
		}
		at = until
	}
	return steps, moment.Moment{At: latest(now, from.At), Order: max(from.Order, tl.lastOrder(key))}
}

// changesAfter returns, in order, the changes that may bear on a count and that it has not seen.
func (tl *Timeline) changesAfter(key Key, seen moment.Moment) (changes []moment.Moment) {
	for _, p := range tl.PastCatalogs {
		changes = append(changes, p.Until)
	}
	for _, p := range tl.PastWorkspaces {
		if key.Account == "" || p.Allowances != nil {
			changes = append(changes, p.Until)
		}
	}
	for id, a := range tl.Accounts {
		for _, p := range a.Past {
			if key.Account == "" || key.Account == id {
				changes = append(changes, p.Until)
			}
		}
	}
	changes = slices.DeleteFunc(changes, func(m moment.Moment) bool { return !m.After(seen) })
	slices.SortFunc(changes, moment.Compare)
	return changes
}

func (tl *Timeline) lastOrder(key Key) int64 {
	w := tl.Workspace
	order := tl.Catalog.TermsChanged.Order
	if key.Account == "" {
		order = max(order, w.History.Last().Order)
	}
	if w.Shared != nil && (key.Account != "" || tl.Catalog.Settings.AccountBilling()) {
		order = max(order, w.Shared.History.Last().Order)
	}
	return order
}

// factsBefore returns the facts that a count had from a time until a change. With the zero moment, they are the present ones.
func (tl *Timeline) factsBefore(change moment.Moment, key Key, zone string, at time.Time) *facts {
	x := &facts{catalog: tl.Catalog}
	i := slices.IndexFunc(tl.PastCatalogs, func(p catalog.Past) bool { return lastedUntil(p.Until, change) })
	if i >= 0 {
		x.catalog = tl.PastCatalogs[i].Catalog
	}
	own := stateBefore(change, tl.Workspace, tl.PastWorkspaces)
	w := *own.Was
	history := tl.Accounts[cmp.Or(key.Account, w.Account)]
	account := stateBefore(change, history.Account, history.Past)

	shared, _ := x.catalog.CountedByAccount(key.Feature)
	w.Shared = nil
	switch {
	case key.Account != "":
		x.account = tl.withAsker(cmp.Or(account.Was, &workspace.Account{}), x.catalog)
		x.members = x.account.Members()
		x.zone = cmp.Or(x.account.TimeZone, zone)
	case shared:
		x.inAccount = w.Account != ""
	case account.Was != nil && x.catalog.Settings.AccountBilling():
		w.Shared = account.Was.Clone()
		w.Shared.TakeOutOfAggregate(&w, x.catalog, at)
	}
	if key.Account == "" {
		x.members, x.zone = []*workspace.Workspace{&w}, w.ZoneName()
	}
	x.allowance = keptAllowance(key, &w, own.Allowances, account.Allowances)
	return x
}

// withAsker adds the exception of the member who asks to an account that is too old to have kept all of them.
func (tl *Timeline) withAsker(a *workspace.Account, c *catalog.Catalog) *workspace.Account {
	present := tl.Workspace.Shared
	if a != present || !a.History.Start.At.IsZero() || !tl.Workspace.Exists() {
		return a
	}
	a = a.Clone()
	a.NoteException(tl.Workspace, c)
	return a
}

// keptAllowance returns the allowance of snapshots that have no facts, or nil. A member's own
// snapshots do not show that another member raised the plan, so the lower of the two counts.
func keptAllowance(key Key, w *workspace.Workspace, ofWorkspace, ofAccount map[string]int64) *int64 {
	own, hasOwn := ofWorkspace[key.Feature]
	ofMembers, hasOfMembers := ofAccount[key.Feature]
	_, overridden := w.Overrides[key.Feature]
	switch {
	case hasOfMembers && !overridden && hasOwn && key.Account == "":
		return new(min(own, ofMembers))
	case hasOfMembers && !overridden:
		return &ofMembers
	case hasOwn:
		return &own
	}
	return nil
}

// lastedUntil reports whether a state that ended at a moment was still in force just before a change.
func lastedUntil(end, change moment.Moment) bool {
	return !change.At.IsZero() && moment.Compare(end, change) >= 0
}

func stateBefore[T workspace.Workspace | workspace.Account](change moment.Moment, present *T, past []workspace.Past[T]) workspace.Past[T] {
	i := slices.IndexFunc(past, func(p workspace.Past[T]) bool { return lastedUntil(p.Until, change) })
	if i < 0 {
		return workspace.Past[T]{Was: present}
	}
	return past[i]
}
