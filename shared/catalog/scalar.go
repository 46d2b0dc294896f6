package catalog

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/target"
)

func parseBool(s string) (value, ok bool) {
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

// parseInt reads a whole number as people type it: 15000, 15_000, "15,000".
func parseInt(s string) (int64, error) {
	n, err := strconv.ParseInt(s, 10, 64)
	if err == nil && -MaxCount <= n && n <= MaxCount {
		return n, nil
	}
	if dottedNumber.MatchString(s) {
		return 0, fmt.Errorf("%s is ambiguous: write it without the dot, as %s if that is what it means", s, strings.ReplaceAll(s, ".", ""))
	}
	digits := s
	if groupedNumber.MatchString(s) {
		digits = groupMarks.Replace(s)
	}
	f, err := parseFloat(digits)
	switch {
	case err != nil:
		return 0, err
	case math.Abs(f) > float64(MaxCount):
		return 0, fmt.Errorf("%s is past the largest number, %d", clip(s), MaxCount)
	case f != math.Trunc(f):
		return 0, fmt.Errorf("%s is not a whole number", clip(s))
	}
	return int64(f), nil
}

func parseFloat(s string) (float64, error) {
	f, err := strconv.ParseFloat(s, 64)
	if err != nil || !decimalNumber.MatchString(s) {
		return 0, fmt.Errorf("%q is not a number", clip(s))
	}
	return f, nil
}

// parseTime also takes YAML's forms: a space for the T, and no zone for UTC.
func parseTime(s string) (time.Time, error) {
	spelled := strings.ToUpper(strings.Replace(s, " ", "T", 1))
	for _, candidate := range []string{spelled, spelled + "Z", spelled + ":00Z"} {
		if t, ok := target.ParseTime(candidate); ok && t.Year() >= 1970 && t.Year() <= 9999 {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not a time such as 2027-01-31 or 2027-01-31T09:00:00Z", clip(s))
}

// clip keeps a user's text short enough to quote in a message.
func clip(s string) string {
	const most = 80
	if len(s) <= most {
		return s
	}
	return strings.ToValidUTF8(s[:most], "") + "…"
}
