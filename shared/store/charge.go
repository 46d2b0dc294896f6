package store

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"time"

	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/usage"
)

// The partitions of the due index that hold tasks and open charges. Each kind has its own, so that a top-up never
// waits behind a month's invoices.
const (
	taskQueue   = "TASKS#"
	chargeQueue = "CHARGES#"
)

// never sorts an open charge with nothing due after all the others.
var never = time.Date(9999, time.December, 31, 0, 0, 0, 0, time.UTC)

func taskKey(id string) key { return key{"TASK#" + id, only} }

func taskEntry(t *usage.Task) entry {
	return entry{due, taskQueue + t.Kind, sortable(t.DueAt) + "#" + t.ID}
}

// taskItem is put with no condition. Its new version fails a job that is about to delete the task.
func taskItem(t usage.Task) (item, error) {
	doc, err := json.Marshal(t)
	it := taskKey(t.ID).with(doc).indexed(taskEntry(&t))
	it[attrVersion] = text(rand.Text())
	return it, err
}

// Task returns a task. One that has only its ID does not exist.
func (tx *Tx) Task(id string) *usage.Task {
	t, sl := load(tx, taskKey(id), "task", &usage.Task{ID: id})
	if sl != nil {
		sl.entries = func() []entry { return []entry{taskEntry(t)} }
	}
	return t
}

// AskFor stores a task. It is written even if it is there already, since the job may be about to finish that one.
func (tx *Tx) AskFor(t usage.Task) {
	*tx.Task(t.ID) = t
	tx.byKey[taskKey(t.ID)].touched = true
}

// DueTasks lists the tasks of a kind that have come due, earliest first.
func (s *Store) DueTasks(ctx context.Context, kind string, now time.Time, after string, n int) ([]*usage.Task, string, error) {
	return pageOf[usage.Task](ctx, s, span{index: due, partitions: []string{taskQueue + kind}, to: sortable(now) + highest}, after, n)
}

func chargeKey(id string) key { return key{"CHARGE#" + id, only} }

// chargeList returns the partition of the list index for the charges of a workspace's generation, or of an account.
func chargeList(generation, account string) string {
	if account != "" {
		return "CHARGES#ACCT#" + account
	}
	return "CHARGES#WS#" + generation
}

func chargeEntries(c *charge.Charge) []entry {
	entries := []entry{{list, chargeList(c.Generation, c.Account), sortable(c.End) + "#" + c.ID}}
	switch {
	case !c.DueAt.IsZero():
		entries = append(entries, entry{due, chargeQueue + c.Kind, sortable(c.DueAt) + "#" + c.ID})
	case !c.Final():
		entries = append(entries, entry{due, chargeQueue + c.Kind, sortable(never) + "#" + c.ID})
	}
	return entries
}

// Charge returns a charge.
func (tx *Tx) Charge(id string) *charge.Charge {
	c, sl := load(tx, chargeKey(id), "charge", &charge.Charge{ID: id})
	if sl != nil {
		sl.entries = func() []entry { return chargeEntries(c) }
	}
	return c
}

// SmallCharges returns those that wait for a customer's next invoice in a currency.
func (tx *Tx) SmallCharges(customer, currency string) *charge.SmallCharges {
	small, _ := load(tx, key{"CHARGE#SMALL#" + customer + "#" + currency, only}, "list of charges", new(charge.SmallCharges))
	return small
}

// ChargesByID returns those of some charges that exist.
func (s *Store) ChargesByID(ctx context.Context, ids []string) ([]*charge.Charge, error) {
	items, err := s.existing(ctx, ids, chargeKey)
	if err != nil {
		return nil, err
	}
	return decodeAll(items, decode[charge.Charge])
}

// ChargesOf lists the charges of a workspace's counts and of its account's, newest first. account may be empty.
func (s *Store) ChargesOf(ctx context.Context, generation, account, after string, n int) ([]*charge.Charge, string, error) {
	sp := span{index: list, partitions: []string{chargeList(generation, "")}, descending: true}
	if account != "" {
		sp.partitions = append(sp.partitions, chargeList("", account))
	}
	return pageOf[charge.Charge](ctx, s, sp, after, n)
}

// DueCharges lists the charges of a kind that the job has to work on, earliest first.
func (s *Store) DueCharges(ctx context.Context, kind string, now time.Time, after string, n int) ([]*charge.Charge, string, error) {
	return pageOf[charge.Charge](ctx, s, span{index: due, partitions: []string{chargeQueue + kind}, to: sortable(now) + highest}, after, n)
}

// OpenCharges lists every charge that is not yet paid, waived or void.
func (s *Store) OpenCharges(ctx context.Context, after string, n int) ([]*charge.Charge, string, error) {
	sp := span{index: due, partitions: []string{chargeQueue + charge.ForOverage, chargeQueue + charge.ForTopUp}}
	return pageOf[charge.Charge](ctx, s, sp, after, n)
}

// OnTopUpDue has a function called after each write that gives the job work on a top-up. It is for a local
// server, which need not wait for a schedule, and is set before the store is used.
func (s *Store) OnTopUpDue(wake func()) { s.wakeForTopUp = wake }

func wakesForTopUp(it item) bool {
	queue := it.text(due.pk)
	return queue == taskQueue+usage.TopUpTask || queue == chargeQueue+charge.ForTopUp
}
