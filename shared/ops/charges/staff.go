package charges

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/billing"
)

// Of lists the charges of a workspace and of its account's counts, newest first.
// The first page also has those that are still in the counts, and so may be longer than n.
func (o *Ops) Of(ctx context.Context, ev *access.Evaluation, after string, n int) (all []*charge.Charge, next string, err error) {
	w := ev.Workspace
	uncollected, err := o.usage.Uncollected(ctx, ev)
	if err != nil {
		return nil, "", err
	}
	stored, next, err := o.app.Store.ChargesOf(ctx, w.Generation, w.Account, after, n)
	if after == "" {
		all = uncollected
	}
	for _, c := range stored {
		if indexOf(uncollected, c.ID) < 0 {
			all = append(all, c)
		}
	}
	return all, next, err
}

func indexOf(charges []*charge.Charge, id string) int {
	return slices.IndexFunc(charges, func(c *charge.Charge) bool { return c.ID == id })
}

// Open lists the charges of all workspaces that are not yet paid, waived or void.
func (o *Ops) Open(ctx context.Context, after string, n int) ([]*charge.Charge, string, error) {
	page, next, err := o.app.Store.OpenCharges(ctx, after, n)
	return slices.DeleteFunc(page, (*charge.Charge).Final), next, err
}

// WaiveAction is the action of a waiver's audit entry.
const WaiveAction = "WAIVE"

// Waive forgives a charge for overage that has no invoice yet. Of a running period, that includes all that is still to come.
// workspace is needed to find a charge that is still in a count, and may otherwise be empty.
func (o *Ops) Waive(ctx context.Context, id, workspace, note string) (waived *charge.Charge, err error) {
	counted, err := o.findUncollected(ctx, id, workspace)
	if err != nil {
		return nil, err
	}
	err = ops.Update(ctx, o.app, func(ch ops.Change) error {
		c := ch.Charge(id)
		waived = c
		if !c.Exists() && counted != nil {
			*c = *counted
		}
		switch {
		case !c.Exists():
			return fault.New(fault.NotFound, "unknown_charge", "there is no charge %q; for one of a running period, name its workspace", id)
		case c.Status == charge.Waived:
			return nil
		case !c.Waivable():
			return fault.New(fault.Conflict, "already_invoiced", "this charge has an invoice; void, credit or refund that in Stripe")
		}
		before := answer.ChargeOf(c)
		c.Status, c.Note, c.Why, c.DueAt = charge.Waived, note, "", time.Time{}
		if c.Attempt != 0 { // an attempt may have left a draft behind
			c.DueAt = ch.Now
		}
		billing.Unlist(ch, c)
		ch.Audit(audit.Entry{
			Action: WaiveAction, Entity: "charge", EntityID: id, Workspace: cmp.Or(c.Workspace, workspace),
			Before: before, After: answer.ChargeOf(c),
		})
		return nil
	})
	return waived, err
}

func (o *Ops) findUncollected(ctx context.Context, id, workspace string) (*charge.Charge, error) {
	if workspace == "" {
		return nil, nil
	}
	ev, err := o.app.EvaluateExisting(ctx, workspace)
	if fault.Is(err, fault.NotFound) { // its deletion collected all that it had
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	uncollected, err := o.usage.Uncollected(ctx, ev)
	if i := indexOf(uncollected, id); i >= 0 {
		return uncollected[i], err
	}
	return nil, err
}
