// Package trialexpirer is the scheduled job. It closes the trials, manual plans and overrides that have ended,
// asks Stripe about overdue subscriptions, rebuilds the aggregates of large accounts, retries waiting top-ups,
// deletes old audit entries and carries out erasures. It uses any time that is left to take the census.
//
// Checks do not depend on it: a trial ends on time whether or not the job has run.
package trialexpirer

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/aws/aws-lambda-go/lambdacontext"
	"golang.org/x/sync/errgroup"
	"golang.org/x/time/rate"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/ops/billing"
	censusops "github.com/plangate/plangate/shared/ops/census"
	erasureops "github.com/plangate/plangate/shared/ops/erasure"
	"github.com/plangate/plangate/shared/ops/workspaces"
	"github.com/plangate/plangate/shared/workspace"
)

const (
	pageSize = 100
	workers  = 8
	// margin is how much time must be left before the deadline to begin another piece of work.
	margin = 20 * time.Second
	// lookAhead is a little more than the time between runs.
	lookAhead = 6 * time.Minute
	// stripeRate leaves part of a sandbox's 25 requests a second to others.
	stripeRate = 15
)

// Report is what one run did.
type Report struct {
	Due        int  `json:"due"`
	Expired    int  `json:"expired"`
	Reconciled int  `json:"reconciled"`
	Purged     int  `json:"purged"` // audit entries
	Erased     int  `json:"erased"` // users and workspaces
	Failed     int  `json:"failed"`
	Finished   bool `json:"finished"` // false if it stopped for its deadline
}

// Expirer runs the job.
type Expirer struct {
	app        *app.App
	billing    *billing.Ops
	workspaces *workspaces.Ops
	census     *censusops.Ops
	erasure    *erasureops.Ops
	pace       *rate.Limiter
}

// New returns the job of an app.
func New(a *app.App) *Expirer {
	return &Expirer{
		app:        a,
		billing:    billing.New(a),
		workspaces: workspaces.New(a),
		census:     censusops.New(a),
		erasure:    erasureops.New(a),
		pace:       rate.NewLimiter(stripeRate, 1),
	}
}

// Run is the Lambda handler. It needs nothing from its event.
// Work that fails, or for which there is no time, stays due for the next run.
func (x *Expirer) Run(ctx context.Context) (Report, error) {
	ctx = audit.WithActor(ctx, audit.Actor{Kind: audit.Expirer})
	now := x.app.Now()
	var report Report
	for after := ""; !report.Finished && hasTime(ctx); {
		page, next, err := x.app.Store.Due(ctx, now, after, pageSize)
		if err != nil {
			return report, err
		}
		complete := x.processPage(ctx, page, now, &report)
		after = next
		report.Finished = complete && next == ""
	}
	if err := x.rebuildAggregates(ctx, now); err != nil {
		return report, err
	}
	if err := x.billing.RetryTopUps(ctx, func() bool { return hasTime(ctx) }); err != nil {
		return report, err
	}
	if err := x.purge(ctx, now, &report); err != nil {
		return report, err
	}
	var erasureErr error
	report.Erased, erasureErr = x.erasure.CarryOut(ctx, func() bool { return hasTime(ctx) })
	censusErr := x.census.TakeCensus(ctx, func() bool { return hasTime(ctx) })
	attrs := x.app.Metrics(app.Count("Due", report.Due), app.Count("Failures", report.Failed))
	if lc, ok := lambdacontext.FromContext(ctx); ok {
		attrs = append(attrs, slog.String("request_id", lc.AwsRequestID))
	}
	x.app.Log.LogAttrs(ctx, slog.LevelInfo, "expirer ran", append(attrs, slog.Any("report", report))...)
	var workspacesErr error
	if report.Failed > 0 {
		workspacesErr = fmt.Errorf("%d of %d workspaces failed; the log has each cause", report.Failed, report.Due)
	}
	return report, errors.Join(workspacesErr, erasureErr, censusErr)
}

// rebuildAggregates rebuilds the aggregates of large accounts that would go stale before the next run.
func (x *Expirer) rebuildAggregates(ctx context.Context, now time.Time) error {
	c, err := x.app.Store.Catalog(ctx)
	if err != nil {
		return err
	}
	return x.app.Store.RebuildAggregates(ctx, c, now.Add(lookAhead), func() bool { return hasTime(ctx) })
}

// purge deletes the audit entries that retention no longer keeps.
func (x *Expirer) purge(ctx context.Context, now time.Time, report *Report) error {
	retention, err := x.app.Store.Retention(ctx)
	if err != nil {
		return err
	}
	for hasTime(ctx) {
		n, err := x.app.Store.PurgeAudit(ctx, retention.Since(now))
		report.Purged += n
		if err != nil || n == 0 {
			return err
		}
	}
	return nil
}

func hasTime(ctx context.Context) bool { return app.HasTime(ctx, margin) }

func (x *Expirer) processPage(ctx context.Context, page []*workspace.Workspace, now time.Time, report *Report) (complete bool) {
	var group errgroup.Group
	var mu sync.Mutex
	group.SetLimit(workers)
	defer func() { _ = group.Wait() }() // failures are counted, not returned
	for _, w := range page {
		if !hasTime(ctx) {
			return false
		}
		group.Go(func() error {
			reconciled, expired, err := x.process(ctx, w, now)
			mu.Lock()
			defer mu.Unlock()
			report.Due++
			report.Reconciled += reconciled
			if expired {
				report.Expired++
			}
			if err != nil {
				report.Failed++
				x.app.Log.ErrorContext(ctx, "cannot tidy a workspace", "workspace", w.ID, "error", err.Error())
			}
			return nil
		})
	}
	return true
}

// process refreshes a workspace's overdue subscriptions, and then expires what has ended, even if Stripe failed.
func (x *Expirer) process(ctx context.Context, w *workspace.Workspace, now time.Time) (reconciled int, expired bool, err error) {
	var refreshed []string
	var failures []error
	for _, s := range w.Billing.Subscriptions {
		if due := s.DueAt(); due.IsZero() || due.After(now) {
			continue
		}
		if err := x.refresh(ctx, s.ID); err != nil {
			failures = append(failures, err)
		} else {
			refreshed = append(refreshed, s.ID)
		}
	}
	expired, err = x.workspaces.Expire(ctx, w.ID, refreshed)
	return len(refreshed), expired, errors.Join(append(failures, err)...)
}

func (x *Expirer) refresh(ctx context.Context, subscription string) error {
	if x.billing.Stripe != nil {
		if err := x.pace.Wait(ctx); err != nil {
			return err
		}
	}
	_, err := x.billing.Refresh(ctx, subscription)
	return err
}
