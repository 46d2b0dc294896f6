package usage

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// Result is the answer to one request, or why it has none.
type Result struct {
	Usage answer.Usage
	Err   error
}

var errImplicit = errors.New("the workspace has to be created first")

func (o *Ops) runOne(ctx context.Context, j *job) (answer.Usage, error) {
	results, err := o.run(ctx, []*job{j})
	if err != nil {
		return answer.Usage{}, err
	}
	return results[0].Usage, results[0].Err
}

// run reads the counts of some jobs of one workspace, applies the jobs in order and commits their effects together.
// If the commit loses a race, it starts over. It returns the results of as many jobs as one commit has room for.
func (o *Ops) run(ctx context.Context, jobs []*job) (results []Result, err error) {
	first := jobs[0]
	err = o.Store.UpdateUsage(ctx, first.catalog, readOf(jobs), func(ctx context.Context, tx *store.UsageTx) error {
		a := &attempt{Ops: o, tx: tx, now: o.Now()}
		err := a.run(ctx, jobs)
		results = a.results
		return err
	})
	if !errors.Is(err, errImplicit) {
		return results, err
	}
	if _, err := ops.AutoCreate(ctx, o.App, first.Workspace); err != nil {
		return nil, err
	}
	return o.run(ctx, jobs)
}

func readOf(jobs []*job) store.UsageRead {
	read := store.UsageRead{Workspace: jobs[0].Workspace}
	read.Places = func(w *workspace.Workspace) []usage.Place { return placesOfAll(jobs, w) }
	for _, j := range jobs {
		for _, p := range j.places(&workspace.Workspace{Account: "any"}) {
			read.Shared = read.Shared || p.Account != ""
			read.Deleted = read.Deleted || p.Account != "" && p.Feature == j.Feature && j.Verb.Reports()
		}
		if !j.key.IsZero() && !slices.Contains(read.Keys, j.key) {
			read.Keys = append(read.Keys, j.key)
		}
	}
	return read
}

func placesOfAll(jobs []*job, w *workspace.Workspace) (places []usage.Place) {
	for _, j := range jobs {
		for _, p := range j.places(w) {
			if !slices.Contains(places, p) {
				places = append(places, p)
			}
		}
	}
	return places
}

// attempt is one try at some jobs, on counts that were read once.
type attempt struct {
	*Ops
	tx  *store.UsageTx
	now time.Time
	// reader is nil until a job needs the counts.
	reader *reader

	results []Result
	effects store.UsageEffects
	// refused are the idempotency keys of the jobs that were denied.
	refused []store.IdempotencyKey
	// landed corrects the first result to the total that a plain write came to.
	landed func(total int64)
}

func (a *attempt) run(ctx context.Context, jobs []*job) error {
	for i, j := range jobs {
		if result, repeated := a.repeat(j, jobs[:i]); repeated {
			a.results = append(a.results, result)
			continue
		}
		fits, err := a.apply(ctx, j, jobs)
		switch {
		case err == nil && !fits:
			return a.commit(ctx)
		case err == nil:
		case isOwnFault(err):
			a.results = append(a.results, Result{Err: err})
		default:
			return err
		}
	}
	return a.commit(ctx)
}

// isOwnFault reports whether an error is about one job, and so leaves the others alone.
func isOwnFault(err error) bool {
	f, ok := errors.AsType[*fault.Error](err)
	return ok && f.Kind != fault.Unavailable
}

// repeat answers a job whose idempotency key has been used, by an earlier request or by an earlier job of this one.
func (a *attempt) repeat(j *job, earlier []*job) (r Result, repeated bool) {
	if record := a.tx.Records[j.key]; record != nil {
		isTwin := func(other *job) bool { return other.key == j.key && other.digest() == record.Request }
		r.Usage, r.Err = storedAnswer(record, j.digest(), !a.tx.Wrote(record) || slices.ContainsFunc(earlier, isTwin))
		return r, true
	}
	i := slices.IndexFunc(a.effects.Answers, func(given store.KeyedAnswer) bool { return given.Key == j.key })
	switch {
	case i < 0:
		return r, false
	case a.effects.Answers[i].Request != j.digest():
		return Result{Err: errKeyReused}, true
	}
	r.Usage, _ = a.effects.Answers[i].Answer.(answer.Usage)
	r.Usage.Replayed = true
	return r, true
}

// apply applies a job to the counts as the earlier ones have left them, unless the commit has no room for its effects.
func (a *attempt) apply(ctx context.Context, j *job, all []*job) (fits bool, err error) {
	ev, implicit := j.evaluate(a.tx.Workspace, a.now)
	op, err := j.operation(&ev)
	if err != nil {
		return false, err
	}
	if err := a.open(ctx, &ev, all); err != nil {
		return false, err
	}
	result, err := a.reader.apply(op)
	if err != nil {
		return false, err
	}

	out := answer.UsageOf(&ev, result)
	switch {
	case j.Verb == usage.Check:
	case !result.Allowed && result.Writes == nil: // one with writes has reached a cap, or found the count low
	case implicit:
		return false, errImplicit
	default:
		effects := a.effects.Then(a.effectsOf(ctx, j, &ev, result, out))
		if len(a.results) > 0 && !effects.Fits() {
			return false, nil
		}
		a.effects = effects
		a.reader.Keep(result.Writes)
		a.landed = func(total int64) {
			result.Landed(total)
			a.results[0].Usage = answer.UsageOf(&ev, result)
		}
	}
	if !result.Allowed && !j.key.IsZero() {
		a.refused = append(a.refused, j.key)
	}
	a.results = append(a.results, Result{Usage: out})
	return true, nil
}

// open gets the counts ready for one who asks. The first time, it reads what they have to replay.
func (a *attempt) open(ctx context.Context, ev *access.Evaluation, jobs []*job) error {
	if a.reader != nil {
		a.reader.Evaluation = ev
		return nil
	}
	r := newReader(ctx, a.Store, ev)
	if ev.Workspace != nil {
		if err := r.add(ev.Workspace, placesOfAll(jobs, ev.Workspace), a.tx.Counters); err != nil {
			return err
		}
	}
	a.reader = r
	return nil
}

func (a *attempt) effectsOf(ctx context.Context, j *job, ev *access.Evaluation, result usage.Result, out answer.Usage) store.UsageEffects {
	e := store.UsageEffects{
		Counts: result.Writes,
		Events: event.Thresholds(ev.Workspace, result.Alerts, j.userID()),
		Tasks:  result.Tasks,
		Log:    j.logEntries(ev, result.Movements),
		Audit:  j.auditEntries(ctx, result),
	}
	e.Events = append(e.Events, event.CapsReached(ev.Workspace, result.CapsReached)...)
	for i := range e.Events { // they follow one another, and those of the earlier jobs
		e.Events[i].Sequence = event.NextFor(ev.Workspace) + int64(len(a.effects.Events)+i)
	}
	if result.Reservation != nil {
		e.Reservations = append(e.Reservations, result.Reservation)
	}
	if !j.key.IsZero() && result.Allowed {
		e.Answers = append(e.Answers, store.KeyedAnswer{Key: j.key, Request: j.digest(), User: usage.UserDigest(j.userID()), Answer: out})
	}
	return e
}

func (a *attempt) commit(ctx context.Context) error {
	if len(a.refused) > 0 {
		if err := a.tx.ConfirmUnused(ctx, a.refused); err != nil {
			return err
		}
	}
	// Only a job with no idempotency key makes a plain write, and such a job is always alone.
	total, err := a.tx.Commit(ctx, a.effects)
	if total != nil {
		a.landed(*total)
	}
	return err
}
