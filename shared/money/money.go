// Package money holds amounts as Stripe counts them: whole numbers of a currency's
// smallest unit. Amount carries its currency; the functions here read and write amounts as text.
package money

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Decimals returns how many digits of an amount in Stripe come after the point.
// A locale's habit is no guide: nobody writes cents of ISK, HUF, IDR, COP, PKR
// or UGX, yet Stripe counts them.
func Decimals(currency string) int {
	switch strings.ToLower(currency) {
	case "bif", "clp", "djf", "gnf", "jpy", "kmf", "krw", "mga", "pyg", "rwf", "vnd", "vuv", "xaf", "xof", "xpf":
		return 0
	case "bhd", "jod", "kwd", "omr", "tnd":
		return 3
	}
	return 2
}

// Format writes an amount that is not negative, such as "1,024.50 USD".
func Format(cents int64, currency string) string {
	decimals := Decimals(currency)
	unit := int64(math.Pow10(decimals))
	text := Grouped(cents / unit)
	if decimals > 0 {
		text += fmt.Sprintf(".%0*d", decimals, cents%unit)
	}
	return text + " " + strings.ToUpper(currency)
}

// Plain writes an amount that is not negative as Parse reads it, such as "1024.50".
func Plain(cents int64, currency string) string {
	number, _, _ := strings.Cut(Format(cents, currency), " ")
	return strings.ReplaceAll(number, ",", "")
}

var typed = regexp.MustCompile(`^(\d{1,12}|[1-9]\d{0,2}(?:,\d{3}){1,3})(?:\.(\d+))?$`)

// Parse reads an amount in whole units of a currency, such as "12" or "1,024.50". It refuses
// what means another amount where the comma is the decimal mark, such as "12,50" or "1,200".
func Parse(text, currency string) (cents int64, err error) {
	decimals, code := Decimals(currency), strings.ToUpper(currency)
	parts := typed.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return 0, fmt.Errorf("must be an amount of %s such as %s, with no symbol", code, Plain(1250, currency))
	}
	whole, fraction := strings.ReplaceAll(parts[1], ",", ""), parts[2]
	switch {
	case fraction != "" && decimals == 0:
		return 0, fmt.Errorf("must be a whole number, since %s has no decimals", code)
	case len(fraction) > decimals:
		return 0, fmt.Errorf("has more than the %d decimals of %s", decimals, code)
	case whole != parts[1] && fraction == "" && decimals > 0:
		return 0, fmt.Errorf("could mean two amounts; write %s, or use a point for decimals", whole)
	}
	return strconv.ParseInt(whole+fraction+strings.Repeat("0", decimals-len(fraction)), 10, 64)
}

// Grouped writes a number that is not negative with commas between its thousands.
func Grouped(n int64) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", Grouped(n/1000), n%1000)
}
