package store

import (
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/moment"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// Timeline returns what some counts of a workspace, or of its account, have to replay. from says how far each has been
// brought. It makes no request unless one has missed an edit of the catalog or many changes, and then once for each process.
func (s *Store) Timeline(ctx context.Context, c *catalog.Catalog, w *workspace.Workspace, from map[usage.Key]moment.Moment) (
	*usage.Timeline, error,
) {
	var own, shared readers
	for k, seen := range from {
		if k.Account == "" {
			own = append(own, seen)
		} else {
			shared = append(shared, seen)
		}
	}
	all := slices.Concat(own, shared)
	tl := &usage.Timeline{Catalog: c, Workspace: w, Accounts: map[string]usage.AccountTimeline{}}
	var err error
	if tl.PastCatalogs, err = s.pastCatalogs(ctx, c, all); err != nil {
		return nil, err
	}

	ofWorkspace := own
	if w.Shared != nil && w.Shared.History.Start.At.IsZero() { // an account with no history relies on its members' past allowances
		ofWorkspace = all
	}
	snapshots, err := s.snapshots(ctx, usage.OwnerOf(w), &w.History, ofWorkspace)
	if err != nil {
		return nil, err
	}
	if tl.PastWorkspaces, err = w.Past(snapshots); err != nil {
		return nil, workspaceKey(w.ID).item().unreadable(err)
	}

	if own == nil || !everSharedPlans(tl) {
		return tl, s.addAccount(ctx, tl, w.Account, shared)
	}
	err = s.addAccount(ctx, tl, w.Account, all)
	for i := 0; i < len(tl.PastWorkspaces) && err == nil; i++ {
		err = s.addAccount(ctx, tl, tl.PastWorkspaces[i].Was.Account, own)
	}
	return tl, err
}

// everSharedPlans reports whether a workspace's plan depended on its account under any catalog of a timeline.
func everSharedPlans(tl *usage.Timeline) bool {
	sharesPlans := func(p catalog.Past) bool { return p.Catalog.Settings.AccountBilling() }
	return tl.Catalog.Settings.AccountBilling() || slices.ContainsFunc(tl.PastCatalogs, sharesPlans)
}

// pastAccountKey names an account that only a workspace's past depends on. That past ends with the two changes.
type pastAccountKey struct {
	account            string
	workspace, catalog moment.Moment
}

func (s *Store) addAccount(ctx context.Context, tl *usage.Timeline, id string, readers readers) (err error) {
	if _, added := tl.Accounts[id]; added || id == "" || readers == nil {
		return nil
	}
	w := tl.Workspace
	a := w.Shared
	if a == nil || a.ID != id {
		k := pastAccountKey{account: id, workspace: w.History.Last(), catalog: tl.Catalog.TermsChanged}
		a, err = s.pastAccounts.Load(k, func() (*workspace.Account, error) { return getDoc[workspace.Account](ctx, s, accountKey(id)) })
		if a == nil {
			return err
		}
	}
	snapshots, err := s.snapshots(ctx, usage.Owner{Account: id}, &a.History, readers)
	if err != nil {
		return err
	}
	past, err := a.Past(snapshots, w.ID)
	if err != nil {
		return accountKey(id).item().unreadable(err)
	}
	tl.Accounts[id] = usage.AccountTimeline{Account: a, Past: past}
	return nil
}

// mostEdits bounds the edits of terms that a count replays, and mostVersions the versions that are searched for them.
const (
	mostEdits    = 200
	mostVersions = 5000
)

// edit is a change of the catalog's terms. It ended a version.
type edit struct {
	ended int64
	at    moment.Moment
}

// pastCatalogs returns the catalogs whose end some readers have not seen, oldest first.
func (s *Store) pastCatalogs(ctx context.Context, c *catalog.Catalog, readers readers) ([]catalog.Past, error) {
	if !readers.miss(c.TermsChanged) {
		return nil, nil
	}
	edits, err := s.catalog.edits.Load(c, func() ([]edit, error) { return s.readEdits(ctx, c) })
	if err != nil {
		return nil, err
	}
	edits = slices.DeleteFunc(slices.Clone(edits), func(e edit) bool { return !readers.miss(e.at) })

	past := make([]catalog.Past, len(edits))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(shards)
	for i, e := range edits {
		then, loaded := s.catalog.past.Get(e)
		past[i] = catalog.Past{Until: e.at, Catalog: then}
		if loaded {
			continue
		}
		group.Go(func() (err error) {
			past[i].Catalog, err = s.catalog.past.Load(e, func() (*catalog.Catalog, error) { return s.compileTerms(ctx, e.ended) })
			return err
		})
	}
	return past, group.Wait()
}

func (s *Store) readEdits(ctx context.Context, c *catalog.Catalog) (edits []edit, err error) {
	sp := span{index: primary, partitions: []string{pointerKey.pk}, from: versionKey(1).sk, to: versionKey(c.Version).sk, descending: true}
	versions, _, err := pageOf[storedVersion](ctx, s, sp, "", mostVersions)
	for _, v := range versions {
		if !v.SameTerms && len(edits) < mostEdits {
			edits = append(edits, edit{ended: v.Version - 1, at: moment.Moment{At: v.At.UTC(), Order: v.Order}})
		}
	}
	slices.Reverse(edits)
	return edits, err
}

// compileTerms compiles as much of a version as counts need, since a process may keep many.
func (s *Store) compileTerms(ctx context.Context, version int64) (*catalog.Catalog, error) {
	if version == 0 {
		return s.Compile(new(catalog.Release))
	}
	r, err := s.Release(ctx, version)
	if err != nil {
		return nil, err
	}
	return s.Compile(&catalog.Release{Version: version, Document: r.Document.Terms(), Uncounted: r.Uncounted})
}

// pastMaxAge is how long a process keeps what it has read of the past, which never changes.
const pastMaxAge = 24 * time.Hour
