package access

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestEveryRouteGivesTheSameAnswer(t *testing.T) {
	server, runs := testkit.Start(t, testkit.TargetingCatalog), 0
	bits := server.Service("GET /v1/tokens/bits", "").OK()
	rapid.Check(t, func(t *rapid.T) {
		runs++
		app, id := server.With(t), fmt.Sprint("w", runs)
		app.Clock.Set(rig.Start)
		app.Create(id, testkit.Pick(t, "attributes", "", "attributes: {seats: 20, eu: true}"))
		switch testkit.Pick(t, "billing", "none", "trial", "manual", "stripe") {
		case "trial":
			app.Service("POST /v1/workspaces/"+id+"/trial", "{plan: pro}").OK()
		case "manual":
			app.SetPlan(id, testkit.Pick(t, "plan", "pro", "old", "max"), testkit.Pick(t, "addons", "", "addons: [ai]"))
		case "stripe":
			s := app.Subscribe(id, testkit.Pick(t, "price", "price_pro", "price_max"), "price_ai")
			app.Change(&s, testkit.SetStatus(testkit.Pick(t, "status", "active", "past_due", "canceled")))
		}
		features := []string{"notes", "reports", "export", "optin", "beta", "alpha", "copilot"}
		app.Admin("PUT /v1/admin/workspaces/"+id+"/overrides/"+testkit.Pick(t, "overridden", features...), "{value: %t}", rapid.Bool().Draw(t, "on")).OK()
		app.Admin("PUT /v1/workspaces/"+id+"/toggles/"+testkit.Pick(t, "toggled", features...), "{enabled: %t}", rapid.Bool().Draw(t, "enabled")).OK()
		app.Advance(testkit.Pick(t, "later", 0, 8*rig.Day))

		name := testkit.Pick(t, "user", "u1", "u7", "friend", "foe")
		fields := fmt.Sprintf("role: %s, platform_role: %s", testkit.Pick(t, "role", "owner", "member"), testkit.Pick(t, "platform", "support", "none", "none", "admin"))
		seats := testkit.Pick(t, "seats", "seats: 3", "seats: 30", "other: 1")
		user := fmt.Sprintf("user: {id: %s, %s, attributes: {%s}}", name, fields, seats)
		all := app.Service("POST /v1/entitlements", "{workspace: %s, %s}", id, user).OK()
		text, list := testkit.IssueToken(t, app, "workspace: "+id+", "+user)
		_, mask := testkit.IssueToken(t, app, "workspace: "+id+", format: bitmask, "+user)
		me := app.As(text, "GET /v1/me", "").OK()
		bulk := app.Service("POST /ofrep/v1/evaluate/flags", "{context: {targetingKey: %s, workspace: %s, %s, %s}}", name, id, fields, seats).OK()
		for i, feature := range bulk.Column("flags", "key") {
			check := app.Check(id, feature, user).OK()
			allowed := check.Get("allowed") == true
			for _, r := range []*rig.Reply{all, me} {
				testkit.Equal(t, feature+": the reason", r.Text("features/"+feature+"/reason"), check.Text("reason"))
			}
			testkit.Equal(t, feature+" in a list", listed(list, feature), allowed)
			testkit.Equal(t, feature+" in a mask", masked(mask, bits, feature), allowed)
			testkit.Equal(t, feature+" by OFREP", bulk.Get(fmt.Sprintf("flags/%d/value", i)) != false, allowed)
		}
	})
}

// lifecycle draws the events of one subscription, and returns its last state.
// Steps share a second at random, but never come back to an earlier state
// within one: that is where payloads may not determine the order.
func lifecycle(t *rapid.T, workspace string, roundTrips bool) (events []fakestripe.Object, last fakestripe.Subscription) {
	when := rig.Start
	last = fakestripe.Monthly(testkit.Pick(t, "named", workspace, ""), when, testkit.Growth)
	last.Status = testkit.Pick(t, "first", "incomplete", "active", "trialing")
	events = append(events, fakestripe.Change(nil, last, when))
	if last.Workspace == "" {
		last.Customer = "cus_" + workspace
		events = []fakestripe.Object{fakestripe.Change(nil, last, when), testkit.CheckoutCompleted(last, workspace, when)}
	}
	visited := []string{fmt.Sprint(last)}
	for range rapid.IntRange(0, 6).Draw(t, "steps") {
		before := last
		testkit.Pick(t, "step", testkit.SetStatus("active"), testkit.SetStatus("active"), testkit.SetStatus("past_due"), testkit.SetStatus("paused"), testkit.SetStatus("canceled"),
			testkit.SetPrices(testkit.Studio), testkit.SetPrices(testkit.FullLoop, "price_ai_pack_monthly"), testkit.SetPrices(testkit.Growth))(&last)
		if rapid.Bool().Draw(t, "a later second") || !roundTrips && slices.Contains(visited, fmt.Sprint(last)) {
			when, visited = when.Add(time.Second), []string{fmt.Sprint(before)}
		}
		visited = append(visited, fmt.Sprint(last))
		events = append(events, fakestripe.Change(&before, last, when), fakestripe.Event("invoice.paid", when, fakestripe.Object{"id": "in_1", "subscription": last.ID}))
		if last.Status == "canceled" {
			break
		}
	}
	return events, last
}

func TestAnyDeliveryEndsInTheStateThatStripeHolds(t *testing.T) {
	testkit.SkipIfShort(t)
	for name, withKey := range map[string]bool{"with a key": true, "from payloads": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stripe, runs := rig.NewStripe(t), uint64(0)
			server := rig.New(t, rig.Options{Stripe: map[bool]*rig.Stripe{true: stripe}[withKey]})
			rapid.Check(t, func(t *rapid.T) {
				runs++
				app, id := server.With(t), fmt.Sprint("w", runs)
				var deliveries []func() *rig.Reply
				want := map[string]string{}
				for range rapid.IntRange(1, 2).Draw(t, "subscriptions") {
					events, last := lifecycle(t, id, withKey)
					stripe.Hold(last)
					want[last.ID] = fmt.Sprint(last.Status, " ", len(last.Items), " ", last.Items[0].Price)
					for _, e := range events {
						for range rapid.IntRange(1, 2).Draw(t, "copies") {
							deliveries = append(deliveries, func() *rig.Reply { return app.Deliver(e) })
						}
					}
				}
				// The workspace itself may come at any point. Its customer is known from the start.
				deliveries = append(deliveries, func() *rig.Reply { return app.Service("PUT /v1/workspaces/"+id, "{stripe_customer: cus_%s}", id) })
				deliveries = rapid.Permutation(deliveries).Draw(t, "order")
				lanes := rapid.IntRange(1, 4).Draw(t, "lanes")

				app.Store.Inject(testkit.Flaky(runs))
				testkit.Together(lanes, func(lane int) {
					for i := lane; i < len(deliveries); i += lanes {
						r := deliveries[i]()
						for r.Status == 503 {
							r = deliveries[i]()
						}
						r.OK()
					}
				})
				app.Store.Inject(nil)

				var got struct {
					Subscriptions []struct {
						ID, Status string
						Items      []struct{ Price string }
					}
				}
				if err := json.Unmarshal(app.Workspace(id).OK().Body, &got); err != nil {
					t.Fatal(err)
				}
				testkit.Equal(t, "subscriptions", len(got.Subscriptions), len(want))
				for _, s := range got.Subscriptions {
					testkit.Equal(t, s.ID, fmt.Sprint(s.Status, " ", len(s.Items), " ", s.Items[len(s.Items)-1].Price), want[s.ID])
				}
			})
		})
	}
}

func TestUnleashSpecification(t *testing.T) {
	type constraint struct {
		ContextName, Operator     string
		Values                    []string
		Value                     *string
		Inverted, CaseInsensitive bool
	}
	for _, file := range testkit.Samples(t, "unleash/*.json") {
		var spec struct {
			State struct {
				Features []struct {
					Name       string
					Enabled    bool
					Strategies []struct {
						Parameters  struct{ Percentage, GroupID string }
						Constraints []constraint
					}
				}
			}
			Tests []struct {
				Description, ToggleName string
				ExpectedResult          bool
				Context                 map[string]any
			}
		}
		if err := json.Unmarshal(testkit.ReadFile(t, file), &spec); err != nil {
			t.Fatal(err)
		}
		app := rig.New(t, rig.Options{})
		app.Create("acme")
		catalogs := map[string][]string{} // one for each of a toggle's strategies, of which any may pass
		for _, f := range spec.State.Features {
			for _, s := range f.Strategies {
				flag, rules := map[string]any{"key": "flag", "enabled": f.Enabled}, []any{}
				if s.Parameters.Percentage != "" {
					flag["rollout"], flag["salt"] = s.Parameters.Percentage, s.Parameters.GroupID
				}
				for _, c := range s.Constraints {
					if c.Value != nil {
						c.Values = []string{*c.Value}
					}
					flag["segments"] = []string{"s"}
					rules = append(rules, map[string]any{
						"attribute": c.ContextName, "op": strings.TrimPrefix(strings.ToLower(c.Operator), "str_"),
						"values": c.Values, "negate": c.Inverted, "ignore_case": c.CaseInsensitive,
					})
				}
				if flag["segments"] == nil {
					flag["audience"] = "everyone"
				}
				doc, _ := json.Marshal(map[string]any{"flags": []any{flag}, "segments": []any{map[string]any{"key": "s", "match": "all", "rules": rules}}})
				catalogs[f.Name] = append(catalogs[f.Name], string(doc))
			}
		}
		for _, c := range spec.Tests {
			user := map[string]any{"id": c.Context["userId"], "attributes": c.Context}
			if properties, ok := c.Context["properties"].(map[string]any); ok {
				for name, value := range properties {
					c.Context[name] = value
				}
			}
			body, _ := json.Marshal(map[string]any{"workspace": "acme", "feature": "flag", "user": user})
			testkit.Equal(t, c.Description, slices.ContainsFunc(catalogs[c.ToggleName], func(catalog string) bool {
				// A rule that Unleash cannot read matches nobody there; here it is refused when saved.
				return app.Apply(catalog).Status != 422 && app.Send(app.ServiceKey, "POST /v1/check", body).OK().Get("allowed") == true
			}), c.ExpectedResult)
		}
	}
}
