package money_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/plangate/plangate/shared/money"
)

func TestAmountsOfOneCurrencyAddAndCompare(t *testing.T) {
	sum, err := money.New(102400, "usd").Add(money.New(50, "USD"))
	if err != nil || sum.Cents() != 102450 || sum.Currency() != "usd" || sum.String() != "1,024.50 USD" {
		t.Errorf("the sum is %v, %v", sum, err)
	}
	for cents, want := range map[int64]int{-1: -1, 0: 0, 1: 1} {
		amount := money.New(cents, "eur")
		got, err := amount.Compare(money.New(0, "eur"))
		if got != want || err != nil || amount.IsPositive() != (want > 0) {
			t.Errorf("%d against zero: %d, %v", cents, got, err)
		}
	}
}

func TestTwoCurrenciesDoNotMix(t *testing.T) {
	dollars := money.New(100, "usd")
	for _, other := range []money.Amount{money.New(100, "jpy"), money.New(0, "eur"), {}} {
		if _, err := dollars.Add(other); !errors.Is(err, money.ErrCurrencyMismatch) {
			t.Errorf("adding %v: %v", other, err)
		}
		if _, err := dollars.Compare(other); !errors.Is(err, money.ErrCurrencyMismatch) {
			t.Errorf("comparing with %v: %v", other, err)
		}
	}
	if reflect.TypeFor[money.Amount]().Comparable() {
		t.Error("== compiles for amounts")
	}
}

func TestWhatIsWrittenCanBeRead(t *testing.T) {
	for currency, want := range map[string]string{
		"usd": "12,345.07 USD", "jpy": "1,234,507 JPY", "KWD": "1,234.507 KWD", "isk": "12,345.07 ISK",
	} {
		if got := money.Format(1234507, currency); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		if cents, err := money.Parse(money.Plain(1234507, currency), currency); cents != 1234507 || err != nil {
			t.Errorf("%s is read back as %d, %v", want, cents, err)
		}
	}
}

func TestParse(t *testing.T) {
	for text, want := range map[string]int64{"12": 1200, "12.5": 1250, "1,024.50": 102450, "0": 0} {
		if got, err := money.Parse(text, "usd"); got != want || err != nil {
			t.Errorf("%q is %d, %v", text, got, err)
		}
	}
	for text, why := range map[string]string{
		"$12": "no symbol", "-1": "no symbol", "12,50": "no symbol", "1,200": "two amounts", "1.005": "2 decimals",
	} {
		if _, err := money.Parse(text, "usd"); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("%q: %v", text, err)
		}
	}
	if _, err := money.Parse("1.5", "jpy"); err == nil {
		t.Error("half a yen is accepted")
	}
}
