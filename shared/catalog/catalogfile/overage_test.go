package catalogfile

import (
	"strings"
	"testing"
)

func TestARateThatCouldBeMisreadIsRefused(t *testing.T) {
	for rate, want := range map[string]string{
		"cents: 0.02":                "looks like money",
		"cents: 2, cap_cents: 50.00": "looks like money",
		"cents: 2, per: 1,000":       `"1,000"`,
		`cents: 2.0, per: "1,000"`:   "",
	} {
		_, err := Parse([]byte("features: [{key: calls, kind: metered}]\nplans: [{key: pro, overage: {calls: {" + rate + "}}}]"))
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("with %s: got %v, want %q", rate, err, want)
		}
	}
}
