// Package accesstest builds the catalogs and workspaces that the tests of access and upgrade share.
package accesstest

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"
	"pgregory.net/rapid"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
	"github.com/plangate/plangate/shared/workspace"
)

// Now is the time of every evaluation.
var Now = time.Date(2027, 1, 15, 12, 0, 0, 0, time.UTC)

// OnPlan returns a workspace whose plan and add-ons were set by hand.
func OnPlan(plan string, addons map[string]int64) *workspace.Workspace {
	return &workspace.Workspace{ID: "acme", Billing: workspace.Billing{Manual: &workspace.Manual{Plan: plan, Addons: addons}}}
}

// Subscribed returns a workspace that pays for a plan.
func Subscribed(plan string) *workspace.Workspace {
	items := []workspace.Item{{Price: "price_" + plan, Quantity: 1, Bought: catalog.Product{Plan: plan}}}
	subscriptions := []workspace.Subscription{{Status: "active", Items: items}}
	return &workspace.Workspace{ID: "acme", Billing: workspace.Billing{Subscriptions: subscriptions}}
}

// Ask decides on a feature for an ordinary user.
func Ask(c *catalog.Catalog, w *workspace.Workspace, feature string) access.Decision {
	return access.Decide(c, w, access.Request{Feature: feature, User: &access.User{ID: "u"}}, Now)
}

// PlanKeys are the plans of DrawCatalog, lowest first.
var PlanKeys = []string{"p0", "p1", "p2", "p3"}

// DrawCatalog returns a catalog of three counted features, without its flags.
func DrawCatalog(t *rapid.T, cells ...string) string {
	pick := func(values ...string) string { return rapid.SampledFrom(values).Draw(t, "choice") }
	text := "settings: {default_plan: p0}\nplans:\n"
	for _, plan := range PlanKeys {
		var row []string
		for f := range 3 {
			if cell := pick(cells...); cell != "" {
				row = append(row, fmt.Sprintf("f%d: %s", f, cell))
			}
		}
		text += fmt.Sprintf("  - {key: %s, %s entitlements: {%s}}\n", plan, pick("", "", "listing: hidden,"), strings.Join(row, ", "))
	}
	text += fmt.Sprintf("addons: [{key: x, min_plan: %s, %s}]\nfeatures:\n", pick(PlanKeys...), pick("", "adds: {f0: 3}"))
	for f := range 3 {
		requires := ""
		if f < 2 {
			requires = pick("", fmt.Sprintf("requires: [f%d],", f+1))
		}
		text += fmt.Sprintf("  - {key: f%d, kind: count, %s %s %s}\n", f, requires,
			pick("", "", "addon: x,"), pick("", "", "min_plan: p2", "default: 1"))
	}
	return text
}

// Read fills a value from YAML, by the names that it has in JSON. An empty text gives nil.
func Read[T any](text string) *T {
	if text == "" {
		return nil
	}
	var tree any
	value := new(T)
	if err := yaml.Unmarshal([]byte("{"+text+"}"), &tree); err != nil {
		panic(fmt.Sprint(err, "\n", text))
	}
	data, _ := json.Marshal(tree)
	if err := json.Unmarshal(data, value); err != nil {
		panic(fmt.Sprint(err, "\n", text))
	}
	return value
}

// Evaluate opens an evaluation for a workspace and a user that are written in YAML.
func Evaluate(c *catalog.Catalog, w, user string) *access.Evaluation {
	return new(access.For(c, Read[workspace.Workspace](w), Read[access.User](user), Now))
}

// Equal fails the test if two values differ.
func Equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// Subscription returns the YAML of a workspace with one subscription, which has one unit of each price.
func Subscription(fields string, prices ...string) string {
	var items []string
	for _, price := range prices {
		items = append(items, "{quantity: 1, price: "+price+"}")
	}
	return fmt.Sprintf("billing: {subscriptions: [{%s, items: [%s]}]}", fields, strings.Join(items, ", "))
}

// Seated is a catalog with plans that are sold by the seat, add-ons and top-ups.
var Seated = catalogtest.Read(`
settings: {default_plan: free}
plans:
  - {key: free, entitlements: {seats: 1, calls: 5}}
  - {key: team, per_seat: {seats: 1}, min_seats: 2, max_seats: 5, trial_days: 7, entitlements: {tier: mail}, prices: [{interval: month, cents: 1, stripe_price: team}]}
  - {key: firm, per_seat: {seats: 2}, max_seats: 4, prices: [{interval: month, cents: 2, stripe_price: firm}]}
addons:
  - {key: care, grants: {tier: phone, sso: true, calls: 50}, prices: [{interval: month, cents: 1, stripe_price: care}]}
  - {key: vip, plans: [firm], requires: [care], grants: {tier: visit, disk: 9, calls: 20}, prices: [{interval: month, cents: 1, stripe_price: vip}]}
top_ups:
  - {key: few, feature: calls, amount: 10, cents: 100}
  - {key: many, feature: calls, amount: 100, cents: 500}
features: [{key: seats, kind: count}, {key: calls, kind: metered}, {key: disk, kind: count}, {key: tier, kind: config}, {key: sso}]`)

// Paying is Subscription for an active monthly one, with some seats of its first price.
func Paying(seats int, prices ...string) string {
	return strings.Replace(Subscription("status: active, interval: month", prices...), "quantity: 1", fmt.Sprint("quantity: ", seats), 1)
}
