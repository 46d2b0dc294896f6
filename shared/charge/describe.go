package charge

import (
	"fmt"
	"time"

	"github.com/plangate/plangate/shared/money"
)

// Describe returns the text of one of the charge's lines on an invoice.
func (c *Charge) Describe(l Line) string {
	if c.TopUp != nil {
		return fmt.Sprintf("%.200s: automatic top-up of %s", c.Label.Name, c.Label.Show(c.TopUp.Amount))
	}
	return fmt.Sprintf("%.200s, %s: %s over the allowance, at %s", c.Label.Name, c.Period(), c.Label.Show(l.Units), c.Rate(l))
}

// Amount returns what the charge comes to.
func (c *Charge) Amount() money.Amount { return money.New(c.Cents, c.Currency) }

// Rate returns the price of one of the charge's lines in words.
func (c *Charge) Rate(l Line) string { return c.Label.Rate(l, c.Currency) }

// Rate returns the price of a line in words, such as "0.02 USD each" or "1.00 USD per 1,000".
func (l Label) Rate(line Line, currency string) string {
	return l.Measure.ShowRate(line.Cents, line.Per, currency)
}

// Period returns the period's dates in its owner's time zone.
func (c *Charge) Period() string {
	zone, err := time.LoadLocation(c.Label.Zone)
	if err != nil {
		zone = time.UTC
	}
	const date = "2 January 2006"
	if c.Start.IsZero() {
		return "up to " + c.End.In(zone).Format(date)
	}
	return c.Start.In(zone).Format(date) + " to " + c.End.In(zone).Format(date)
}

// Show writes an amount of the feature, with its unit.
func (l Label) Show(units int64) string { return l.Measure.ShowGrouped(units) }
