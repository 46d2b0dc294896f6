package impact

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/internal/catalogtest"
	_ "github.com/plangate/plangate/shared/internal/seeded"
	"github.com/plangate/plangate/shared/target"
	"github.com/plangate/plangate/shared/workspace"
)

var now = time.Date(2027, 1, 15, 12, 0, 0, 0, time.UTC)

const shop = `
settings: {default_plan: free}
plans: [{key: free, trial_days: 7, entitlements: {seats: 2}}, {key: pro}]
addons: [{key: pack, min_plan: pro, adds: {seats: 5}}]
features: [{key: seats, kind: count}, {key: reports, min_plan: pro}, {key: export, min_plan: free, requires: [reports]}, {key: beta, min_plan: pro}]
segments: [{key: staff, users: [u1], rules: [{attribute: team, op: in, values: [a]}]}]
flags: [{key: beta, enabled: true, segments: [staff], rollout: 50}]
`

func TestWhatAnEditIsSaidToDo(t *testing.T) {
	const partly = " for some users or workspaces"
	for _, c := range [][3]string{
		{"{key: pro}", "{key: pro, name: Pro}", ""},
		{"reports, min_plan: pro", "reports, min_plan: pro, stage: alpha", "pro loses reports, export"},
		{"reports, min_plan: pro", "reports, min_plan: pro, launch_at: 2028-01-01", "pro loses reports, export"},
		{"reports, min_plan: pro", "reports, min_plan: pro, toggle_default: false", "pro loses reports, export"},
		{"beta, min_plan: pro", "beta, min_plan: pro, roles: [owner]", "pro loses beta" + partly},
		{"reports, min_plan: pro", "reports, min_plan: free", "free gains reports, export; the edit does not name export"},
		{"seats: 5", "seats: 3", "pro has seats with pack lowered from 7 to 5"},
		{"{key: pro}", "{key: pro, entitlements: {seats: 9}}", "pro has seats raised from 2 to 9"},
		{"trial_days: 7", "trial_days: 7, trial_entitlements: {seats: 1}", "free has seats on trial lowered from 2 to 1"},
		{"trial_days: 7", "trial_days: 7, trial_entitlements: {seats: false}", "free loses seats" + partly},
		{"kind: count", "kind: count, soft: true", "free has seats raised from 2 to unlimited|pro has seats raised from 2 to unlimited"},
		{"flags: [", "flags: [{key: export, enabled: true, segments: [staff]}, ", "pro loses export" + partly},
		{"rollout: 50", "rollout: 60", "pro gains beta" + partly},
		{"rollout: 50", "rollout: 40", "pro loses beta" + partly},
		{"rollout: 50", "rollout: 0", "pro loses beta"},
		{"rollout: 50", "rollout: 50, salt: x", "pro loses beta" + partly + "|pro gains beta" + partly},
		{"users: [u1]", "users: [u1, u2]", "pro gains beta" + partly},
		{"users: [u1]", "users: [u1], exclude_users: [u3]", "pro loses beta" + partly},
		{"values: [a]", "values: [b, a]", "pro gains beta" + partly},
	} {
		found := NewStudy(catalogtest.Read(shop), catalogtest.Read(strings.Replace(shop, c[0], c[1], 1)), now).Impact(true)
		var words []string
		for _, p := range found.Plans {
			words = append(words, p.Name()+" "+strings.Join(p.InWords(), "; "))
		}
		for _, p := range found.Gains {
			words = append(words, p.Name()+" "+strings.Join(p.InWords(), "; "))
		}
		if got := strings.Join(words, "|"); got != c[2] {
			t.Errorf("with %s:\n got %q\nwant %q", c[1], got, c[2])
		}
		if want := strings.Contains(c[2], "lose") || strings.Contains(c[2], "lower") || strings.Contains(c[2], "name"); found.HasSideEffects() != want {
			t.Errorf("with %s: HasSideEffects is %t", c[1], !want)
		}
	}
}

// template is a catalog in which each «a|b» is a choice.
const template = `
settings: {«default_plan: free,|default_plan: pro,|» «|ladder: false,» «|on_trial_end: block,» «|past_due_grace_days: 5,» «|zero_means_unlimited: true»}
plans:
  - {key: free, entitlements: {«seats: 2,|seats: 0,|seats: false,|» «|ai: true,» «|reports: true»}}
  - {key: pro, retired_stripe_prices: [«p1|p2»], entitlements: {«seats: 5,|seats: true,|seats: false,|» «|reports: false,» «|tier: b|tier: false»},
     «|per_seat: {calls: 10},|per_seat: {calls: 4}, min_seats: 2,» versions: [{key: old, held_before: «2025-01-01|2027-01-01», «|ends_at: 2027-01-01,» entitlements: {«|seats: 7|tier: old|calls: 3»}}]}
  - {key: max, retired_stripe_prices: [p3], entitlements: {«seats: unlimited,|seats: true,|seats: 9,|» «|ai: true|ai: false»}}
addons: [{key: pack, retired_stripe_prices: [a1], «|min_plan: pro,|min_plan: max,» «|included_from: max,» «adds: {seats: 3},|adds: {seats: 1},|»
  «|plans: [max],» «|grants: {tier: c}|grants: {calls: 15, reports: true}»}]
features:
  - {key: seats, kind: count, «|default: 1,» «|addon: pack,» «|stage: alpha, alpha_users: [u1]»}
  - {key: calls, kind: metered, default: «5|6»}
  - {key: tier, kind: config, default: «a|z|false»}
  - {key: ai, «addon: pack,|» «|min_plan: pro,» «|roles: [owner],|roles: [owner, member],» «|toggle_default: false»}
  - {key: reports, «min_plan: pro,|min_plan: max,|min_plan: free,» «|stage: planned,|stage: alpha, alpha_users: [u2],» «|launch_at: 2027-02-01»}
  - {key: export, min_plan: free, «|always_reachable: true,» «requires: [reports]|requires: [reports, ai]|»}
segments:
  - key: one
    «active: true|active: false»
    match: «any|all»
    users: [«|u1|u1, u2»]
    exclude_users: [«|u2|u3»]
    workspaces: [«|w0»]
    exclude_workspaces: [«|w1»]
    rules:
      - «{attribute: team, op: in, values: [a]}|{attribute: team, op: in, values: [a, b]}|{attribute: team, op: not_in, values: [a]}|{attribute: team, op: not_in, values: [a, b]}»
      - «{attribute: plan, op: in, values: [pro]}|{attribute: status, op: in, values: [trialing]}|{attribute: workspace.id, op: in, values: [w2]}|{attribute: user.role, op: in, values: [owner]}|{attribute: now, op: date_after, values: [2027-02-01]}»
flags:
  - {key: «reports|ai|banner», enabled: «true|true|false», «segments: [one],|» «|users: [u3],» «|workspaces: [w1],» «|rollout: 30,|rollout: 70,|rollout: 100,» «|rollout_by: workspace,» «|salt: x»}
`

// drawCatalogs returns a catalog, and the same with a few choices made again.
func drawCatalogs(t *rapid.T) (before, after *catalog.Catalog) {
	parts := strings.FieldsFunc(template, func(r rune) bool { return r == '«' || r == '»' })
	chosen := slices.Clone(parts)
	choose := func(i int) { chosen[i] = rapid.SampledFrom(strings.Split(parts[i], "|")).Draw(t, parts[i]) }
	for i := 1; i < len(parts); i += 2 {
		choose(i)
	}
	before = catalogtest.Read(strings.Join(chosen, ""))
	for range rapid.IntRange(1, 4).Draw(t, "edits") {
		choose(2*int(rapid.Uint32().Draw(t, "edit")*2654435761%uint32(len(parts)/2)) + 1) // rapid favours small numbers
	}
	return before, catalogtest.Read(strings.Join(chosen, ""))
}

func drawWorkspace(t *rapid.T, id string) *workspace.Workspace {
	w := &workspace.Workspace{ID: id, Generation: "e", CreatedAt: now.AddDate(-rapid.IntRange(0, 3).Draw(t, "age"), 0, 0)}
	subscribe := func(status string, prices ...string) {
		sub := workspace.Subscription{ID: "sub", Status: status, Features: []string{"seats"}}
		if status == workspace.PastDue {
			sub.UnpaidSince = now
		}
		for _, price := range prices {
			sub.Items = append(sub.Items, workspace.Item{Price: price, Quantity: 2})
		}
		w.Billing.Subscriptions = append(w.Billing.Subscriptions, sub)
	}
	rapid.SampledFrom([]func(){
		func() {},
		func() { subscribe(workspace.Active, "p1", "a1") },
		func() { subscribe(workspace.Active, "p3") },
		func() { subscribe(workspace.PastDue, "p2") },
		func() { w.Billing.Trial = &workspace.Trial{Plan: "pro", EndsAt: now.Add(time.Hour)} },
		func() { w.Billing.Trial = &workspace.Trial{Plan: "pro", EndsAt: now.Add(-time.Hour)} },
	}).Draw(t, "billing")()
	key := rapid.SampledFrom([]string{"seats", "ai", "reports"})
	if rapid.Bool().Draw(t, "overridden") {
		w.Overrides = map[string]workspace.Override{key.Draw(t, "override"): {Value: catalog.Cell{On: true}}}
	}
	if rapid.Bool().Draw(t, "toggled") {
		w.Toggles = map[string]workspace.Toggle{key.Draw(t, "toggle"): {Enabled: true, AllowedRoles: []string{"guest"}}}
	}
	return w
}

func everyone() []*access.User {
	users := []*access.User{nil}
	for id := range 8 {
		for _, role := range []string{"", "owner", "member", "guest"} {
			for _, team := range []target.Value{{}, target.Text("a"), target.Text("b")} {
				users = append(users, &access.User{ID: fmt.Sprint("u", id), Role: role, Attributes: target.Attributes{"team": team}})
			}
		}
	}
	return users
}

var keys = []string{"seats", "ai", "reports", "export", "calls", "tier", "banner"}

func TestWheneverAnAnswerChangesTheImpactSaysSo(t *testing.T) {
	users := everyone()
	rapid.Check(t, func(t *rapid.T) {
		before, after := drawCatalogs(t)
		for i := range 3 {
			w, study := drawWorkspace(t, fmt.Sprint("w", i)), NewStudy(before, after, now)
			study.Add(w, w)
			found := study.Impact(true)
			losses, _ := json.Marshal(found.Plans)
			gains, _ := json.Marshal(found.Gains)
			for _, user := range users {
				a, b := access.For(before, w, user, now), access.For(after, w, user, now)
				for _, key := range keys {
					var loss, gain reduction
					loss.note(a.Decide(key), b.Decide(key))
					gain.note(b.Decide(key), a.Decide(key))
					if a.Decide(key).Allowed && b.Decide(key).Allowed {
						loss.noteValues(a.Value(before.Feature(key)), b.Value(after.Feature(key)))
					}
					said := func(list []byte, n int) bool {
						return n == 1 && found.Examples[0] == w.ID && (found.Moves != nil || strings.Contains(string(list), `"`+key+`"`))
					}
					if loss.any() && !said(losses, found.Workspaces) || gain.any() && !said(gains, found.Gaining) {
						t.Fatalf("%s goes from %+v to %+v for %+v of %s, and the impact is %+v", key, a.Decide(key), b.Decide(key), user, w.ID, found)
					}
				}
			}
		}
	})
}

func TestNoChangeHasNoImpact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, _ := drawCatalogs(t)
		renamed := c.Document.Clone()
		renamed.Settings.UpgradeURL = "/plans" // so that every key is decided
		w, study := drawWorkspace(t, "w1"), NewStudy(c, catalogtest.Compile(renamed), now)
		study.Add(w, w)
		if found := study.Impact(true); found.Takes() || found.Gives() || found.Altered != nil {
			t.Fatalf("%+v", found)
		}
	})
}

func TestDeletingAPlanKeepsTheOthersCells(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		before, _ := drawCatalogs(t)
		doc, err := edit.Remove(&before.Document, "plan", rapid.SampledFrom([]string{"free", "pro", "max"}).Draw(t, "plan"))
		if err != nil {
			return // it is the default plan, or an add-on needs it
		}
		after := catalogtest.Compile(doc)
		for rank, p := range after.Plans {
			for _, key := range keys[:6] {
				was, is := before.Feature(key), after.Feature(key)
				had, has := before.MatrixCell(before.Rank(p.Key), was), after.MatrixCell(rank, is)
				if had.Value != has.Value || had.PerSeat != has.PerSeat || was.AddonOnly != is.AddonOnly {
					t.Fatalf("%s of %s changes", key, p.Key)
				}
			}
		}
	})
}
