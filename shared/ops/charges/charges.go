// Package charges bills for usage. It collects the overage of closed periods, orders automatic top-ups, and takes
// each charge to its invoice. It also has what payers and staff do about charges. Package billing follows the invoices.
package charges

import (
	"context"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/billing"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/usage"
)

// Ops bills for one deployment.
type Ops struct {
	app     *app.App
	billing *billing.Ops
	usage   *usageops.Ops
}

// New returns the operations of an app.
func New(a *app.App) *Ops { return &Ops{app: a, billing: billing.New(a), usage: usageops.New(a)} }

// Pace has wait called before each request to Stripe.
func (o *Ops) Pace(wait func(context.Context) error) {
	if o.billing.Stripe != nil {
		o.billing.Stripe = o.billing.Stripe.Paced(wait)
	}
}

// DoTask carries out a task. It reports false if the task was not due after all.
func (o *Ops) DoTask(ctx context.Context, id string) (done bool, err error) {
	err = ops.Update(ctx, o.app, func(ch ops.Change) error {
		task := ch.Task(id)
		done = task.Kind != "" && !task.DueAt.After(ch.Now)
		if !done {
			return nil
		}
		if task.Kind == usage.TopUpTask {
			count := task.Count
			*task = usage.Task{ID: id}
			return orderTopUp(ch, count)
		}
		return collect(ch, task)
	})
	return done, err
}

func collect(ch ops.Change, task *usage.Task) (err error) {
	var collected []charge.Charge
	collected, task.DueAt, err = usageops.Collect(ch, task.Count)
	billing.StoreCharges(ch, collected)
	if task.DueAt.IsZero() {
		*task = usage.Task{ID: task.ID}
	}
	return err
}
