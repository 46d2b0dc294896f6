// Package usage reads counts, applies operations to them and commits the effects. It is the only caller of the
// pure package of the same name, for the API, the console, the census, imports, moves and payments alike.
package usage

import (
	"context"
	"errors"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/moment"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// Ops reads and changes the counts of one deployment.
type Ops struct{ *app.App }

// New returns the usage operations of an app.
func New(a *app.App) *Ops { return &Ops{a} }

// reader gathers what an operation needs.
type reader struct {
	usage.Books
	ctx   context.Context // a reader lives within one attempt at one request
	store *store.Store
	// counters reads counters as the caller's transaction, if it has one, sees them.
	counters func([]usage.Key) (map[usage.Key]*usage.Counter, error)
}

func newReader(ctx context.Context, s *store.Store, ev *access.Evaluation) *reader {
	r := &reader{ctx: ctx, store: s}
	r.Books = usage.Books{Evaluation: ev, Counts: map[usage.Place]*usage.Count{}}
	r.counters = func(keys []usage.Key) (map[usage.Key]*usage.Counter, error) { return s.Counters(ctx, keys) }
	return r
}

// readerIn returns a reader for a workspace within a change, as that has left it so far. The workspace may be nil.
func readerIn(ch ops.Change, w *workspace.Workspace) *reader {
	ch.RecordHistory()
	r := newReader(ch.Context(), ch.Store(), new(access.For(ch.Catalog, w, nil, ch.Now)))
	r.counters = func(keys []usage.Key) (map[usage.Key]*usage.Counter, error) { return ch.Counters(keys), ch.Err() }
	return r
}

// read reads some counts of a workspace, or of its account.
func (r *reader) read(w *workspace.Workspace, places ...usage.Place) error {
	stored, err := r.counters(keysOf(places))
	if err != nil {
		return err
	}
	return r.add(w, places, stored)
}

func keysOf(places []usage.Place) []usage.Key {
	keys := make([]usage.Key, len(places))
	for i, p := range places {
		keys[i] = p.Key
	}
	return keys
}

// add takes counters that have been read with their workspace, and reads what they have to replay.
func (r *reader) add(w *workspace.Workspace, places []usage.Place, stored map[usage.Key]*usage.Counter) error {
	c, now := r.Evaluation.Catalog, r.Evaluation.Now()
	from := make(map[usage.Key]moment.Moment, len(places))
	for _, p := range places {
		from[p.Key] = usage.ReplayFrom(c, w, p.Key, stored[p.Key], now)
	}
	timeline, err := r.store.Timeline(r.ctx, c, w, from)
	if err != nil {
		return err
	}
	for _, p := range places {
		r.Counts[p] = &usage.Count{Place: p, Stored: stored[p.Key], Timeline: timeline}
	}
	return nil
}

// apply applies an operation. Only one that undoes something finds that it needs more than has been read.
func (r *reader) apply(op usage.Operation) (usage.Result, error) {
	for {
		result, err := usage.Apply(&r.Books, op)
		missing, incomplete := errors.AsType[*usage.Missing](err)
		switch {
		case !incomplete:
			return result, err
		case missing.Count != nil:
			err = r.follow(*missing.Count)
		default:
			err = r.readHistory(*missing.History)
		}
		if err != nil {
			return usage.Result{}, err
		}
	}
}

// applyIn applies an operation, and adds its effects to a change.
func (r *reader) applyIn(ch ops.Change, op usage.Operation) (usage.Result, error) {
	result, err := r.apply(op)
	ch.WriteCounts(result.Writes)
	ch.Emit(event.Thresholds(r.Evaluation.Workspace, result.Alerts, "")...)
	return result, err
}

func (r *reader) readHistory(k usage.Key) error {
	periods, _, err := r.store.Periods(r.ctx, k, nil, "", usage.RecentPeriods)
	if r.History == nil {
		r.History = map[usage.Key][]usage.Closed{}
	}
	r.History[k] = periods
	return err
}

// follow reads the count that a place leads to, through every move that has handed it on.
func (r *reader) follow(from usage.Place) error {
	for place := from; ; {
		count, err := r.countAt(place)
		if err != nil {
			return err
		}
		// The counter is read first. If there is still no forwarding address afterwards, no move came before that read.
		var next *usage.Place
		if shared, _ := r.Evaluation.Catalog.CountedByAccount(place.Feature); shared {
			next, err = r.store.Forwarded(r.ctx, place)
		}
		if next == nil {
			r.Counts[from] = count
			return err
		}
		place = *next
	}
}

// countAt returns what the owner of a place has of its feature now, or nil if the owner is gone.
func (r *reader) countAt(place usage.Place) (*usage.Count, error) {
	for _, count := range r.Counts {
		if count != nil && count.Place.Key == place.Key {
			return count, nil
		}
	}
	w, err := r.ownerOf(place.Owner)
	if w == nil || err != nil {
		return nil, err
	}
	place.Handovers = w.Handovers
	if place.Account != "" {
		place.Handovers = w.Shared.Handovers
	}
	if err := r.read(w, place); err != nil {
		return nil, err
	}
	return r.Counts[place], nil
}

// ownerOf returns the workspace that is an owner, or a member of the account that is. It is nil if there is none.
func (r *reader) ownerOf(o usage.Owner) (*workspace.Workspace, error) {
	c, asker := r.Evaluation.Catalog, r.Evaluation.Workspace
	switch {
	case asker != nil && (usage.OwnerOf(asker) == o || asker.Shared != nil && asker.Account == o.Account):
		return asker, nil
	case o.Account != "":
		return r.store.Member(r.ctx, c, o.Account)
	}
	w, err := r.store.Workspace(r.ctx, c, o.Workspace, true)
	if w == nil || w.Generation != o.Generation {
		return nil, err
	}
	return w, err
}

// evaluate returns an evaluation of a workspace that may never have been created. implicit says that it answers as a new one.
func evaluate(c *catalog.Catalog, w *workspace.Workspace, id string, user *access.User, now time.Time) (
	ev access.Evaluation, implicit bool,
) {
	if w == nil {
		w = workspace.Implicit(id, c, now)
		implicit = w != nil
	}
	return access.For(c, w, user, now), implicit
}
