package catalog

import "slices"

// MaxCents is the most that Stripe charges at once.
const MaxCents = 99_999_999

// TopUp is an amount of a metered feature that is bought once.
type TopUp struct {
	Key         string `json:"key" key:"true"`
	Name        string `json:"name,omitempty"`
	Feature     string `json:"feature" key:"true"`
	Amount      int64  `json:"amount"`
	Cents       int64  `json:"cents"`
	StripePrice string `json:"stripe_price,omitempty"`
	ExpiresDays *int64 `json:"expires_days,omitempty"`
}

// FindTopUp returns the top-up that a request names.
func (c *Catalog) FindTopUp(key string) (*TopUp, error) {
	var keys []string
	for i := range c.Document.TopUps {
		t := &c.Document.TopUps[i]
		if t.Key == key {
			return t, nil
		}
		keys = append(keys, t.Key)
	}
	return nil, unknown("top_up", key, slices.Values(keys))
}
