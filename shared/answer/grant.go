package answer

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/usage"
)

// Grant is an amount beside the allowance. Its remaining, spent, expired and taken_back add up to its amount.
type Grant struct {
	ID        string     `json:"id"`
	Feature   string     `json:"feature"`
	Source    string     `json:"source" enum:"manual,top_up,rollover" doc:"Later releases may add values"`
	Amount    int64      `json:"amount"`
	Remaining int64      `json:"remaining"`
	Spent     int64      `json:"spent"`
	Expired   int64      `json:"expired" doc:"With rollover that was trimmed to its max"`
	TakenBack int64      `json:"taken_back"`
	CreatedAt time.Time  `json:"created_at"`
	ExpiresAt *time.Time `json:"expires_at" doc:"Null for never"`
	Note      string     `json:"note,omitempty"`
	catalog.Measure
}

// GrantOf describes a grant. Its feature may since have been removed from the catalog.
func GrantOf(c *catalog.Catalog, feature string, g *usage.Grant, note string) Grant {
	out := Grant{
		ID: g.ID, Feature: feature, Source: g.Source, Amount: g.Amount, Remaining: g.Left, Spent: g.Spent(), Expired: g.Expired,
		TakenBack: g.TakenBack, CreatedAt: g.CreatedAt(), ExpiresAt: Time(g.ExpiresAt()), Note: note,
	}
	if spec, err := c.FindFeature(feature); err == nil {
		out.Measure = spec.Measure()
	}
	return out
}
