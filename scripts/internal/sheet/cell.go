package sheet

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/target"
)

// needsGuard reports whether a spreadsheet would run some text as a formula, or reading it back would alter it.
func needsGuard(text string) bool {
	bare := strings.TrimLeft(text, "'")
	return bare != "" && (strings.ContainsAny(bare[:1], "=+-@") || strings.TrimSpace(bare) != bare)
}

// guarded puts an apostrophe before such text, as spreadsheets do.
func guarded(text string) string {
	if needsGuard(text) {
		return "'" + text
	}
	return text
}

var textFormula = regexp.MustCompile(`^="([^"]*)"$`) // how some programs keep the zeros of 007

func unguarded(cell string) string {
	if strings.HasPrefix(cell, "'") && needsGuard(cell) {
		return cell[1:]
	}
	return textFormula.ReplaceAllString(strings.TrimSpace(cell), "$1")
}

func quoted(text string) json.RawMessage {
	data, _ := json.Marshal(text) // any text has JSON
	return data
}

// hasType reports whether a column's cells may be other than text.
func hasType(column string) bool {
	return strings.HasPrefix(column, "attribute:") || strings.HasPrefix(column, "override:")
}

// typed reads text as JSON if that loses nothing: 7 is a number, and 007 and 1.50 are text.
func typed(text string) json.RawMessage {
	var v target.Value
	switch {
	case text == "TRUE" || text == "FALSE":
		return json.RawMessage(strings.ToLower(text))
	case text != "null" && json.Unmarshal([]byte(text), &v) == nil && (v.String() == text || text[0] == '"'):
		return json.RawMessage(text)
	}
	return quoted(text)
}

// breaksCell reports whether text has a character that CSV may not carry. Line ends, for one, are all read as \n.
func breaksCell(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return r < ' ' && r != '\t' })
}

func breaksHeading(name string) bool { return breaksCell(name) || strings.TrimSpace(name) != name }

// breaksText is breaksCell for a column that holds only text.
func breaksText(text string) bool { return breaksCell(text) || rounded.MatchString(text) }

// escaped writes text as a JSON string if it would break, or would be taken for such a string.
func escaped(text string, breaks func(string) bool) string {
	if breaks(text) || unescaped(text, breaks) != text {
		return string(quoted(text))
	}
	return text
}

// unescaped is the inverse of escaped. Other text keeps its quotation marks.
func unescaped(cell string, breaks func(string) bool) string {
	var text string
	if !strings.HasPrefix(cell, `"`) || json.Unmarshal([]byte(cell), &text) != nil {
		return cell
	}
	if breaks(text) || unescaped(text, breaks) != text {
		return text
	}
	return cell
}

// headingOf is the inverse of columnName.
func headingOf(column string) string {
	name, isAttribute := strings.CutPrefix(column, "attribute:")
	if !isAttribute {
		return column
	}
	return "attribute:" + escaped(name, breaksHeading)
}

// cellOf is the inverse of valueOf.
func cellOf(column string, value json.RawMessage) string {
	var text string
	switch {
	case value == nil, string(value) == "null":
		return ""
	case json.Unmarshal(value, &text) != nil:
		return guarded(string(value))
	case !hasType(column):
		return guarded(escaped(text, breaksText))
	case needsQuotes(text):
		return string(quoted(text))
	}
	return guarded(text)
}

// needsQuotes reports whether text could be read as something else in a column that has types, with any separator.
func needsQuotes(text string) bool {
	likeNumber := wholeComma.MatchString(text) || decimalComma.MatchString(text) || formatted.MatchString(text)
	return text == "" || likeNumber || breaksCell(text) || !slices.Equal(typed(text), quoted(text))
}

var (
	rounded      = regexp.MustCompile(`^\d([.,]\d+)?E\+\d\d$`)
	decimalComma = regexp.MustCompile(`^-?(0|[1-9]\d*|[1-9]\d{0,2}([. \x{a0}\x{202f}]\d{3})+),\d+$`)
	oneComma     = regexp.MustCompile(`^-?[1-9]\d{0,2},\d{3}$`)
	wholeComma   = regexp.MustCompile(`^\d+,0{1,2}$`)
	formatted    = regexp.MustCompile(`^-?([1-9]\d{0,2}(,\d{3})+(\.\d+)?|\d([.,]\d+)?E[+-]\d\d)$`) // 1,200.5 and 1.2E+03
	shortOffset  = regexp.MustCompile(`(:\d\d(?:\.\d+)?) ?([+-]\d\d)(\d\d)?$`)
	localDate    = regexp.MustCompile(`^(\d\d?)([/.-])(\d\d?)[/.-](\d{4})(.*)$`)
	slashedDate  = regexp.MustCompile(`^(\d{4})/(\d\d)/(\d\d)`)
)

// valueOf reads a cell that is not empty.
func (t *table) valueOf(column, cell string) (json.RawMessage, error) {
	text := unguarded(cell)
	var err error
	switch family, _, _ := strings.Cut(column, ":"); family {
	case "id", "account":
		if rounded.MatchString(text) {
			err = fmt.Errorf("%s is a number that a spreadsheet has rounded; format the column as text", text)
		}
	case "seats", "trial_seats", "account_trial_seats", "addon", "usage", "override":
		if t.separator != ',' && oneComma.MatchString(text) {
			err = fmt.Errorf("%s is ambiguous, since the comma may be a decimal mark: write it without one", text)
		} else if wholeComma.MatchString(text) {
			text, _, _ = strings.Cut(text, ",")
		}
	case "created_at", "plan_since", "plan_expires_at", "trial_since", "trial_ends_at", "override_expires_at",
		"plan_left_at", "account_created_at", "account_plan_left_at", "account_trial_since", "account_trial_ends_at", "exported_at":
		text, err = t.isoDate(isoOffset(text))
	case "attribute":
		if t.separator != ',' && decimalComma.MatchString(text) {
			return t.decimal(text)
		}
		if formatted.MatchString(text) {
			err = numberOrText(text)
		}
	}
	if hasType(column) {
		return typed(text), err
	}
	return quoted(unescaped(text, breaksText)), err
}

// exactDigits is how many digits of a decimal number are sure to be kept.
const exactDigits = 15

var decimalMarks = strings.NewReplacer(",", ".", ".", "", " ", "", "\u00a0", "", "\u202f", "")

// decimal reads a number such as 1.200,5. Only semicolons between the cells show that the comma is a decimal mark.
func (t *table) decimal(text string) (json.RawMessage, error) {
	number := decimalMarks.Replace(text)
	digits := strings.TrimPrefix(strings.Replace(number, ".", "", 1), "-")
	if t.separator != ';' || oneComma.MatchString(text) || len(digits) > exactDigits {
		return quoted(text), numberOrText(text)
	}
	return json.RawMessage(strings.TrimSuffix(strings.TrimRight(number, "0"), ".")), nil
}

func numberOrText(text string) error {
	const advice = `write a number as 1234 or 1.234, and text in quotation marks, which CSV spells """%[1]s"""`
	return fmt.Errorf("%s is ambiguous: "+advice, fault.Clip(text))
}

// isoOffset writes the +01 or +0100 that databases put after a time as +01:00.
func isoOffset(text string) string {
	parts := shortOffset.FindStringSubmatch(text)
	if parts == nil {
		return text
	}
	return strings.TrimSuffix(text, parts[0]) + parts[1] + parts[2] + ":" + cmp.Or(parts[3], "00")
}

// isoDate puts the year of a date first. It needs --dates unless the date has dots, or is unambiguous.
func (o Options) isoDate(text string) (string, error) {
	parts := localDate.FindStringSubmatch(text)
	if parts == nil {
		return slashedDate.ReplaceAllString(text, "$1-$2-$3"), nil
	}
	day, _ := strconv.Atoi(parts[1]) // they are digits
	month, _ := strconv.Atoi(parts[3])
	plain := ""
	switch {
	case parts[2] == ".", day > 12, day == month:
		plain = "dmy"
	case month > 12:
		plain = "mdy"
	}
	switch cmp.Or(o.Dates, plain) {
	case "":
		return text, fmt.Errorf("%s is ambiguous: give --dates dmy or --dates mdy", text)
	case "mdy":
		day, month = month, day
	}
	return fmt.Sprintf("%s-%02d-%02d%s", parts[4], month, day, parts[5]), nil
}
