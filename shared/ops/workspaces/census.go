package workspaces

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/census"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/workspace"
)

// The bounds of one step of a count, which is one transaction.
const (
	stepWorkspaces = 250
	stepCounters   = 10_000
	// stepLists leaves room among a transaction's 100 items for the 15 lists of one more workspace, and for full chunks.
	stepLists = 24
)

// TakeCensus goes on with the count that is under way, or begins one if that is due.
// It stops when the count is whole, or goOn reports false.
func (o *Ops) TakeCensus(ctx context.Context, goOn func() bool) error {
	c, err := o.Store.Census(ctx)
	if err != nil || !c.Due(o.Now()) {
		return err
	}
	return o.CountNow(ctx, goOn)
}

// CountNow is TakeCensus, due or not. What it leaves, the expirer takes up.
func (o *Ops) CountNow(ctx context.Context, goOn func() bool) (err error) {
	var count *census.Count
	err = o.Store.Update(ctx, func(tx *store.Tx) error {
		c := tx.Census()
		if c.Running == nil || c.Running.Expiring(time.Now()) {
			c.Running = census.NewCount(rand.Text(), o.Now(), time.Now())
		}
		count = c.Running
		return nil
	})
	for err == nil && count != nil && goOn() {
		count, err = o.step(ctx, count)
	}
	return err
}

// step counts the next workspaces, and returns the count that is still under way, if one is.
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
	err = o.Store.Update(ctx, func(tx *store.Tx) error {
		c := tx.Census()
		running = c.Running
		if running == nil || running.ID != from.ID || running.After != from.After {
			return nil // another run has taken this step
		}
		for _, e := range entries {
			running.Add(e)
		}
		running.After = next
		if next != "" || running.Total > census.Few {
			tx.AddToCensusLists(running.ID, lists)
		}
		if next == "" {
			c.Last, c.Running, running = running, nil, nil
		}
		return nil
	})
	return running, err
}

// nextEntries reads the workspaces of one step, and gives them the search terms that they lack.
func (o *Ops) nextEntries(ctx context.Context, after string) ([]census.Entry, string, error) {
	c, err := o.Store.Catalog(ctx)
	if err != nil {
		return nil, "", err
	}
	counted := 1
	for _, f := range c.Features {
		if f.Limited() {
			counted++
		}
	}
	page, next, err := o.Store.Workspaces(ctx, after, min(stepWorkspaces, 1+stepCounters/counted))
	if err != nil {
		return nil, "", err
	}
	if err := o.Store.Reindex(ctx, page); err != nil {
		return nil, "", err
	}
	entries, err := o.entries(ctx, page, true)
	return entries, next, err
}

// entries describes workspaces as they are now. With weigh, it reads their counters too.
func (o *Ops) entries(ctx context.Context, page []*workspace.Workspace, weigh bool) ([]census.Entry, error) {
	c, err := o.Store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	features := census.Limited
	if !weigh {
		features = func(*access.Evaluation) []string { return nil }
	}
	all, err := o.openAll(ctx, c, page, features)
	entries := make([]census.Entry, len(all))
	for i := range all {
		entries[i] = census.EntryOf(&all[i].Evaluation)
		for _, line := range all[i].lines {
			entries[i].Weigh(line)
		}
	}
	return entries, err
}
