package transfer

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// Row is one workspace as import reads it and export writes it: its cells, by column.
type Row map[string]json.RawMessage

// Columns are the columns with fixed names, in the order of an export.
var Columns = []string{
	"id", "name", "account", "time_zone", "stripe_customer", "created_at", "plan", "seats", "plan_since", "plan_expires_at", "pin",
	"plan_starts_at", "next_plan", "next_seats", "next_plan_starts_at", "next_plan_expires_at",
	"trial", "trial_seats", "trial_since", "trial_ends_at", "paid", "plan_left_at",
	"account_created_at", "account_paid", "account_plan_left_at",
	"account_had_trial", "account_trial", "account_trial_seats", "account_trial_since", "account_trial_ends_at",
	"skip_rules", "exported_at",
}

// Families are the columns that name an add-on, a feature or an attribute after a colon.
var Families = []string{
	"addon", "entitlement", "next_addon", "next_entitlement",
	"usage", "grant", "balance", "cap", "override", "override_expires_at", "override_note", "toggle", "attribute",
}

// CheckColumn refuses a column that no row can have, whatever the catalog.
func CheckColumn(column string) error {
	family, name, _ := strings.Cut(column, ":")
	switch {
	case slices.Contains(Columns, column), slices.Contains(Families, family) && name != "":
		return nil
	case slices.Contains(Families, family):
		return fault.Field(column, "needs a name after a colon, as in %s:NAME", family)
	}
	hint := fault.Suggest(family, slices.Values(slices.Concat(Columns, Families)))
	if hint == "" {
		hint = "; to keep it, name it attribute:" + fault.Clip(column)
	}
	return fault.Field(fault.Clip(column), "is not a column%s", hint)
}

// Text returns a cell as it would be typed. It is empty for a missing one, and for null.
func (r Row) Text(column string) string {
	var text string
	if json.Unmarshal(r[column], &text) == nil {
		return text
	}
	return string(r[column])
}

// optional returns nil for an empty cell, which changes nothing.
func (r Row) optional(column string) *string {
	if text := r.Text(column); text != "" {
		return &text
	}
	return nil
}

// set writes a cell, unless the value is empty, null or zero.
func (r Row) set(column string, value any) {
	t, isTime := value.(time.Time)
	if isTime && t.IsZero() {
		return
	}
	data, _ := json.Marshal(value) // each was read from JSON
	if !slices.Contains([]string{`""`, "null", "0"}, string(data)) {
		r[column] = data
	}
}

// setCell writes an override. A value that would be read as another, or as an empty cell, is written as {"value": ...}.
func (r Row) setCell(column string, f *catalog.Feature, value catalog.Cell) {
	r[column] = json.RawMessage(value.JSON())
	read, err := r.cell(column, f)
	if err != nil || read != value || r.Text(column) == "" {
		r[column] = json.RawMessage(`{"value":` + value.JSON() + `}`)
	}
}

// cell reads an override. If the feature's values are text, a cell that looks like a number or a boolean stays text.
func (r Row) cell(column string, f *catalog.Feature) (catalog.Cell, error) {
	text := r.Text(column)
	if !f.Spec.Config() {
		return catalog.ParseCell(text)
	}
	var value any
	err := json.Unmarshal(r[column], &value)
	object, _ := value.(map[string]any)
	exact, wrapped := object["value"]
	if wrapped && len(object) == 1 {
		return catalog.ValueCell(exact)
	}
	if _, isNumber := value.(float64); isNumber && f.ValueType == catalog.Text {
		value = text
	}
	if _, isText := value.(string); err != nil || isText && f.ValueType != catalog.Text {
		return catalog.ParseValue(text)
	}
	return catalog.ValueCell(value)
}
