package pricing_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
	"github.com/plangate/plangate/shared/pricing"
)

var (
	now       = time.Date(2027, 1, 15, 12, 0, 0, 0, time.UTC)
	afterSale = time.Date(2027, 2, 1, 0, 0, 0, 0, time.UTC)
)

var listed = catalogtest.Read(`
settings: {currency: eur, bundle_decay: 0.5}
plans:
  - {key: custom}
  - key: team
    prices: [{interval: year, cents: 9999}, {interval: month, cents: 1000, sale: {cents: 800, ends_at: 2027-02-01T00:00:00Z}}]
  - {key: yearly, prices: [{interval: year, cents: 11000}]}
  - {key: monthly, prices: [{interval: month, cents: 1000}]}
top_ups:
  - {key: few, feature: calls, amount: 10, cents: 100}
  - {key: many, feature: calls, amount: 100, cents: 500}
features:
  - {key: calls, kind: metered}
  - {key: audit, price_cents: 500, cost_cents: 100}
  - {key: sso, price_cents: 1000}`)

func plan(key string) *catalog.Plan { return &listed.Plans[listed.Rank(key)] }

func TestASaleEndsByTheClock(t *testing.T) {
	for at, want := range map[time.Time]string{now: "8.00 EUR", afterSale: "10.00 EUR"} {
		if got := pricing.At(listed, at).Current(&plan("team").Prices[1]); got.String() != want {
			t.Errorf("at %v: got %v, want %s", at, got, want)
		}
	}
}

func TestPlansAreOrderedByTheCostOfAYear(t *testing.T) {
	for _, x := range []struct {
		at    time.Time
		a     string
		seats int64
		b     string
		want  int
	}{
		{now, "team", 0, "yearly", -1},
		{now, "team", 2, "yearly", 1},
		{afterSale, "team", 0, "yearly", 1},
		{afterSale, "team", 1, "monthly", 0},
		{now, "team", 999_999, "custom", -1},
	} {
		a := pricing.PlanSeats{Plan: plan(x.a), Seats: x.seats}
		if got := pricing.At(listed, x.at).CompareYearlyCost(a, pricing.PlanSeats{Plan: plan(x.b)}); got != x.want {
			t.Errorf("%+v: got %d", x, got)
		}
	}
}

func TestYearlySaving(t *testing.T) {
	saving, ok := pricing.At(listed, afterSale).YearlySaving(plan("team").Prices)
	if !ok || saving.Amount.String() != "20.01 EUR" || saving.Percent != 16 {
		t.Errorf("got %v, %v", saving, ok)
	}
	// During its sale, twelve months of team cost less than its year.
	for _, p := range listed.Plans {
		if saving, ok := pricing.At(listed, now).YearlySaving(p.Prices); ok {
			t.Errorf("%s saves %v", p.Key, saving)
		}
	}
}

func TestABundleDiscountsTheSmallerMargin(t *testing.T) {
	b := pricing.At(listed, now).Bundle([]*catalog.FeatureSpec{listed.Feature("audit").Spec, listed.Feature("sso").Spec})
	const want = "{[{sso 10.00 EUR 10.00 EUR} {audit 5.00 EUR 3.00 EUR}] 15.00 EUR 13.00 EUR 13.3}"
	if got := fmt.Sprint(b); got != want {
		t.Errorf("got %s", got)
	}
}

func TestCheapestTopUp(t *testing.T) {
	for atLeast, want := range map[int64]string{
		11: "{few 2 2.00 EUR}", 50: "{few 5 5.00 EUR}", 51: "{many 1 5.00 EUR}",
		19_999_900: "{many 199999 999,995.00 EUR}", 19_999_901: "",
	} {
		got := ""
		if best, found := pricing.At(listed, now).CheapestTopUp("calls", atLeast); found {
			got = fmt.Sprint(best)
		}
		if got != want {
			t.Errorf("%d: got %s, want %s", atLeast, got, want)
		}
	}
	if best, found := pricing.At(listed, now).CheapestTopUp("sso", 1); found {
		t.Errorf("another feature has %v", best)
	}
}
