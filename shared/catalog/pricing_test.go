package catalog_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/pricing"
)

const seated = `
plans:
  - {key: free, entitlements: {tier: mail}}
  - key: team
    per_seat: {seats: 1, calls: 10}
    min_seats: 2
    max_seats: 9
    entitlements: {calls: 100}
    versions:
      - {key: newer, held_before: 2027-01-15T12:00:00.1Z, entitlements: {calls: 50}, per_seat: {calls: 5}}
      - {key: older, held_before: 2026-01-01, ends_at: 2027-02-01, entitlements: {sso: true}, per_seat: {disk: 7}}
  - {key: top}
addons:
  - {key: base, included_from: top, max_quantity: 2, adds: {disk: 1}}
  - {key: extra, requires: [base], adds: {disk: 1}}
  - {key: rival, excludes: [base], adds: {disk: 1}}
top_ups: [{key: ten, feature: calls, amount: 10, cents: 1000}]
features: [{key: seats, kind: count}, {key: calls, kind: metered}, {key: disk, kind: count}, {key: sso}, {key: tier, kind: config}]`

func TestSeats(t *testing.T) {
	c := compile(seated)
	free, team := &c.Plans[0], &c.Plans[1]
	says(t, "the range", "2 2 9 9 999999", team.FitSeats(1), team.FitSeats(2), team.FitSeats(9), team.FitSeats(10), free.MostSeats())
	says(t, "checks", "true false false", team.CheckSeats(2) == nil, team.CheckSeats(10) == nil, free.CheckSeats(1) == nil)
	says(t, "a limit", "130", c.Feature("calls").Cell(1).WithSeats(3))
	const most, none = catalog.MaxCount, catalog.Unlimited
	says(t, "the largest", "1 0 0 0", most-catalog.Raise(most-7, 2, 3), most-catalog.Raise(most-6, 2, 3), most-catalog.Raise(most-5, 2, 3), most-catalog.Raise(0, 1<<32, 1<<32))
	says(t, "no limit", "true true false false false", catalog.Raise(none, 1, 1) == none, catalog.Below(1, none), catalog.Below(none, 1), catalog.Below(none, none), catalog.Below(1, 1))
}

func TestVersions(t *testing.T) {
	c := compile(seated)
	team, ended := &c.Plans[1], time.Date(2027, 2, 1, 0, 0, 0, 0, time.UTC)
	long, cut := now.AddDate(-2, 0, 0), now.Add(100*time.Millisecond)
	says(t, "by the clock", "older newer newer", team.VersionFor(long, now).Name(), team.VersionFor(long, ended).Name(), team.VersionFor(now, now).Name(), team.VersionFor(cut, now).Name())
	says(t, "pins", "true true false false", team.CheckVersion("current", ended) == nil, team.CheckVersion("older", now) == nil,
		team.CheckVersion("older", ended) == nil, team.CheckVersion("none", now) == nil)
	under := func(feature, version string) int64 {
		return c.Feature(feature).CellUnder(1, team.Version(version)).WithSeats(2)
	}
	says(t, "terms", "60 120 120 14", under("calls", "newer"), under("calls", "older"), under("calls", ""), under("disk", "older"))
	says(t, "what is named", "true false true", c.Feature("sso").Versioned(), c.Feature("seats").Versioned(), slices.ContainsFunc(c.Instants, ended.Equal))

	before := now.Add(-time.Second)
	says(t, "what has just happened", "100ms -1s -1ms 101ms", c.EffectiveTime(now, now).Sub(now), c.EffectiveTime(before, now).Sub(now),
		c.EffectiveTime(now.Add(-time.Millisecond), now.Add(-time.Millisecond)).Sub(now), c.NextHeldBefore(now).Sub(now))
}

func TestTheRulesOfAddons(t *testing.T) {
	c := compile(seated)
	holding := func(keys string) catalog.Holding {
		h := catalog.Holding{}
		for key := range strings.FieldsSeq(keys) {
			h[c.Addon(key)]++
		}
		return h
	}
	for _, x := range []struct {
		before, after string
		from, to      int
		refusal       string
	}{
		{"", "base base extra", 0, 0, ""},
		{"", "base base base", 0, 0, "limited to 2"},
		{"base base base", "base base base", 0, 0, ""},
		{"", "extra", 0, 0, "requires"},
		{"", "extra", 2, 2, ""},
		{"extra", "extra", 2, 1, "requires"},
		{"extra", "extra", 0, 1, ""},
		{"base", "base rival", 0, 0, "cannot be held"},
		{"rival", "rival", 1, 2, "cannot be held"},
		{"base rival", "base rival", 0, 0, ""},
	} {
		err := holding(x.after).Check(c, x.to, holding(x.before), x.from)
		if (err == nil) != (x.refusal == "") || err != nil && !strings.Contains(err.Error(), x.refusal) {
			t.Errorf("%+v: %v", x, err)
		}
	}
	fits := func(keys, key string) bool { return holding(keys).Fits(c.Addon(key), 0) }
	says(t, "fits", "true false false false", fits("base base", "base"), fits("base base base", "base"), fits("extra", "extra"), fits("base rival", "rival"))
}

func TestValuesAndAmounts(t *testing.T) {
	for typed, want := range map[string]string{
		"mail": `"mail" text mail`, `"7"`: `"7" text "7"`, `" a"`: `" a" text " a"`, `""`: `"" text ""`, "-0": "0 a number 0", "1.5": "1.5 a number 1.5",
		`["<a>"]`: `["<a>"] a list of text ["<a>"]`, "false": "false  false", "9007199254740991": "9007199254740991 a number 9007199254740991",
	} {
		cell := must(catalog.ParseValue(typed))
		says(t, typed, want, cell.JSON(), cell.Type(), cell)
	}
	longest := strings.Repeat("x", catalog.MaxValueBytes-2)
	must(catalog.ParseValue(longest))
	for typed, why := range map[string]string{"1e16": "largest", `["a", 2]`: "entry 2", "{}": "list of text", longest + "x": "4097 bytes"} {
		if _, err := catalog.ParseValue(typed); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("%.20s: %v", typed, err)
		}
	}

	c := compile(seated)
	takes := func(feature, typed string) bool {
		return c.Feature(feature).CheckCell(must(catalog.ParseValue(typed))) == nil
	}
	says(t, "overrides", "true true false true false false", takes("tier", "a"), takes("tier", "true"), takes("tier", "1"), takes("calls", "1"), takes("calls", "a"), takes("sso", "1"))
	says(t, "a number for text", `1 is a number, but the other values of "f" are text; put quotes around it`, catalog.CheckValue("f", catalog.LimitCell(1), catalog.Text))
	says(t, "text for a list", `"a" is text, but the other values of "f" are lists of text; write it as ["…"]`, catalog.CheckValue("f", must(catalog.ParseValue("a")), catalog.List))

	gb := catalog.Measure{Unit: "GB", Decimals: 2}
	says(t, "amounts", "0 0.05 1.5 10 -3 unlimited", gb.Number(0), gb.Number(5), gb.Number(150), gb.Number(1000), gb.Number(-3), gb.Show(catalog.Unlimited))
	says(t, "cells", "1.5 GB 0.025 GB mail", gb.ShowCell(catalog.LimitCell(150)), gb.ShowCell(must(catalog.ParseValue("2.5"))), gb.ShowCell(must(catalog.ParseValue("mail"))))
}

func TestTopUpsAreFoundAndBounded(t *testing.T) {
	c := compile(seated)
	_, err := c.FindTopUp("tne")
	says(t, "top-ups", "99999 true 3", pricing.MaxTopUpQuantity(must(c.FindTopUp("ten"))), err != nil,
		pricing.MaxTopUpQuantity(&catalog.TopUp{Amount: catalog.MaxCount / 3}))
}

func TestAnAddonServesWhereItGivesMoreThanThePlan(t *testing.T) {
	c := compile(`
plans: [{key: low}, {key: mid, entitlements: {tier: mail, disk: 5}}, {key: top, entitlements: {tier: phone, disk: 9}}]
addons:
  - {key: care, grants: {tier: phone}}
  - {key: space, grants: {disk: 9}}
  - {key: some, plans: [low], included_from: top, adds: {disk: 1}}
features: [{key: tier, kind: config}, {key: disk, kind: count}]`)
	for i, want := range []string{"true true false", "true true false", "true false true"} {
		addon := c.Addons[i]
		says(t, addon.Key, want, addon.Serves(0, nil), addon.Serves(1, nil), addon.Serves(2, nil))
	}
}

func TestACellIsReadByItsFeaturesKind(t *testing.T) {
	c := compile(seated)
	for feature, taken := range map[string]bool{"tier": true, "unknown": true, "seats": false} {
		_, err := c.ReadCell(feature, `"mail"`)
		says(t, "text for "+feature, fmt.Sprint(taken), err == nil)
	}
}
