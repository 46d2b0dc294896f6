package billing

import (
	"cmp"
	"context"

	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/sales"
	"github.com/plangate/plangate/shared/orders"
)

// CancelRequest ends all of a workspace's subscriptions.
type CancelRequest struct {
	Workspace httpapi.ID `json:"workspace"`
	When      string     `json:"when,omitempty" enum:"now,period_end" doc:"period_end unless given"`
	DryRun    bool       `json:"dry_run,omitempty" doc:"Say what would happen, and change nothing"`
}

func (h handlers) cancel(ctx context.Context, in *httpapi.In[CancelRequest]) (*httpapi.Out[sales.ChangeResult], error) {
	r := &in.Body
	order := orders.Order{Cancel: true, When: cmp.Or(r.When, orders.PeriodEnd)}
	return httpapi.Reply(h.sales.Change(ctx, string(r.Workspace), sales.Fixed(order), sales.ChangeOptions{DryRun: r.DryRun}))
}

// ResumeRequest withdraws a cancellation, a scheduled change, or a change that has not been paid for.
type ResumeRequest struct {
	Workspace httpapi.ID `json:"workspace"`
	DryRun    bool       `json:"dry_run,omitempty" doc:"Say what would happen, and change nothing"`
}

func (h handlers) resume(ctx context.Context, in *httpapi.In[ResumeRequest]) (*httpapi.Out[sales.ChangeResult], error) {
	r := &in.Body
	order := orders.Order{Resume: true}
	return httpapi.Reply(h.sales.Change(ctx, string(r.Workspace), sales.Fixed(order), sales.ChangeOptions{DryRun: r.DryRun}))
}
