package usage

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/usage"
)

// MaxBatch is how many consumes one batch can have.
const MaxBatch = 100

// mostLanes is how many of a batch's lanes are run at once.
const mostLanes = 8

// queued is a job, and where its result goes.
type queued struct {
	*job
	result *Result
}

// Batch carries out consumes that each have an idempotency key. Each gets the result that it would have got if they
// had been sent one by one, in order. The consumes of one workspace share as few commits as possible.
func (o *Ops) Batch(ctx context.Context, requests []Request) ([]Result, error) {
	c, err := o.Store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	results := make([]Result, len(requests))
	var all []queued
	for i, r := range requests {
		j, err := jobOf(c, r)
		if err == nil && j.key.IsZero() {
			err = fault.Field("idempotency_key", "is required in a batch")
		}
		if results[i].Err = err; err == nil {
			all = append(all, queued{job: j, result: &results[i]})
		}
	}
	lanes, err := o.lanesOf(ctx, all)
	if err != nil {
		return nil, err
	}
	var group errgroup.Group
	group.SetLimit(mostLanes)
	for _, lane := range lanes {
		group.Go(func() error {
			o.runLane(ctx, lane)
			return nil
		})
	}
	_ = group.Wait() // a lane's errors are in its results
	return results, commonFailure(all)
}

// commonFailure returns the store's error if it failed every job, so that the caller backs off as from any other request.
func commonFailure(all []queued) error {
	answered := func(q queued) bool { return !fault.Is(q.result.Err, fault.Unavailable) }
	if len(all) == 0 || slices.ContainsFunc(all, answered) {
		return nil
	}
	return all[0].result.Err
}

// lanesOf splits jobs into lanes that share no count, so that only the order within each matters.
// A lane has one workspace, or the members of an account that use its shared counts.
func (o *Ops) lanesOf(ctx context.Context, all []queued) (map[usage.Owner][]queued, error) {
	var sharing []string
	for _, q := range all {
		if readOf([]*job{q.job}).Shared && !slices.Contains(sharing, q.Workspace) {
			sharing = append(sharing, q.Workspace)
		}
	}
	accounts := map[string]string{}
	if len(sharing) > 1 {
		workspaces, err := o.Store.WorkspacesByID(ctx, sharing)
		if err != nil {
			return nil, err
		}
		for _, w := range workspaces {
			accounts[w.ID] = w.Account
		}
	}
	lanes := map[usage.Owner][]queued{}
	for _, q := range all {
		owner := usage.Owner{Account: accounts[q.Workspace]}
		if owner.Account == "" {
			owner.Workspace = q.Workspace
		}
		lanes[owner] = append(lanes[owner], q)
	}
	return lanes, nil
}

// runLane commits each run of one workspace's jobs in turn. If the store fails, the later jobs fail too, and so keep their order
// when they are sent again.
func (o *Ops) runLane(ctx context.Context, lane []queued) {
	for len(lane) > 0 {
		var jobs []*job
		for _, q := range lane {
			if q.Workspace != lane[0].Workspace {
				break
			}
			jobs = append(jobs, q.job)
		}
		results, err := o.run(ctx, jobs)
		if err != nil {
			for _, q := range lane {
				q.result.Err = err
			}
			return
		}
		for i, result := range results {
			*lane[i].result = result
		}
		lane = lane[len(results):]
	}
}
