package console

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/money"
)

// Money is typed and shown in whole units of its currency, and a feature's amounts in the feature's unit.
// Both are stored as whole numbers of the smallest step.

func moneyField(c *catalog.Catalog, name, label, help string) field {
	return field{Name: name, Label: label, Help: help, Type: "money", Currency: c.Settings.CurrencyCode()}
}

func readMoney(text, currency string) (int64, error) {
	cents, err := money.Parse(text, currency)
	if err == nil && cents > catalog.MaxCents {
		return 0, fmt.Errorf("must be at most %s", money.Format(catalog.MaxCents, currency))
	}
	return cents, err
}

// featureOf finds the feature of an amount or a cell from the fields beside it. It returns nil if they name none.
type featureOf func(sibling func(name string) string) *catalog.FeatureSpec

// namedBy is the feature whose key is in another field.
func namedBy(c *catalog.Catalog, name string) featureOf {
	return func(sibling func(string) string) *catalog.FeatureSpec {
		if f := c.Feature(strings.ToLower(strings.TrimSpace(sibling(name)))); f != nil {
			return f.Spec
		}
		return nil
	}
}

// beingEdited is the feature that the form itself describes.
func beingEdited(sibling func(string) string) *catalog.FeatureSpec {
	decimals, _ := strconv.Atoi(strings.TrimSpace(sibling("decimals"))) // its own field refuses anything else
	return &catalog.FeatureSpec{Kind: sibling("kind"), Unit: sibling("unit"), Decimals: min(max(decimals, 0), catalog.MaxDecimals)}
}

const unitHelp = "In the feature's unit, as 1.5 for 1.5 GB."

func measureOf(spec *catalog.FeatureSpec) catalog.Measure {
	if spec == nil {
		return catalog.Measure{}
	}
	return spec.Measure()
}

// asCell returns a value that was read from the JSON of a cell.
func asCell(value any) catalog.Cell {
	text, _ := json.Marshal(value)              // it was read from JSON
	cell, _ := catalog.ParseValue(string(text)) // anything else is shown as false
	return cell
}

// typedCell returns a stored cell as it is typed. spec is nil for an unknown feature.
func typedCell(spec *catalog.FeatureSpec, value any) string {
	if spec == nil {
		return asCell(value).String()
	}
	return spec.CellInUnit(asCell(value))
}

// readCell takes any value for an unknown feature, so that the refusal is of the key.
func readCell(spec *catalog.FeatureSpec, text string) (catalog.Cell, error) {
	if spec == nil {
		return catalog.ParseValue(text)
	}
	return spec.ParseCellInUnit(text)
}

// amount returns an amount with its digits grouped, and its unit.
func amount(m catalog.Measure, n int64) string {
	if n == catalog.Unlimited {
		return "unlimited"
	}
	whole, fraction, hasFraction := strings.Cut(m.Number(n), ".")
	digits, _ := strconv.ParseInt(whole, 10, 64) // it was just written
	return strings.TrimSpace(money.Grouped(digits) + either(hasFraction, "."+fraction, "") + " " + m.Unit)
}

// signedAmount is amount for one that may be negative, and is never a limit.
func signedAmount(m catalog.Measure, n int64) string {
	if n < 0 {
		return "-" + amount(m, -n)
	}
	return amount(m, n)
}

// cellInWords returns any cell for people to read.
func cellInWords(m catalog.Measure, cell catalog.Cell) string {
	var list []string
	switch {
	case cell.HasLimit:
		return amount(m, cell.Limit)
	case json.Unmarshal([]byte(cell.Value), &list) == nil:
		return cmp.Or(strings.Join(list, ", "), "an empty list")
	}
	return m.ShowCell(cell)
}

// unitsOf describes all that a form's amounts are read by. If that changes before the form is sent, "1200" may mean another amount.
func unitsOf(c *catalog.Catalog) any {
	units := map[string]any{"": c.Settings.CurrencyCode()}
	for _, spec := range c.Document.Features {
		if spec.Decimals > 0 {
			units[spec.Key] = spec.Decimals
		}
	}
	return units
}
