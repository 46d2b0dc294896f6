package stripesync

import (
	"context"
	"net/http"
	"time"

	"github.com/stripe/stripe-go/v76"
)

// PortalLinkLife is how long a link to the portal waits to be opened.
const PortalLinkLife = 5 * time.Minute

// Portal opens the Customer Portal at its front page, where invoices are paid.
func (c *Client) Portal(ctx context.Context, customer, back string) (*Session, error) {
	params := &stripe.BillingPortalSessionParams{Customer: &customer, ReturnURL: optional(back)}
	return send[Session](ctx, c, http.MethodPost, "/v1/billing_portal/sessions", params)
}

// PortalForCard opens the portal at the page that takes a payment method. then is where that leads once it is done.
func (c *Client) PortalForCard(ctx context.Context, customer, back, then string) (*Session, error) {
	params := &stripe.BillingPortalSessionParams{Customer: &customer, ReturnURL: optional(back)}
	params.FlowData = &stripe.BillingPortalSessionFlowDataParams{
		Type: stripe.String("payment_method_update"),
		AfterCompletion: &stripe.BillingPortalSessionFlowDataAfterCompletionParams{
			Type:     stripe.String("redirect"),
			Redirect: &stripe.BillingPortalSessionFlowDataAfterCompletionRedirectParams{ReturnURL: &then},
		},
	}
	return send[Session](ctx, c, http.MethodPost, "/v1/billing_portal/sessions", params)
}
