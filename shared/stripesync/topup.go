package stripesync

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/stripe/stripe-go/v76"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/stripemirror"
)

// The metadata of a top-up's Checkout Session. A Payment Link needs only the first.
const (
	topUpKey    = "plangate_top_up"
	quantityKey = "plangate_quantity"
	featureKey  = "plangate_feature"
	amountKey   = "plangate_amount"
	expiresKey  = "plangate_expires_days"
)

// Payment is what an event says of a one-time payment.
type Payment struct {
	ID       string
	Purchase *stripemirror.Purchase
	Returned stripemirror.Returned
}

func (c *Client) checkoutTopUp(ctx context.Context, cart *Cart) (*Session, error) {
	t := cart.TopUp
	line := &stripe.CheckoutSessionLineItemParams{Price: optional(t.StripePrice), Quantity: &cart.Quantity}
	if t.StripePrice == "" {
		line.PriceData = &stripe.CheckoutSessionLineItemPriceDataParams{
			Currency: &cart.Currency, UnitAmount: &t.Cents, TaxBehavior: stripe.String(beforeTax),
			ProductData: &stripe.CheckoutSessionLineItemPriceDataProductDataParams{Name: stripe.String(cmp.Or(t.Name, t.Key))},
		}
	}
	params := cart.params("payment", cart.Settings.TopUpPromotionCodes)
	params.LineItems = []*stripe.CheckoutSessionLineItemParams{line}
	// What is sold is written down, so that an edit before the payment does not change it.
	params.Metadata[topUpKey] = t.Key
	params.Metadata[quantityKey] = fmt.Sprint(cart.Quantity)
	params.Metadata[featureKey] = t.Feature
	params.Metadata[amountKey] = fmt.Sprint(t.Amount)
	if t.ExpiresDays != nil {
		params.Metadata[expiresKey] = fmt.Sprint(*t.ExpiresDays)
	}
	return send[Session](ctx, c, http.MethodPost, "/v1/checkout/sessions", params)
}

// count returns a whole number in metadata. It is 0 if there is none that could be a count.
func (m metadata) count(name string) int64 {
	n, err := strconv.ParseInt(strings.TrimSpace(m.text(name)), 10, 64)
	if err != nil || n < 0 || n > catalog.MaxCount {
		return 0
	}
	return n
}

// topUp returns the session's payment if it is a paid top-up, or nil.
func (s *checkoutSession) topUp(at time.Time) *Payment {
	key := strings.ToLower(strings.TrimSpace(s.Metadata.text(topUpKey)))
	paid := s.Payment == "paid" || s.Payment == "no_payment_required" && s.Status == "complete"
	id := cmp.Or(string(s.Intent), s.ID) // one that cost nothing has no PaymentIntent
	if s.Mode != "payment" || key == "" || !paid || !ValidID(id) {
		return nil
	}
	p := &stripemirror.Purchase{
		Session: s.ID, Customer: string(s.Customer), Named: workspaceID(s.Metadata.text(workspaceKey)), Reference: workspaceID(s.Reference),
		Key: key, Quantity: 1, Cents: s.Total, PaidAt: at,
		Feature: s.Metadata.text(featureKey), Amount: s.Metadata.count(amountKey), ExpiresDays: s.Metadata.count(expiresKey),
	}
	if s.Metadata[quantityKey] != nil {
		p.Quantity = s.Metadata.count(quantityKey)
	}
	return &Payment{ID: id, Purchase: p}
}

func (e *Event) readRefund(object, _ []byte) error {
	var ch struct {
		Intent   reference `json:"payment_intent"`
		Amount   int64     `json:"amount"`
		Refunded int64     `json:"amount_refunded"`
	}
	err := json.Unmarshal(object, &ch)
	if err == nil && ch.Intent != "" {
		e.Payment = &Payment{ID: string(ch.Intent), Returned: stripemirror.Returned{Refunded: cents(ch.Refunded), Of: cents(ch.Amount)}}
	}
	return err
}

func cents(n int64) int64 { return min(max(n, 0), catalog.MaxCount) }
