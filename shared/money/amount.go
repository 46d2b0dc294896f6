package money

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
)

// ErrCurrencyMismatch is the error for adding or comparing amounts of two currencies.
var ErrCurrencyMismatch = errors.New("the amounts are in different currencies")

// Amount is a sum of money in one currency. Add and Compare refuse an amount of another currency.
type Amount struct {
	_        [0]func() // keeps == from compiling, so that every comparison checks the currency
	cents    int64
	currency string
}

// New returns an amount. cents counts the currency's smallest unit, and currency is an ISO code in either case.
func New(cents int64, currency string) Amount { return Amount{cents: cents, currency: currency} }

// Cents returns the amount in the currency's smallest unit, as JSON and Stripe take it.
func (a Amount) Cents() int64 { return a.cents }

// Currency returns the code that the amount was made with.
func (a Amount) Currency() string { return a.currency }

// IsPositive reports whether the amount is more than zero.
func (a Amount) IsPositive() bool { return a.cents > 0 }

// String writes an amount that is not negative, such as "1,024.50 USD".
func (a Amount) String() string { return Format(a.cents, a.currency) }

// Add returns the sum of two amounts of one currency.
func (a Amount) Add(b Amount) (Amount, error) {
	if err := a.checkCurrency(b); err != nil {
		return Amount{}, err
	}
	return New(a.cents+b.cents, a.currency), nil
}

// Compare returns -1, 0 or 1 as a is less than, equal to or more than b.
func (a Amount) Compare(b Amount) (int, error) {
	if err := a.checkCurrency(b); err != nil {
		return 0, err
	}
	return cmp.Compare(a.cents, b.cents), nil
}

func (a Amount) checkCurrency(b Amount) error {
	if !strings.EqualFold(a.currency, b.currency) {
		return fmt.Errorf("%w: %q and %q", ErrCurrencyMismatch, a.currency, b.currency)
	}
	return nil
}
