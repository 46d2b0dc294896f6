package console

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/money"
)

func moneyField(c *catalog.Catalog, name, label, help string) field {
	currency := c.Settings.CurrencyCode()
	return field{Name: name, Label: label + " in " + strings.ToUpper(currency), Help: help, Currency: currency}
}

func (f field) showMoney(stored any) string {
	number, _ := stored.(json.Number)
	cents, _ := number.Int64() // of a valid catalog
	return money.Plain(cents, f.Currency)
}

func (f field) readMoney(text string) (int64, error) {
	cents, err := money.Parse(text, f.Currency)
	if err == nil && cents > catalog.MaxCents {
		return 0, fmt.Errorf("must be at most %s", money.Format(catalog.MaxCents, f.Currency))
	}
	return cents, err
}

// checkMoney returns the fault of the first amount that cannot be read.
func checkMoney(prefix string, posted url.Values, fields []field) error {
	for _, f := range fields {
		name := prefix + f.Name
		for _, n := range rowNumbers(posted, name) {
			if err := checkMoney(fmt.Sprintf("%s.%d.", name, n), posted, f.Row); err != nil {
				return err
			}
		}
		if text := strings.TrimSpace(posted.Get(name)); f.Currency != "" && text != "" {
			if _, err := f.readMoney(text); err != nil {
				return fault.Field(name, "%s", err)
			}
		}
	}
	return nil
}

// inCurrency records in a form which currency it showed. If the currency changed before the form was posted,
// its amounts would be misread: "1200" is stored as 120000 in dollars, and as 1200 in yen.
func (f *form) inCurrency(c *catalog.Catalog) *form {
	f.Fields = append(f.Fields, field{Name: "shown_in", Type: "hidden", Value: c.Settings.CurrencyCode()})
	return f
}

func (req *request) checkCurrency(c *catalog.Catalog) error {
	if req.posted("shown_in") != c.Settings.CurrencyCode() {
		return fault.New(fault.Stale, "stale_catalog", "the currency may have changed while you were editing; load the page again")
	}
	return nil
}
