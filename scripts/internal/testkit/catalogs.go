package testkit

import (
	"regexp"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
)

// Prices and features of the ladder example.
const (
	Studio   = "price_studio_monthly"
	Growth   = "price_growth_monthly"
	FullLoop = "price_full_loop_monthly"
	Gantt    = "projects:gantt"
	Projects = "projects:crud"
)

// Example returns the text of an example catalog.
func Example(name string) string {
	return string(Must(catalog.Examples.ReadFile("examples/" + name + ".yaml")))
}

// LadderWithSeats is the ladder with more settings, and an add-on that is sold by the month and the year.
// Its downgrades are made at once, unless a setting says otherwise.
func LadderWithSeats(settings ...string) string {
	text := LadderWith("addons:\n", `addons:
  - key: seat
    name: Seat
    adds: {"workspace:seats": 1}
    prices: [{interval: month, cents: 1000, stripe_price: price_seat_monthly}, {interval: year, cents: 10000, stripe_price: price_seat_yearly}]
`)
	for _, setting := range append([]string{"downgrades: now"}, settings...) {
		name, _, _ := strings.Cut(setting, ":")
		text = regexp.MustCompile(`(?m)^  `+name+`:.*\n`).ReplaceAllString(text, "")
		text = strings.Replace(text, "settings:", "settings:\n  "+setting, 1)
	}
	return text
}

// PricedCredits is a catalog in which Free has 100 credits a month, Basic 1,000 and Pro 10,000. fields are those of the credits.
func PricedCredits(fields string, moreFeatures ...string) string {
	return `
settings: {default_plan: free}
plans:
  - {key: free, entitlements: {credits: 100}}
  - {key: basic, entitlements: {credits: 1000}, prices: [{interval: month, cents: 1000, stripe_price: price_basic}]}
  - key: pro
    trial_days: 7
    entitlements: {credits: 10000}
    prices: [{interval: month, cents: 10000, stripe_price: price_pro}, {interval: year, cents: 100000, stripe_price: price_pro_year}]
top_ups: [{key: small, feature: credits, amount: 500, cents: 800, stripe_price: price_credits_500}]
features: [{key: credits, kind: metered, ` + fields + "}, " + strings.Join(moreFeatures, ", ") + "]"
}

// ThingsCatalog is a catalog with one counted feature, things, of which everyone may have 100.
func ThingsCatalog(fields string) string {
	return `
settings: {default_plan: free}
plans: [{key: free}, {key: pro, prices: [{interval: month, cents: 100, stripe_price: price_pro}]}]
features: [{key: other}, {key: things, default: 100, ` + fields + "}]"
}

// CreditsExample returns the text of the credits example.
func CreditsExample() string { return Example("credits") }

// TargetingCatalog has a feature, flag or segment for each way in which access is decided.
const TargetingCatalog = `
settings: {default_plan: free, on_trial_end: block, upgrade_url: /plans}
plans:
  - {key: free}
  - {key: pro, trial_days: 7, prices: [{interval: month, cents: 2000, stripe_price: price_pro}]}
  - {key: secret, listing: hidden}
  - {key: old, active: false}
  - {key: max, prices: [{interval: month, cents: 1000, stripe_price: price_max}], entitlements: {legacy: false}}
addons: [{key: ai, min_plan: pro, prices: [{interval: month, cents: 500, stripe_price: price_ai}]}]
features:
  - {key: notes, min_plan: free}
  - {key: billing, min_plan: free, always_reachable: true}
  - {key: reports, min_plan: pro}
  - {key: legacy, min_plan: pro}
  - {key: copilot, min_plan: pro, addon: ai}
  - {key: export, min_plan: free, requires: [reports], roles: [owner, admin]}
  - {key: optin, min_plan: free, toggle_default: false}
  - {key: planned, min_plan: free, stage: planned}
  - {key: launch, min_plan: free, launch_at: 2027-01-16}
  - {key: alpha, min_plan: max, stage: alpha, alpha_users: [u1, Tester@Example.com]}
  - {key: killed, min_plan: free}
  - {key: beta, min_plan: pro, stage: beta}
segments:
  - key: big
    match: all
    users: [friend]
    exclude_users: [foe]
    rules: [{attribute: seats, op: num_gte, values: [10]}, {attribute: eu, op: in, values: [true]}]
flags:
  - {key: killed}
  - {key: beta, enabled: true, segments: [big], users: [Ada@Example.com, u7], workspaces: [listed]}
  - {key: banner, enabled: true}
  - {key: dark}
  - {key: button, enabled: true, default_value: grey, variants: [{key: a, weight: 1, value: red}, {key: b, weight: 3, value: {shade: blue}}]}
`

// SeatsExample is the seats example, with some texts replaced by others. Its downgrades are made at once.
func SeatsExample(oldAndNew ...string) string {
	return strings.NewReplacer(append(oldAndNew, "downgrades: period_end", "downgrades: now")...).Replace(Example("seats"))
}

// LadderWith returns the ladder example with one text replaced.
func LadderWith(old, replacement string) string {
	return strings.Replace(string(catalog.Ladder), old, replacement, 1)
}

// MetersCatalog has a counted feature of each kind and reset period.
const MetersCatalog = `
settings: {default_plan: free}
plans:
  - {key: free, entitlements: {seats: 2, daily: 10, weekly: 10, monthly: 10, yearly: 10, billed: 10, sites: 3, emails: 5, none: 0}}
  - key: pro
    prices: [{interval: month, cents: 1000, stripe_price: price_pro}, {interval: year, cents: 10000, stripe_price: price_pro_year}]
    entitlements: {seats: 5, boards: 4, monthly: unlimited, emails: 100}
addons: [{key: seat_pack, min_plan: pro, adds: {seats: 5}, prices: [{interval: month, cents: 100, stripe_price: price_seats}]}]
features:
  - {key: seats, kind: count}
  - {key: boards, kind: count}
  - {key: none, kind: count}
  - {key: sites, kind: count, scope: account}
  - {key: emails, kind: metered, soft: true}
  - {key: daily, kind: metered, reset: day}
  - {key: weekly, kind: metered, reset: week}
  - {key: monthly, kind: metered, reset: month}
  - {key: yearly, kind: metered, reset: year}
  - {key: billed, kind: metered, reset: month, anchor: billing}
  - {key: sso, min_plan: pro}
`
