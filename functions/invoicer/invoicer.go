// Package invoicer is the scheduled job that charges for usage. It collects the overage of periods that have closed,
// orders the automatic top-ups that counts have asked for, and takes each charge to its invoice in Stripe.
//
// Any number of runs may overlap, and any may be killed. What one leaves undone stays due for the next.
package invoicer

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/aws/aws-lambda-go/lambdacontext"
	"golang.org/x/sync/errgroup"
	"golang.org/x/time/rate"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/ops/charges"
	"github.com/plangate/plangate/shared/usage"
)

const (
	// StripeRate is the most requests a second that a run sends Stripe. A sandbox takes 25, and live mode 100.
	StripeRate = 20
	// Margin is how much time must be left before the deadline to begin another piece of work.
	Margin = 15 * time.Second

	workers = 8
	// A page of charges is short, so that a top-up does not wait long for its turn.
	chargePage = 24
	taskPage   = 100
)

// Invoiced is what one run did.
type Invoiced struct {
	Counts   int  `json:"counts"`  // looked at
	Charges  int  `json:"charges"` // worked on
	Failed   int  `json:"failed"`
	Finished bool `json:"finished"` // false if it stopped for its deadline
}

// Invoicer runs the job.
type Invoicer struct {
	app     *app.App
	charges *charges.Ops
}

// StripePace returns a function that waits until another request fits within StripeRate.
func StripePace() func(context.Context) error { return rate.NewLimiter(StripeRate, 1).Wait }

// New returns the job of an app. It calls pace before each request to Stripe.
func New(a *app.App, pace func(context.Context) error) *Invoicer {
	x := &Invoicer{app: a, charges: charges.New(a)}
	x.charges.Pace(pace)
	return x
}

// queue is one kind of work.
type queue struct {
	// due returns the IDs on one page of what has come due.
	due func(ctx context.Context, after string) (ids []string, next string, err error)
	// do reports false for work that was no longer due, since the index lags behind the table.
	do func(ctx context.Context, id string) (bool, error)
	// count is the figure of the report that it adds to.
	count *int
}

// run is the state of one call of Run.
type run struct {
	*Invoicer
	mu     sync.Mutex
	report Invoiced
	// skipped is the work that failed or was not due. It is left to the next run.
	skipped map[string]bool
}

// Run is the Lambda handler. It needs nothing from its event.
func (x *Invoicer) Run(ctx context.Context) (Invoiced, error) {
	ctx = audit.WithActor(ctx, audit.Actor{Kind: audit.Invoicer})
	r := &run{Invoicer: x, skipped: map[string]bool{}}
	err := r.drain(ctx, r.tasks(usage.TopUpTask), r.bills(charge.ForTopUp), r.tasks(usage.CollectTask), r.bills(charge.ForOverage))

	attrs := x.app.Metrics(app.Count("Charges", r.report.Charges), app.Count("Failures", r.report.Failed))
	if lc, ok := lambdacontext.FromContext(ctx); ok {
		attrs = append(attrs, slog.String("request_id", lc.AwsRequestID))
	}
	x.app.Log.LogAttrs(ctx, slog.LevelInfo, "invoicer ran", append(attrs, slog.Any("report", r.report))...)
	if err == nil && r.report.Failed > 0 {
		err = fmt.Errorf("%d counts or charges failed; the log has each cause", r.report.Failed)
	}
	return r.report, err
}

func (r *run) tasks(kind string) queue {
	due := func(ctx context.Context, after string) (ids []string, next string, err error) {
		page, next, err := r.app.Store.DueTasks(ctx, kind, r.app.Now(), after, taskPage)
		for _, t := range page {
			ids = append(ids, t.ID)
		}
		return ids, next, err
	}
	return queue{due: due, do: r.charges.DoTask, count: &r.report.Counts}
}

func (r *run) bills(kind string) queue {
	due := func(ctx context.Context, after string) (ids []string, next string, err error) {
		page, next, err := r.app.Store.DueCharges(ctx, kind, r.app.Now(), after, chargePage)
		for _, c := range page {
			ids = append(ids, c.ID)
		}
		return ids, next, err
	}
	return queue{due: due, do: r.charges.Bill, count: &r.report.Charges}
}

// drain takes a page of each queue in turn, until none has work or the time is up.
func (r *run) drain(ctx context.Context, queues ...queue) error {
	for hasTime(ctx) {
		idle := true
		for _, q := range queues {
			ids, err := r.nextPage(ctx, q)
			if err != nil {
				return err
			}
			idle = idle && len(ids) == 0
			r.work(ctx, q, ids)
		}
		if idle {
			r.report.Finished = true
			break
		}
	}
	return nil
}

// nextPage returns the earliest work of a queue that has not been skipped.
func (r *run) nextPage(ctx context.Context, q queue) ([]string, error) {
	for after := ""; ; {
		ids, next, err := q.due(ctx, after)
		ids = slices.DeleteFunc(ids, func(id string) bool { return r.skipped[id] })
		if len(ids) > 0 || next == "" || err != nil {
			return ids, err
		}
		after = next
	}
}

func (r *run) work(ctx context.Context, q queue, ids []string) {
	var group errgroup.Group
	group.SetLimit(workers)
	for _, id := range ids {
		group.Go(func() error {
			if hasTime(ctx) {
				done, err := q.do(ctx, id)
				r.note(ctx, q, id, done, err)
			}
			return nil
		})
	}
	_ = group.Wait() // failures are counted, not returned
}

func (r *run) note(ctx context.Context, q queue, id string, done bool, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.skipped[id] = !done || err != nil
	if done {
		*q.count++
	}
	if err != nil {
		r.report.Failed++
		r.app.Log.ErrorContext(ctx, "cannot charge for usage", "id", id, "error", err.Error())
	}
}

func hasTime(ctx context.Context) bool { return app.HasTime(ctx, Margin) }
