package catalog

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/plangate/plangate/shared/parse"
)

// MaxDecimals bounds a feature's decimals.
const MaxDecimals = 6

// Measure is how a feature's amounts are shown. It changes no number in any answer.
type Measure struct {
	Unit     string `json:"unit,omitempty" doc:"What to write after an amount, such as GB"`
	Decimals int    `json:"decimals,omitempty" doc:"Amounts are in steps of this many decimal places: with 1, show 15 as 1.5"`
}

// Measure returns how the feature's amounts are shown.
func (spec *FeatureSpec) Measure() Measure { return Measure{spec.Unit, spec.Decimals} }

// Number returns an amount without its unit, and without trailing zeros.
func (m Measure) Number(n int64) string {
	digits := strconv.FormatInt(n, 10)
	if m.Decimals == 0 || n < 0 {
		return digits
	}
	digits = strings.Repeat("0", max(m.Decimals+1-len(digits), 0)) + digits
	point := len(digits) - m.Decimals
	return strings.TrimSuffix(digits[:point]+"."+strings.TrimRight(digits[point:], "0"), ".")
}

// Show returns an amount or a limit for people to read, such as "1.5 GB" or "unlimited".
func (m Measure) Show(n int64) string {
	if n == Unlimited {
		return "unlimited"
	}
	return strings.TrimSpace(m.Number(n) + " " + m.Unit)
}

// ShowChange is Show for an amount that may be negative, and is never a limit.
func (m Measure) ShowChange(n int64) string {
	if n < 0 {
		return "-" + m.Show(-n)
	}
	return m.Show(n)
}

// WithStored adds the stored number to an amount in words, for where the decimals differ from those of another.
func WithStored(shown string, stored any) string {
	return fmt.Sprintf("%s (stored as %v)", shown, stored)
}

// Parse reads an amount as Number or Show writes it, so that with one decimal "1.5 GB" is 15.
func (m Measure) Parse(text string) (int64, error) {
	text = strings.TrimSpace(text)
	if cut := len(text) - len(m.Unit); cut > 0 && strings.EqualFold(text[cut:], m.Unit) {
		text = strings.TrimSpace(text[:cut])
	}
	if m.Decimals == 0 {
		return parse.Int(text)
	}
	return parse.Decimal(text, m.Decimals)
}

// ShowCell is Show for any cell.
func (m Measure) ShowCell(c Cell) string {
	switch {
	case c.HasLimit:
		return m.Show(c.Limit)
	case c.Type() == Number:
		return strings.TrimSpace(shift(c.Value, -m.Decimals) + " " + m.Unit)
	}
	return c.String()
}

// shift moves the point of a JSON number some places to the right. Multiplying would round.
func shift(number string, places int) string {
	value, _ := strconv.ParseFloat(number, 64) // it is a JSON number
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(value, 'e', -1, 64), "e")
	power, _ := strconv.Atoi(exponent) // it was just written
	value, _ = strconv.ParseFloat(digits+"e"+strconv.Itoa(power+places), 64)
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// CellInUnit returns a cell of the feature as ParseCellInUnit reads it.
func (spec *FeatureSpec) CellInUnit(c Cell) string {
	if spec.Decimals == 0 {
		return c.String()
	}
	return Measure{Decimals: spec.Decimals}.ShowCell(c)
}

// ParseCellInUnit reads a cell of the feature whose number, if it has one, is typed in the feature's unit.
func (spec *FeatureSpec) ParseCellInUnit(text string) (Cell, error) {
	if spec.Config() {
		cell, err := ParseValue(text)
		if err != nil || cell.Type() != Number {
			return cell, err
		}
		return ParseValue(shift(cell.JSON(), spec.Decimals))
	}
	if cell, err := ParseCell(text); err == nil && (!cell.HasLimit || cell.Limit == Unlimited) {
		return cell, nil
	}
	n, err := spec.Measure().Parse(text)
	switch {
	case err != nil:
		return Cell{}, fmt.Errorf("%w; type an amount, unlimited, true or false", err)
	case n < 0:
		return Cell{}, errors.New("it is negative; for no limit type unlimited")
	}
	return LimitCell(n), nil
}
