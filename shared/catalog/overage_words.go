package catalog

import (
	"strings"

	"github.com/plangate/plangate/shared/money"
)

// ShowGrouped is Show with the digits of a whole amount grouped, as on an invoice.
func (m Measure) ShowGrouped(n int64) string {
	if m.Decimals > 0 {
		return m.Show(n)
	}
	return strings.TrimSpace(money.Grouped(n) + " " + m.Unit)
}

// ShowRate returns the price of each per units in words, such as "0.02 USD each" or "1.00 USD per 1,000".
func (m Measure) ShowRate(cents, per int64, currency string) string {
	price := money.Format(cents, currency)
	if per == 1 && m.Decimals == 0 {
		return price + " each"
	}
	return price + " per " + m.ShowGrouped(per)
}

// InWords returns the rate with its cap, such as "0.02 USD each, up to 50.00 USD a period".
func (o *Overage) InWords(m Measure, currency string) string {
	rate := m.ShowRate(o.Cents, o.Block(), currency)
	switch {
	case o.CapCents == nil:
		return rate + ", with no cap"
	case *o.CapCents == 0:
		return rate + ", once a workspace sets a cap"
	}
	return rate + ", up to " + money.Format(*o.CapCents, currency) + " a period"
}
