package admin

import (
	"cmp"
	"context"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/charges"
)

func (h handlers) chargeRoutes(api *httpapi.API) {
	const spending = " /v1/workspaces/{id}/spending/{feature}"
	httpapi.Handle(api, route("GET"+spending, auth.AnyKey, "get-spending", "Get a workspace's cap and automatic top-up"), h.getSpending)
	httpapi.Handle(api, route("PUT"+spending, auth.Backend, "put-spending", "Set a workspace's cap and automatic top-up"), h.putSpending)
	httpapi.Handle(api, route("DELETE"+spending, auth.Backend, "delete-spending", "Go back to the plan's cap, with no automatic top-up"),
		h.deleteSpending)
	httpapi.Handle(api, route("GET /v1/admin/workspaces/{id}/charges", auth.Staff, "list-charges",
		"List a workspace's charges for usage, newest first"), h.listCharges)
	httpapi.Handle(api, route("GET /v1/admin/charges", auth.Staff, "list-open-charges",
		"List the charges that are not yet paid, waived or void"), listOf(h.openCharges))
	httpapi.Handle(api, route("POST /v1/admin/charges/{charge}/waive", auth.Admins, "waive-charge",
		"Forgive a period's overage before it is invoiced"), h.waive)
}

// SpendingRequest is what a payer agrees to.
type SpendingRequest struct {
	charges.Limits
	Agreeing
}

// Agreeing says who changes a workspace's spending.
type Agreeing struct {
	User *httpapi.User `json:"user,omitempty" doc:"Who agreed, for the audit log"`
}

type spendingReply = httpapi.Out[answer.Spending]

func (h handlers) getSpending(ctx context.Context, in *AtFeature) (*spendingReply, error) {
	return httpapi.Reply(h.charges.Spending(ctx, in.id(), in.Feature))
}

func (h handlers) setSpending(ctx context.Context, at AtFeature, r SpendingRequest) (answer.Spending, error) {
	user := cmp.Or(r.User, new(httpapi.User))
	if _, err := user.Checked(); err != nil {
		return answer.Spending{}, err
	}
	return h.charges.SetSpending(ctx, at.id(), at.Feature, string(user.ID), r.Limits)
}

func (h handlers) putSpending(ctx context.Context, in *withFeature[SpendingRequest]) (*spendingReply, error) {
	return httpapi.Reply(h.setSpending(ctx, in.AtFeature, in.Body))
}

func (h handlers) deleteSpending(ctx context.Context, in *withFeature[*Agreeing]) (*httpapi.None, error) {
	return done(h.setSpending(ctx, in.AtFeature, SpendingRequest{Agreeing: *cmp.Or(in.Body, new(Agreeing))}))
}

func describeCharges(page []*charge.Charge, next string, err error) ([]answer.Charge, string, error) {
	out := make([]answer.Charge, len(page))
	for i, c := range page {
		out[i] = answer.ChargeOf(c)
	}
	return out, next, err
}

func (h handlers) listCharges(ctx context.Context, in *struct {
	At
	httpapi.Paging
}) (*httpapi.Out[httpapi.List[answer.Charge]], error) {
	ev, err := h.EvaluateExisting(ctx, in.id())
	if err != nil {
		return nil, err
	}
	return httpapi.Page(in.Paging, func(after string, n int) ([]answer.Charge, string, error) {
		return describeCharges(h.charges.Of(ctx, ev, after, n))
	})
}

func (h handlers) openCharges(ctx context.Context, after string, n int) ([]answer.Charge, string, error) {
	return describeCharges(h.charges.Open(ctx, after, n))
}

// WaiveRequest forgives a charge.
type WaiveRequest struct {
	Workspace httpapi.ID `json:"workspace,omitempty" doc:"Needed while the period runs, and in the hour after it"`
	Note      string     `json:"note,omitempty" maxLength:"500"`
}

func (h handlers) waive(ctx context.Context, in *struct {
	Charge string `path:"charge" maxLength:"64"`
	Body   *WaiveRequest
}) (*httpapi.Out[answer.Charge], error) {
	r := cmp.Or(in.Body, new(WaiveRequest))
	c, err := h.charges.Waive(ctx, in.Charge, string(r.Workspace), r.Note)
	if err != nil {
		return nil, err
	}
	return httpapi.Reply(answer.ChargeOf(c), nil)
}
