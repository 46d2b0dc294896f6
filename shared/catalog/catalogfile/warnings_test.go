package catalogfile

import (
	"strings"
	"testing"
)

func TestAnAllowanceThatIsNotProratedIsWarnedOf(t *testing.T) {
	const (
		price   = "prices: [{interval: month, cents: 900}]"
		bySeat  = "{key: team, per_seat: {credits: 10}}, "
		rolling = "kind: metered, rollover: {max: 50}"
	)
	for name, c := range map[string]struct{ settings, plans, feature, want string }{
		"by the seat":    {"", "{key: pro, per_seat: {credits: 10}, $}", "kind: metered", `grows with seats on plan "pro"`},
		"prorated":       {"", "{key: pro, per_seat: {credits: 10}, $}", rolling + ", prorate: true", ""},
		"a count":        {"", "{key: pro, per_seat: {credits: 10}, $}", "kind: count", ""},
		"flat":           {"", "{key: pro, entitlements: {credits: 10}, $}", "kind: metered", ""},
		"not sold":       {"", bySeat, rolling, ""},
		"sold for 0":     {"", "{key: pro, per_seat: {credits: 10}, prices: [{interval: month, cents: 0}]}", rolling, ""},
		"inactive":       {"", "{key: pro, active: false, per_seat: {credits: 10}, $}", rolling, ""},
		"inherited rate": {"", bySeat + "{key: pro, per_seat: {users: 1}, $}", "kind: metered", `grows with seats on plan "pro"`},
		"inherited flat": {"", bySeat + "{key: pro, $}", "kind: metered", ""},
		"replaced rate":  {"", bySeat + "{key: pro, per_seat: {users: 1}, entitlements: {credits: 99}, $}", "kind: metered", ""},
		"no ladder":      {"ladder: false", bySeat + "{key: pro, per_seat: {users: 1}, $}", rolling, ""},
		"rolls over":     {"", bySeat + "{key: pro, $}, {key: max, $}", rolling, `rolls over on plan "pro" and 1 more`},
		"by default":     {"", "{key: pro, $}", rolling + ", default: 5", `rolls over on plan "pro"`},
		"both":           {"", "{key: pro, per_seat: {credits: 10}, $}", rolling, `grows with seats and rolls over on plan "pro"`},
		"unlimited":      {"", "{key: pro, entitlements: {credits: unlimited}, $}", rolling, ""},
		"nothing":        {"", "{key: pro, entitlements: {credits: 0}, $}", rolling, ""},
		"turned off":     {"", bySeat + "{key: pro, entitlements: {credits: false}, $}", rolling, ""},
		"in a version": {
			"", "{key: pro, per_seat: {users: 1}, versions: [{key: old, held_before: 2026-01-01, per_seat: {credits: 5}}], $}",
			"kind: metered", `grows with seats on plan "pro"`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			text := "settings: {" + c.settings + "}\nplans: [" + strings.ReplaceAll(c.plans, "$", price) + "]\n" +
				"features:\n- {key: users, kind: count}\n- {key: credits, " + c.feature + "}"
			_, warnings, err := ParseWithWarnings([]byte(text))
			if err != nil {
				t.Fatal(err)
			}
			if c.want == "" {
				if len(warnings) > 0 {
					t.Errorf("it warns: %v", warnings)
				}
				return
			}
			if len(warnings) != 1 {
				t.Fatalf("the warnings are %v, want one", warnings)
			}
			w := warnings[0]
			if w.Path != "features[1].prorate" || w.Line != 5 || !strings.Contains(w.Message, `"credits" `+c.want+",") {
				t.Errorf("the warning is %+v, want %q", w, c.want)
			}
		})
	}
}

func TestACardTrialThatCheckoutCannotStartIsWarnedOf(t *testing.T) {
	for prices, want := range map[string]int{"[]": 1, "[{interval: month, cents: 900}]": 0} {
		_, warnings, err := ParseWithWarnings([]byte("plans: [{key: pro, trial_days: 7, trial_card: true, prices: " + prices + "}]"))
		if err != nil || len(warnings) != want {
			t.Errorf("with the prices %s: %v, %v", prices, warnings, err)
		}
	}
}
