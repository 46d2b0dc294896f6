package catalog

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/plangate/plangate/shared/fault"
)

// MaxValueBytes bounds the JSON of one value of a config feature.
const MaxValueBytes = 4096

// ValueType is the type that all values of one config feature share. It is empty for true and false.
type ValueType string

// The types of a value, as messages name them.
const (
	Text   ValueType = "text"
	Number ValueType = "a number"
	List   ValueType = "a list of text"
)

const valueRule = "a config feature's cell is text, a number, a list of text, or false"

// Type returns the type of the cell as a config feature's value.
func (c Cell) Type() ValueType {
	switch c.JSON()[0] {
	case 't', 'f':
		return ""
	case '"':
		return Text
	case '[':
		return List
	}
	return Number
}

// ValueCell returns a config feature's cell for a value, given as encoding/json reads it.
func ValueCell(v any) (Cell, error) {
	switch v := v.(type) {
	case bool:
		return Cell{On: v}, nil
	case string:
	case float64:
		if math.Abs(v) > float64(MaxCount) {
			return Cell{}, fmt.Errorf("%v is past the largest number, %d; put quotes around it if it is text", v, MaxCount)
		}
		if v == 0 { // so that -0 is stored as 0
			return LimitCell(0), nil
		}
	case []any:
		for i, item := range v {
			if _, isText := item.(string); !isText {
				return Cell{}, fmt.Errorf("entry %d of the list is not text; put quotes around it", i+1)
			}
		}
	default:
		return Cell{}, errors.New(valueRule)
	}
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		return Cell{}, err
	}
	text := strings.TrimSpace(out.String())
	if len(text) > MaxValueBytes {
		return Cell{}, fmt.Errorf("the value is %d bytes as JSON; the limit is %d", len(text), MaxValueBytes)
	}
	return cellOfJSON(text), nil
}

// ParseValue reads a config feature's cell: as JSON if it is that, and otherwise as text.
func ParseValue(typed string) (Cell, error) {
	var v any
	if json.Unmarshal([]byte(typed), &v) != nil {
		v = typed
	}
	return ValueCell(v)
}

// typedValue is the inverse of ParseValue. Text has quotes only where it needs them.
func typedValue(value string) string {
	var text string
	isText := json.Unmarshal([]byte(value), &text) == nil
	if !isText || text == "" || text != strings.Join(strings.Fields(text), " ") || json.Valid([]byte(text)) {
		return value
	}
	return text
}

// CheckValue returns an error if a cell cannot be a value of a config feature. others is the type of the feature's
// other values, or empty if it has none.
func CheckValue(feature string, c Cell, others ValueType) error {
	switch is := c.Type(); {
	case !c.On:
		return nil
	case is == "":
		return fmt.Errorf("true is no value for %q; %s", feature, valueRule)
	case others != "" && is != others:
		return fmt.Errorf("%s is %s, but the other values of %q are %s%s",
			fault.Clip(c.JSON()), is, feature, others.plural(), typeHint(is, others))
	}
	return nil
}

func (t ValueType) plural() string {
	return map[ValueType]string{Text: "text", Number: "numbers", List: "lists of text"}[t]
}

func typeHint(is, wanted ValueType) string {
	switch {
	case is == Number && wanted == Text:
		return "; put quotes around it"
	case is == Text && wanted == List:
		return "; write it as [\"…\"]"
	}
	return ""
}

// CheckCell says why a cell cannot be an override of the feature. Plain true always can.
func (f *Feature) CheckCell(c Cell) error {
	switch {
	case c.Type() == "":
		return nil
	case f.Spec.Config():
		return CheckValue(f.Key, c, f.ValueType)
	case c.Value != "":
		return fmt.Errorf("%s is a value, but %q is not a config feature", fault.Clip(c.Value), f.Key)
	case !f.Limited():
		return fmt.Errorf("%s is a limit, but %q is a boolean feature; use true or false", c, f.Key)
	}
	return nil
}

// FittingCells returns some stored cells as they now count. Those of removed features are left out, and one that no
// longer fits its feature's kind only turns the feature on.
func (c *Catalog) FittingCells(cells map[string]Cell) map[string]Cell {
	fitting := map[string]Cell{}
	for key, cell := range cells {
		switch {
		case !c.HasFeature(key):
		case c.Feature(key).CheckCell(cell) != nil:
			fitting[key] = Cell{On: true}
		default:
			fitting[key] = cell
		}
	}
	return fitting
}
