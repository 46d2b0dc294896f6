// Package census counts the workspaces in steps that can be resumed, and stores the result.
// What is counted, and when a count is due, is decided in shared/census.
package census

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/census"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/store"
)

// Ops counts the workspaces of one deployment.
type Ops struct {
	store *store.Store
	usage *usageops.Ops
	now   func() time.Time
}

// New returns the operations of an app.
func New(a *app.App) *Ops { return &Ops{store: a.Store, usage: usageops.New(a), now: a.Now} }

// A count proceeds in steps of one transaction each. These are the limits of one step.
const (
	stepWorkspaces = 250
	stepCounters   = 10_000
	// stepLists leaves room among a transaction's 100 items for the 15 lists of one more workspace, and for full chunks.
	stepLists = 24
)

// TakeCensus continues the count in progress, or begins a new one if one is due.
// It stops when the count is finished, or when goOn reports false.
func (o *Ops) TakeCensus(ctx context.Context, goOn func() bool) error {
	c, err := o.store.Census(ctx)
	if err != nil || !c.Due(o.now()) {
		return err
	}
	return o.CountNow(ctx, goOn)
}

// CountNow is like TakeCensus, but counts even if no count is due. If it stops early, the expirer finishes the count.
func (o *Ops) CountNow(ctx context.Context, goOn func() bool) (err error) {
	var count *census.Count
	err = o.store.Update(ctx, func(tx *store.Tx) error {
		c := tx.Census()
		if c.Running == nil || c.Running.Expiring(time.Now()) {
			c.Running = census.NewCount(rand.Text(), o.now(), time.Now())
		}
		count = c.Running
		return nil
	})
	for err == nil && count != nil && goOn() {
		count, err = o.step(ctx, count)
	}
	return err
}

// step counts the next workspaces, and returns the count in progress, or nil once it is finished.
func (o *Ops) step(ctx context.Context, from *census.Count) (running *census.Count, err error) {
	entries, next, err := o.nextEntries(ctx, from.After)
	if err != nil {
		return nil, err
	}
	lists := map[string][]string{}
	for i, e := range entries {
		if len(lists) > stepLists {
			entries, next = entries[:i], store.CursorAfter(entries[i-1].ID)
			break
		}
		for _, name := range e.Lists() {
			lists[name] = append(lists[name], e.ID)
		}
	}
	err = o.store.Update(ctx, func(tx *store.Tx) error {
		c := tx.Census()
		running = c.Running
		if running == nil || running.ID != from.ID || running.After != from.After {
			return nil // another run has taken this step
		}
		for _, e := range entries {
			running.Add(e)
		}
		running.After = next
		if next != "" || running.Total > census.MaxLiveCount {
			tx.AddToCensusLists(running.ID, lists)
		}
		if next == "" {
			c.Last = running
			c.Running = nil
			running = nil
		}
		return nil
	})
	return running, err
}

// nextEntries reads the workspaces of one step, and stores any of their search terms and places in lists that are missing.
func (o *Ops) nextEntries(ctx context.Context, after string) ([]census.Entry, string, error) {
	c, err := o.store.Catalog(ctx)
	if err != nil {
		return nil, "", err
	}
	counted := 1
	for _, f := range c.Features {
		if f.Limited() {
			counted++
		}
	}
	page, next, err := o.store.Workspaces(ctx, after, min(stepWorkspaces, 1+stepCounters/counted))
	if err != nil {
		return nil, "", err
	}
	if err := o.store.Reindex(ctx, page); err != nil {
		return nil, "", err
	}
	if err := o.store.ListMembers(ctx, page); err != nil {
		return nil, "", err
	}
	entries, err := o.Entries(ctx, page, true)
	return entries, next, err
}
