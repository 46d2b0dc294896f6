package client

import (
	"context"
	"errors"
	"net/http"
	"strings"
)

// BillingRequest is what <plangate-billing> asks of your backend. It has no workspace: that comes from your session.
type BillingRequest struct {
	Action string `json:"action"`         // summary, change, cancel, resume or spending
	Order  Order  `json:"order,omitzero"` // of a change
	// Wait keeps a downgrade for the period's end. A page cannot ask for the opposite.
	Wait           bool   `json:"wait,omitempty"`
	DryRun         bool   `json:"dry_run,omitempty"`
	IdempotencyKey string `json:"idempotency_key,omitempty"`

	Spending SpendingChange `json:"spending,omitzero"` // of the action spending
	// User is who asks, and is recorded as having agreed to a cap or an automatic top-up. Set it from your session: a page cannot.
	User *User `json:"-"`
}

// Billing does what <plangate-billing> asks, and returns what to send back as JSON.
// First check that the user may see the workspace's invoices and, unless Action is "summary", spend its money.
func (c *Client) Billing(ctx context.Context, workspace string, r BillingRequest) (any, error) {
	switch r.Action {
	case "summary":
		return c.Summary(ctx, workspace)
	case "change":
		change := Change{Order: r.Order, DryRun: r.DryRun, IdempotencyKey: r.IdempotencyKey}
		if r.Wait {
			change.When = WhenPeriodEnd
		}
		return c.Change(ctx, workspace, change)
	case "cancel":
		return c.Cancel(ctx, workspace, Cancellation{DryRun: r.DryRun})
	case "resume":
		return c.Resume(ctx, workspace, Resumption{DryRun: r.DryRun})
	case "spending":
		r.Spending.DryRun = r.DryRun
		return c.ChangeSpending(ctx, Subject{Workspace: workspace, User: r.User}, r.Spending)
	}
	return nil, &Error{Status: http.StatusBadRequest, Code: "invalid_request", Detail: "action must be summary, change, cancel, resume or spending"}
}

// ForBuyer returns the status and the words with which to answer a page whose order has failed. It passes on why
// Plangate refused, but nothing of Stripe's errors or of your setup. Those get the status 502, and belong in your log.
func ForBuyer(err error) (status int, message string) {
	problem := problemIn(err)
	refused := problem.Status == http.StatusConflict || problem.Status == http.StatusUnprocessableEntity
	switch {
	case problem.Code == "no_price":
		return problem.Status, "That is not for sale here. Please contact us."
	case refused && !strings.HasPrefix(problem.Code, "stripe_"):
		return problem.Status, problem.Detail
	case errors.Is(err, ErrUnavailable):
		return http.StatusBadGateway, "No answer came. Reload the page to see whether anything has changed."
	}
	return http.StatusBadGateway, "That did not work. Please contact us if it happens again."
}
