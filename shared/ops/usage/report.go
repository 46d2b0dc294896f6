package usage

import (
	"context"
	"maps"
	"slices"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// Report is every count of a workspace at one moment.
type Report struct {
	// Lines are under the workspace's own limits, whoever asks. They include those of features that the catalog has lost.
	Lines []usage.Line

	books usage.Books
	user  string
}

// Report reads every count of a workspace. Those that each user has are left out, unless a user's ID is given.
// It makes one request for the workspace's counters, one for its account's and one for the user's.
func (o *Ops) Report(ctx context.Context, ev *access.Evaluation, user string) (*Report, error) {
	c, w := ev.Catalog, ev.Workspace
	features := slices.Sorted(maps.Keys(c.Uncounted))
	for _, f := range c.Features {
		if f.Limited() && (user != "" || !f.Spec.UserScoped()) {
			features = append(features, f.Key)
		}
	}

	var places []usage.Place
	stored := map[usage.Key]*usage.Counter{}
	queried := map[usage.Key]map[string]*usage.Counter{} // by owner and user
	for _, feature := range features {
		p := usage.PlaceOf(c, w, feature, user)
		owner := usage.Key{Owner: p.Owner, User: p.User}
		if queried[owner] == nil {
			counters, err := o.Store.CountersOf(ctx, p.Owner, p.User)
			if err != nil {
				return nil, err
			}
			queried[owner] = counters
		}
		places, stored[p.Key] = append(places, p), queried[owner][feature]
	}

	r := newReader(ctx, o.Store, ev)
	if err := r.add(w, places, stored); err != nil {
		return nil, err
	}
	return &Report{Lines: r.lines(places), books: r.Books, user: user}, nil
}

// lines opens some counts that have been read. It leaves out those of lost features that were never written.
func (r *reader) lines(places []usage.Place) (lines []usage.Line) {
	for _, p := range places {
		if l := usage.LineOf(r.Evaluation, r.Counts[p]); l.Balance != nil {
			lines = append(lines, l)
		}
	}
	return lines
}

// Levels returns each count that the catalog has beside its limit.
func (r *Report) Levels() map[string]answer.Level {
	levels := map[string]answer.Level{}
	for _, l := range r.Lines {
		if l.Feature != nil {
			levels[l.Key] = answer.LevelOf(l, l.Limit)
		}
	}
	return levels
}

// OneMore is a usage check of one unit of a counted feature, for the user of another evaluation of the same workspace.
// checked is false where that needs a user's count, and the report is of no user.
func (r *Report) OneMore(ev *access.Evaluation, feature string) (result usage.Result, checked bool, err error) {
	c := ev.Catalog
	op := usage.Request{Verb: usage.Check, Feature: feature, Amount: 1, Draws: c.Feature(feature).Spec.Draws}
	if r.user == "" && needsUser(c, feature, op.Draws) != "" {
		return result, false, nil
	}
	op.Places = map[string]usage.Place{}
	for _, key := range usage.Features(feature, op.Draws) {
		op.Places[key] = usage.PlaceOf(c, r.books.Evaluation.Workspace, key, r.user)
	}
	result, err = usage.Apply(&usage.Books{Evaluation: ev, Counts: r.books.Counts}, op)
	return result, true, err
}

// Summary returns every count of a workspace beside its limit.
func (o *Ops) Summary(ctx context.Context, workspace, user string) (answer.Summary, error) {
	ev, err := o.EvaluateWorkspace(ctx, workspace)
	if err != nil {
		return answer.Summary{}, err
	}
	report, err := o.Report(ctx, ev, user)
	if err != nil {
		return answer.Summary{}, err
	}
	return answer.Summary{Features: report.Levels()}, nil
}

// Wanted is some features whose counts are wanted of a workspace.
type Wanted struct {
	Evaluation *access.Evaluation
	Features   []string
	// OnlyStored leaves out the counts that have no counter. They have no use, and a long history to replay.
	OnlyStored bool
}

// LinesOf opens some counts of many workspaces, reading a hundred in one request. It returns those of each in order.
func (o *Ops) LinesOf(ctx context.Context, all []Wanted) ([][]usage.Line, error) {
	return o.LinesWhile(ctx, all, func() bool { return true })
}

// LinesWhile is LinesOf for as many of the workspaces as it can open while there is time.
func (o *Ops) LinesWhile(ctx context.Context, all []Wanted, hasTime func() bool) ([][]usage.Line, error) {
	places := make([][]usage.Place, len(all))
	for i, x := range all {
		for _, feature := range x.Features {
			places[i] = append(places[i], usage.PlaceOf(x.Evaluation.Catalog, x.Evaluation.Workspace, feature, ""))
		}
	}
	stored, err := o.Store.Counters(ctx, keysOf(slices.Concat(places...)))
	if err != nil {
		return nil, err
	}
	lines := make([][]usage.Line, len(all))
	for i, x := range all {
		if !hasTime() {
			return lines[:i], nil
		}
		if x.OnlyStored {
			places[i] = slices.DeleteFunc(places[i], func(p usage.Place) bool { return stored[p.Key] == nil })
		}
		r := newReader(ctx, o.Store, x.Evaluation)
		if err := r.add(x.Evaluation.Workspace, places[i], stored); err != nil {
			return nil, err
		}
		lines[i] = r.lines(places[i])
	}
	return lines, nil
}

// History lists the closed periods of a count, newest first.
func (o *Ops) History(ctx context.Context, id, feature, user, after string, n int) ([]answer.Period, string, error) {
	c, err := o.Store.Catalog(ctx)
	if err != nil {
		return nil, "", err
	}
	spec, err := countedSpec(c, feature)
	if err != nil {
		return nil, "", err
	}
	if spec.UserScoped() && user == "" {
		return nil, "", fault.Field("user", "is required, since %q is counted for each user", spec.Key)
	}
	line, _, err := o.openCount(ctx, c, id, spec, user)
	if err != nil {
		return nil, "", err
	}
	return o.PeriodsOf(ctx, line, after, n)
}

func countedSpec(c *catalog.Catalog, feature string) (*catalog.FeatureSpec, error) {
	spec, err := c.FindFeature(feature)
	if err == nil && !spec.Limited() {
		return nil, notCounted(spec.Key)
	}
	return spec, err
}

// openCount reads one count with its workspace.
func (o *Ops) openCount(ctx context.Context, c *catalog.Catalog, id string, spec *catalog.FeatureSpec, user string) (
	line usage.Line, ev access.Evaluation, err error,
) {
	read := store.UsageRead{Workspace: id, Shared: spec.AccountScoped()}
	read.Places = func(w *workspace.Workspace) []usage.Place { return []usage.Place{usage.PlaceOf(c, w, spec.Key, user)} }
	err = o.Store.UpdateUsage(ctx, c, read, func(ctx context.Context, tx *store.UsageTx) error {
		ev, _ = evaluate(c, tx.Workspace, id, nil, o.Now())
		if ev.Workspace == nil {
			return answer.NoWorkspace(id)
		}
		r, places := newReader(ctx, o.Store, &ev), read.Places(ev.Workspace)
		if err := r.add(ev.Workspace, places, tx.Counters); err != nil {
			return err
		}
		line = r.lines(places)[0]
		return nil
	})
	return line, ev, err
}

// PeriodsOf is History for a count that has been opened.
func (o *Ops) PeriodsOf(ctx context.Context, l usage.Line, after string, n int) (periods []answer.Period, next string, err error) {
	closed, next, err := o.Store.Periods(ctx, l.Place.Key, l.Unfiled(), after, n)
	if err != nil {
		return nil, "", err
	}
	var counted []charge.Charge
	for _, c := range closed {
		counted = append(counted, l.ChargesOf(&c)...)
	}
	charges, err := o.withStatus(ctx, counted)
	if err != nil {
		return nil, "", err
	}
	for _, c := range closed {
		own := len(c.Charges())
		periods = append(periods, answer.PeriodOf(c, charges[:own]))
		charges = charges[own:]
	}
	return periods, next, nil
}
