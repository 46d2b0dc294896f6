package catalog

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/plangate/plangate/shared/parse"
)

const (
	// Unlimited is the limit of a feature that has none.
	Unlimited int64 = -1
	// MaxCount bounds every limit and count, so that each is exact as a JSON
	// number in any language.
	MaxCount = parse.MaxInt
	// MaxUnits is the most units of one add-on that can be ordered or set by hand.
	MaxUnits int64 = 999_999
)

// Cell is one entry of the plan × feature matrix, of an add-on's grants, or of an override: false, true, a number,
// unlimited, or a config feature's value. The zero Cell is false.
//
// A cell does not know its feature's kind, so the config value 30 is stored in the same way as the limit 30.
type Cell struct {
	On       bool
	HasLimit bool   // false for plain true, which inherits its limit from a lower plan
	Limit    int64  // may be Unlimited
	Value    string // the JSON of a value that does not read as a limit
}

// LimitCell returns the cell that allows a feature up to n.
func LimitCell(n int64) Cell { return Cell{On: true, HasLimit: true, Limit: n} }

// ParseCell reads a cell of a feature that is not config, as people type it.
func ParseCell(s string) (Cell, error) {
	if on, ok := parse.Bool(s); ok {
		return Cell{On: on}, nil
	}
	if strings.EqualFold(s, "unlimited") {
		return LimitCell(Unlimited), nil
	}
	n, err := parse.Int(s)
	if err != nil {
		return Cell{}, fmt.Errorf("%w; a cell is true, false, a whole number or unlimited", err)
	}
	if n < Unlimited {
		return Cell{}, fmt.Errorf("%d is negative; for no limit write unlimited", n)
	}
	return LimitCell(n), nil
}

// String returns the cell as people type it.
func (c Cell) String() string {
	switch {
	case c.Value != "":
		return typedValue(c.Value)
	case !c.HasLimit:
		return strconv.FormatBool(c.On)
	case c.Limit == Unlimited:
		return "unlimited"
	default:
		return strconv.FormatInt(c.Limit, 10)
	}
}

// JSON returns the cell as it is stored.
func (c Cell) JSON() string {
	switch {
	case c.Value != "":
		return c.Value
	case c.HasLimit && c.Limit == Unlimited:
		return `"unlimited"`
	}
	return c.String()
}

// cellOfJSON is the inverse of Cell.JSON.
func cellOfJSON(text string) Cell {
	switch text {
	case "true", "false":
		return Cell{On: text == "true"}
	case `"unlimited"`:
		return LimitCell(Unlimited)
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && 0 <= n && n <= MaxCount {
		return LimitCell(n)
	}
	return Cell{On: true, Value: text}
}

// MarshalJSON writes the cell as it is stored.
func (c Cell) MarshalJSON() ([]byte, error) { return []byte(c.JSON()), nil }

// UnmarshalJSON reads what MarshalJSON wrote. What users send is read by Catalog.ReadCell.
func (c *Cell) UnmarshalJSON(data []byte) (err error) {
	*c = cellOfJSON(string(data))
	if c.Value != "" { // normalize it, because an encoder may have escaped it differently
		*c, err = ParseValue(c.Value)
	}
	return err
}

// ReadCell reads a cell of a feature from JSON, or from what was typed in a form. For an unknown feature it
// accepts any value, so that the caller reports the unknown key rather than a bad value.
func (c *Catalog) ReadCell(feature, text string) (Cell, error) {
	if f := c.features[feature]; f == nil || f.Spec == nil || f.Spec.Config() {
		return ParseValue(text)
	}
	return ParseCell(strings.Trim(text, `"`))
}
