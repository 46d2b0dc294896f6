package admin

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/catalog"
)

func TestSavingAFormUnchangedChangesNothing(t *testing.T) {
	for _, file := range testkit.Must(catalog.Examples.ReadDir("examples")) {
		name := strings.TrimSuffix(file.Name(), ".yaml")
		t.Run(name, func(t *testing.T) { saveEveryForm(t, testkit.Example(name)) })
	}
	for seed := range uint64(testkit.Volume(4, 12)) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { saveEveryForm(t, awkwardCatalog(rand.New(rand.NewPCG(seed, 1)))) })
	}
}

// saveEveryForm saves each part as it is, and then with one more row in each list of rows, which has the others read again.
func saveEveryForm(t *testing.T, text string) {
	a := testkit.Start(t, text)
	b := a.SignIn(a.AdminKey)
	stored := a.Admin("GET /v1/admin/catalog", "").OK()
	pages := []string{"/billing"}
	for _, list := range []string{"plans", "addons", "top_ups", "features", "segments", "flags"} {
		for _, key := range keysIn(stored, list) {
			pages = append(pages, "/"+list+"/"+key)
		}
	}
	for i, feature := range keysIn(stored, "features") {
		plans := keysIn(stored, "plans")
		pages = append(pages, "/cells/"+plans[i%len(plans)]+"/"+feature)
	}
	for _, page := range pages {
		saved := b.Send(b.Get(page).OK().Form(page))
		if !strings.Contains(saved.Header.Get("Location"), "done=unchanged") {
			t.Errorf("saving %s answers %d, %s", page, saved.Status, saved.Header.Get("Location"))
		}
	}

	for _, key := range keysIn(stored, "segments") {
		addRow(t, a, b, "/segments/"+key, "rules", "attribute", "added", "values", "x")
	}
	for _, key := range keysIn(stored, "plans") {
		addRow(t, a, b, "/plans/"+key, "versions", "key", "added", "held_before", "2026-12-31")
	}
	if slices.Contains(keysIn(stored, "features"), "spare") {
		addOverage(t, a, b)
	}
}

// addOverage prices a second feature of an awkward catalog, which has the first one's rate read again.
func addOverage(t *testing.T, a *rig.App, b *rig.Browser) {
	rate := func() string { return fmt.Sprint(a.Admin("GET /v1/admin/plans/pro", "").Get("overage/disk")) }
	before := rate()
	submit(b, "/plans/pro", "overage.1.key", "spare", "overage.1.value.cents", "1")
	testkit.Equal(t, "the rate beside a new one", rate(), before)
}

func keysIn(r *rig.Reply, list string) []string {
	var lists map[string]json.RawMessage
	var parts []struct{ Key string }
	testkit.Must(0, json.Unmarshal(r.Body, &lists))
	if lists[list] != nil {
		testkit.Must(0, json.Unmarshal(lists[list], &parts))
	}
	var keys []string
	for _, p := range parts {
		keys = append(keys, p.Key)
	}
	return keys
}

func addRow(t *testing.T, a *rig.App, b *rig.Browser, page, list string, cells ...string) {
	rows := func() []any {
		var part map[string]any
		testkit.Must(0, json.Unmarshal(a.Admin("GET /v1/admin"+page, "").OK().Body, &part))
		all, _ := part[list].([]any)
		return all
	}
	before := rows()
	for i := 0; i < len(cells); i += 2 {
		cells[i] = fmt.Sprintf("%s.%d.%s", list, len(before), cells[i])
	}
	saved := b.Send(b.Get(page).Form(page), cells...)
	if saved.Status == http.StatusOK {
		saved = b.Send(saved.Form(page))
	}
	saved.Goes("/console")
	if after := rows(); len(after) != len(before)+1 || fmt.Sprintf("%#v", after[:len(before)]) != fmt.Sprintf("%#v", append([]any{}, before...)) {
		t.Errorf("a new row of %s made %#v\nof %#v", page, after, before)
	}
}

// awkwardCatalog returns a valid catalog, full of what a form could spoil.
func awkwardCatalog(r *rand.Rand) string {
	type object = map[string]any
	texts := []string{"", " ", "a, b", `"quoted"`, `"open`, "two\nlines", "cr\rlf\r\n", " padded ", "x=y", "{1,3}", "(", "é<b>&amp;", "true", "12", `back\slash`, "\tTab"}
	text := func() string { return texts[r.IntN(len(texts))] }
	some := func(from ...string) []string {
		r.Shuffle(len(from), func(i, j int) { from[i], from[j] = from[j], from[i] })
		return from[:1+r.IntN(len(from))]
	}
	amount := func() int64 { return []int64{1, 5, 50, 1200, 1234567, 1<<53 - 1}[r.IntN(6)] }
	cells := func() object {
		return object{"disk": amount(), "ratio": []float64{0.07, 1.1, 30, -2.5, 1e-9}[r.IntN(5)], "motto": text(), "tags": some(texts...), "sso": r.IntN(2) == 0}
	}
	rule := func() object {
		return object{"attribute": "team", "op": some("in", "not_in")[0], "values": some(slices.Clone(texts)...), "negate": r.IntN(2) == 0}
	}
	prices := []object{
		{"interval": "year", "cents": 120000, "stripe_price": "price_y", "sale": object{"cents": 5, "stripe_price": "price_s", "ends_at": "2027-05-01T09:00:00.5+02:00"}},
		{"interval": "month", "cents": 1200},
	}
	overage := object{"cents": []int{1, 100, 1250, 99999999}[r.IntN(4)], "per": amount(), "cap_cents": []int{0, 5, 120000}[r.IntN(3)]}
	delete(overage, some("per", "cap_cents", "")[0])
	doc := object{
		"settings": object{"default_plan": "free", "currency": some("usd", "jpy", "kwd")[0], "ladder": true, "on_trial_end": "lapse", "bundle_decay": 0.5,
			"downgrades": some("now", "period_end")[0], "checkout": object{"top_up_promotion_codes": r.IntN(2) == 0}},
		"plans": []object{
			{"key": "free", "name": "F" + text(), "description": text(), "entitlements": cells(), "listing": "public", "active": true},
			{
				"key": "pro", "highlights": []string{"One, two", "H" + text()}, "prices": prices, "entitlements": cells(), "per_seat": object{"disk": amount()},
				"overage":    object{"disk": overage},
				"trial_days": 7, "trial_card": r.IntN(2) == 0, "trial_max_seats": 3, "trial_entitlements": cells(),
				"versions": []object{{"key": "old", "held_before": "2026-01-01T00:00:00.001Z", "entitlements": cells(), "per_seat": object{"disk": amount()}}},
			},
			{"key": "top", "entitlements": object{"disk": "unlimited"}},
		},
		"addons":  []object{{"key": "more", "plans": some("free", "pro", "top"), "adds": object{"disk": amount()}, "grants": object{"motto": text(), "ratio": 0.3}}},
		"top_ups": []object{{"key": "pack", "feature": "disk", "amount": amount(), "cents": 999}},
		"features": []object{
			{"key": "disk", "kind": "metered", "unit": "GB", "decimals": r.IntN(7), "default": amount(), "rollover": object{"max": amount()}, "alerts": []int{}},
			{"key": "jobs", "kind": "count", "log_days": 400, "draws": object{"disk": amount()}, "roles": some("owner", "a, b", `"x"`, "(")},
			{"key": "spare", "kind": "metered"},
			{"key": "ratio", "kind": "config", "decimals": r.IntN(7)},
			{"key": "motto", "kind": "config", "default": text(), "listed": true},
			{"key": "tags", "kind": "config", "listed": false},
			{"key": "sso", "stage": "alpha", "alpha_users": some("ann", "b,c", "d@example.com"), "toggle_default": true},
		},
		"segments": []object{{"key": "b", "rules": []object{rule(), rule()}, "match": "any"}, {"key": "a", "users": some("z", "y", "x,w")}},
		"flags": []object{{
			"key": "nav", "enabled": true, "segments": some("a", "b"), "default_value": text(), "salt": "s" + text(),
			"variants": []object{{"key": "one", "weight": 1, "value": object{"k": text()}}, {"key": "two", "weight": 2, "value": text()}},
		}},
	}
	return string(testkit.Must(json.Marshal(doc)))
}
