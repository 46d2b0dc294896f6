package upgrade_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/plangate/plangate/shared/access/accesstest"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
	"github.com/plangate/plangate/shared/upgrade"
)

// ordersFor describes each way to reach a limit of a feature, and what only staff can sell.
func ordersFor(c *catalog.Catalog, w, feature string, need int64) string {
	u := upgrade.ForLimits(accesstest.Evaluate(c, w, ""), []upgrade.Want{{Feature: c.Feature(feature), Limit: need}})
	if u == nil {
		return "nothing"
	}
	var orders []string
	for _, o := range u.Orders {
		orders = append(orders, strings.TrimSpace(fmt.Sprint(o.Plan, " ", o.Seats, " ", o.Addons)))
	}
	if len(u.Contact) > 0 {
		orders = append(orders, fmt.Sprint("contact ", u.Contact))
	}
	return strings.Join(orders, "; ")
}

func TestABasketKeepsToTheRulesOfItsAddons(t *testing.T) {
	c := catalogtest.Read(`
settings: {default_plan: solo}
plans:
  - {key: solo, entitlements: {rooms: 1}, prices: [{interval: month, cents: 1, stripe_price: solo}]}
  - {key: full, listing: hidden, prices: [{interval: month, cents: 2, stripe_price: full}]}
addons:
  - {key: pair, max_quantity: 3, adds: {rooms: 2}, prices: [{interval: month, cents: 1, stripe_price: pair}]}
  - {key: wing, max_quantity: 1, adds: {rooms: 10}, prices: [{interval: month, cents: 1, stripe_price: wing}]}
  - {key: door, included_from: full, prices: [{interval: month, cents: 1, stripe_price: door}]}
  - {key: lock, requires: [door], prices: [{interval: month, cents: 1, stripe_price: lock}]}
features: [{key: rooms, kind: count}, {key: enter, addon: door}, {key: keys, addon: lock}, {key: let, default: true, requires: [enter, keys]}]`)
	for name, x := range map[string]struct {
		w, feature string
		need       int64
		want       string
	}{
		"all that is sold of the first":   {accesstest.Paying(1, "solo"), "rooms", 7, "0 [{pair 3}]"},
		"one that is enough by itself":    {accesstest.Paying(1, "solo"), "rooms", 8, "0 [{wing 1}]"},
		"two, where neither is":           {accesstest.Paying(1, "solo"), "rooms", 17, "0 [{pair 3} {wing 1}]"},
		"more than both give":             {accesstest.Paying(1, "solo"), "rooms", 18, "nothing"},
		"what is held counts to the most": {accesstest.Paying(1, "solo", "pair"), "rooms", 8, "0 [{wing 1}]"},
		"the rest of one that is held":    {accesstest.Paying(1, "solo", "pair"), "rooms", 17, "0 [{pair 3} {wing 1}]"},
		"with what it requires":           {accesstest.Paying(1, "solo"), "keys", 0, "0 [{lock 1} {door 1}]"},
		"which is bought once":            {accesstest.Paying(1, "solo"), "let", 0, "0 [{door 1} {lock 1}]"},
		"unless it is held":               {accesstest.Paying(1, "solo", "door"), "keys", 0, "0 [{lock 1}]"},
		"or the plan includes it":         {accesstest.Paying(1, "full"), "keys", 0, "0 [{lock 1}]"},
	} {
		accesstest.Equal(t, name, ordersFor(c, x.w, x.feature, x.need), x.want)
	}
}

func TestSeatsAreOrderedWithTheirPlanUnlessItIsPaidFor(t *testing.T) {
	c := catalogtest.Read(`
settings: {default_plan: free}
plans:
  - {key: free}
  - {key: flat, listing: hidden, entitlements: {seats: 1}, prices: [{interval: month, cents: 1, stripe_price: flat}]}
  - {key: team, per_seat: {seats: 1}, max_seats: 5, prices: [{interval: month, cents: 1, stripe_price: team}]}
  - {key: firm, listing: contact, per_seat: {seats: 1}, max_seats: 5, prices: [{interval: month, cents: 2, stripe_price: firm}]}
addons: [{key: guest, max_quantity: 1, adds: {seats: 1}, prices: [{interval: month, cents: 1, stripe_price: guest}]}]
features: [{key: seats, kind: count}]`)
	trying := func(w, plan string) string {
		return strings.Replace(w, "billing: {", "billing: {trial: {plan: "+plan+", seats: 2, ends_at: 2027-02-01T00:00:00Z}, ", 1)
	}
	invoiced := strings.Replace(accesstest.Paying(2, "firm"), "status:", "invoiced: true, status:", 1)
	for name, x := range map[string]struct {
		w    string
		need int64
		want string
	}{
		"a payer":                      {accesstest.Paying(2, "firm"), 4, "4 []"},
		"a seat, or an add-on":         {accesstest.Paying(2, "firm"), 3, "3 []; 0 [{guest 1}]"},
		"seats and an add-on":          {accesstest.Paying(2, "firm"), 6, "5 [{guest 1}]"},
		"an invoiced payer":            {invoiced, 4, "4 []; contact [firm]"},
		"a trial":                      {trying("billing: {}", "team"), 4, "team 4 []"},
		"a trial above a plan paid":    {trying(accesstest.Paying(1, "flat"), "team"), 4, "team 4 []"},
		"a trial of what staff sell":   {trying("billing: {}", "firm"), 4, "firm 4 []; contact [firm]"},
		"more than any of them allows": {accesstest.Paying(2, "firm"), 7, "nothing"},
	} {
		accesstest.Equal(t, name, ordersFor(c, x.w, "seats", x.need), x.want)
	}
}

func TestPlansAreOfferedByWhatTheirSeatsCost(t *testing.T) {
	c := catalogtest.Read(`
settings: {default_plan: free}
plans:
  - {key: free}
  - {key: team, per_seat: {seats: 1}, prices: [{interval: month, cents: 10}]}
  - {key: flat, entitlements: {seats: 50}, prices: [{interval: month, cents: 35}]}
features: [{key: seats, kind: count}]`)
	for need, want := range map[int64]string{3: "[team flat]", 4: "[flat team]"} {
		u := upgrade.ForLimits(accesstest.Evaluate(c, "id: acme", ""), []upgrade.Want{{Feature: c.Feature("seats"), Limit: need}})
		accesstest.Equal(t, fmt.Sprint(need, " seats"), fmt.Sprint(u.Plans), want)
	}
}
