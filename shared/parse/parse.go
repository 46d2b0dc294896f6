// Package parse reads booleans, numbers and times as people type them.
package parse

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/target"
)

// MaxInt is the largest whole number that is exact as a JSON number in any language.
const MaxInt int64 = 1<<53 - 1

// Bool also takes yes, no, on and off, in any letter case.
func Bool(s string) (value, ok bool) {
	switch strings.ToLower(s) {
	case "true", "yes", "on":
		return true, true
	case "false", "no", "off":
		return false, true
	}
	return false, false
}

var (
	groupedNumber = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([,_ '\x{a0}\x{202f}]\d{3})+$`)
	dottedNumber  = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(\.\d{3})+$`)
	decimalNumber = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	groupMarks    = strings.NewReplacer(",", "", "_", "", " ", "", "'", "", "\u00a0", "", "\u202f", "")
)

// Int reads a whole number as people type it: 15000, 15_000, "15,000".
func Int(s string) (int64, error) {
	n, err := strconv.ParseInt(s, 10, 64)
	if err == nil && -MaxInt <= n && n <= MaxInt {
		return n, nil
	}
	if dottedNumber.MatchString(s) {
		return 0, fmt.Errorf("%s is ambiguous: write it without the dot, as %s if that is what it means", s, strings.ReplaceAll(s, ".", ""))
	}
	digits := s
	if groupedNumber.MatchString(s) {
		digits = groupMarks.Replace(s)
	}
	f, err := Float(digits)
	switch {
	case err != nil:
		return 0, err
	case math.Abs(f) > float64(MaxInt):
		return 0, fmt.Errorf("%s is past the largest number, %d", fault.Clip(s), MaxInt)
	case f != math.Trunc(f):
		return 0, fmt.Errorf("%s is not a whole number", fault.Clip(s))
	}
	return int64(f), nil
}

var fixedPoint = regexp.MustCompile(`^(\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.(\d+))?$`)

// Decimal reads a number that is not negative, such as 1,024.5, in steps of some decimal places: with one, that is 10245.
// It refuses what means another number where the comma is the decimal mark, such as "1,5" or "1,200".
func Decimal(s string, places int) (int64, error) {
	parts := fixedPoint.FindStringSubmatch(s)
	if parts == nil || s == "" {
		return 0, fmt.Errorf("%q is not a number such as 12 or 12.5", fault.Clip(s))
	}
	whole := strings.ReplaceAll(parts[1], ",", "")
	fraction := strings.TrimRight(parts[2], "0")
	switch {
	case whole != parts[1] && parts[2] == "":
		return 0, fmt.Errorf("%s could mean two amounts; write %s, or use a point for decimals", s, whole)
	case len(fraction) > places:
		return 0, fmt.Errorf("%s has too many decimals; the most is %d", fault.Clip(s), places)
	}
	n, err := strconv.ParseInt(whole+fraction+strings.Repeat("0", places-len(fraction)), 10, 64)
	if err != nil || n > MaxInt {
		return 0, fmt.Errorf("%s is too large", fault.Clip(s))
	}
	return n, nil
}

// Float reads decimal notation only.
func Float(s string) (float64, error) {
	f, err := strconv.ParseFloat(s, 64)
	if err != nil || !decimalNumber.MatchString(s) {
		return 0, fmt.Errorf("%q is not a number", fault.Clip(s))
	}
	return f, nil
}

// Time also takes YAML's forms: a space for the T, and no zone for UTC.
func Time(s string) (time.Time, error) {
	spelled := strings.ToUpper(strings.Replace(s, " ", "T", 1))
	for _, candidate := range []string{spelled, spelled + "Z", spelled + ":00Z"} {
		if t, ok := target.ParseTime(candidate); ok && t.Year() >= 1970 && t.Year() <= 9999 {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not a time such as 2027-01-31 or 2027-01-31T09:00:00Z", fault.Clip(s))
}
