package money

import (
	"cmp"
	"strings"
)

// leastCharges are Stripe's minimum charges where they are not 50 of the currency's smallest unit.
var leastCharges = map[string]int64{
	"aed": 200, "bgn": 100, "czk": 1500, "dkk": 250, "gbp": 30, "hkd": 400, "huf": 17500, "mxn": 1000,
	"myr": 200, "nok": 300, "pln": 200, "ron": 200, "sek": 300, "thb": 1000,
}

// LeastCharge returns the smallest amount that Stripe charges in a currency.
func LeastCharge(currency string) int64 { return cmp.Or(leastCharges[strings.ToLower(currency)], 50) }
