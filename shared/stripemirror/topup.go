package stripemirror

import (
	"cmp"
	"math/big"
	"time"
)

// TopUp is a one-time payment in Stripe, by its PaymentIntent. Its events may come in any order, and more than once.
type TopUp struct {
	ID string `json:"id"`
	// Purchase is nil until a Checkout Session or an invoice says that the payment was for a top-up.
	Purchase *Purchase `json:"purchase,omitempty"`
	// Returned is how much of the payment has gone back.
	Returned Returned `json:"returned,omitzero"`
	// Attached is the workspace that staff gave it, whatever else it names.
	Attached string `json:"attached,omitempty"`
	// Granted is set once the top-up has been granted.
	Granted *Granted `json:"granted,omitempty"`
}

// Purchase is a paid Checkout Session of a top-up, or the paid invoice of an automatic one.
type Purchase struct {
	Session  string `json:"session"`
	Customer string `json:"customer,omitempty"`
	// Named is the workspace in its metadata, and Reference its client_reference_id.
	Named     string `json:"named,omitempty"`
	Reference string `json:"reference,omitempty"`
	Key       string `json:"key"`
	// Quantity is 0 if the metadata has one that cannot be read.
	Quantity int64     `json:"quantity"`
	Cents    int64     `json:"cents,omitempty"`
	PaidAt   time.Time `json:"paid_at"`
	// Feature, Amount and ExpiresDays are the top-up's as our checkout sold it. A Payment Link has none.
	Feature     string `json:"feature,omitempty"`
	Amount      int64  `json:"amount,omitempty"`
	ExpiresDays int64  `json:"expires_days,omitempty"`
}

// Returned is money that went back to the payer. Each part only grows.
type Returned struct {
	Refunded int64 `json:"refunded,omitempty"`
	Disputed int64 `json:"disputed,omitempty"` // and lost
	// Of is the whole payment, where an event says.
	Of int64 `json:"of,omitempty"`
}

// With returns all that two events say.
func (r Returned) With(other Returned) Returned {
	return Returned{Refunded: max(r.Refunded, other.Refunded), Disputed: max(r.Disputed, other.Disputed), Of: max(r.Of, other.Of)}
}

// Granted is where a top-up went.
type Granted struct {
	Workspace string `json:"workspace"`
	Account   string `json:"account,omitempty"`
	Feature   string `json:"feature"`
	Grant     string `json:"grant"`
	Amount    int64  `json:"amount"`
	// Generation is the workspace's, and Handovers that of whichever owned the count. With them, the grant is found after any move.
	Generation string `json:"epoch,omitempty"`
	Handovers  int    `json:"handovers,omitempty"`
}

// Share returns the part of an amount that corresponds to the refunded or lost part of the payment, rounded down.
func (t *TopUp) Share(amount int64) int64 {
	r := t.Returned
	back, whole := r.Refunded+r.Disputed, cmp.Or(r.Of, t.Purchase.Cents)
	switch {
	case back == 0:
		return 0
	case back >= whole:
		return amount
	}
	share := new(big.Int).Mul(big.NewInt(amount), big.NewInt(back))
	return share.Div(share, big.NewInt(whole)).Int64()
}

// Waits reports whether the top-up is paid for, and has yet to be granted.
func (t *TopUp) Waits() bool { return t.Purchase != nil && t.Granted == nil && t.Share(1) == 0 }
