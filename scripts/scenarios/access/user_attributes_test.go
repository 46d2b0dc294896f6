package access

import (
	"net/url"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestUserIDsAsPeopleHaveThem(t *testing.T) {
	ids := []string{"d'arcy@example.com", "zoë@example.com", "q3/Zx+9w==", "Ada Lovelace #1", strings.Repeat("é", 128)}
	app := testkit.Start(t, `flags: [{key: beta, enabled: true, users: ["`+strings.Join(ids, `", "`)+`"]}]`)
	for _, id := range ids {
		user := `user: {id: "` + id + `"}`
		app.Check("acme", "beta", user).Allowed("flag")
		app.Service("POST /ofrep/v1/evaluate/flags/beta", "{context: {workspace: acme, targetingKey: %q}}", id).Want("value: true")
		token := app.Service("POST /v1/tokens", "{workspace: acme, %s}", user).OK().Text("token")
		app.As(token, "GET /v1/me", "").Want("user: %q, features: {beta: {allowed: true}}", id)
		app.SignIn(app.AdminKey).Get("/why?workspace=acme&feature=beta&user=" + url.QueryEscape(id)).Says("Allowed")
		if !strings.Contains(id, "/") {
			app.Service("PUT /v1/users/"+url.PathEscape(id), "{name: N}").Want("id: %q", id)
		}
	}
	for _, id := range []string{`a\nb`, `a\u009Bb`, strings.Repeat("é", 129)} {
		app.Check("acme", "beta", `user: {id: "`+id+`"}`).Problem(422, "invalid_request", "user.id", "256 bytes")
	}
	app.Apply(`flags: [{key: beta, users: ["a@example.com, b@example.com"]}]`).Problem(422, "invalid_catalog", "each address alone")
}

func TestListAttributes(t *testing.T) {
	app := testkit.Start(t, `
segments:
  - {key: in, rules: [{attribute: teams, op: in, values: [sales, 7]}]}
  - {key: out, rules: [{attribute: teams, op: not_in, values: [sales]}]}
  - {key: big, rules: [{attribute: teams, op: num_gt, values: [5]}]}
  - {key: small, rules: [{attribute: teams, op: num_gt, values: [5], negate: true}]}
flags: [{key: in, enabled: true, segments: [in]}, {key: out, enabled: true, segments: [out]},
  {key: big, enabled: true, segments: [big]}, {key: small, enabled: true, segments: [small]}]`)
	for teams, want := range map[string]string{
		"[ops, sales]": "in", "[ops]": "out", "[]": "out", "[1, x, 7.0]": "in out big", "[1, x]": "out small", "[[sales], null]": "out",
	} {
		app.Create("acme", "attributes: {teams: "+teams+"}")
		for _, flag := range []string{"in", "out", "big", "small"} {
			app.Check("acme", flag).Want("allowed: %t", strings.Contains(want, flag))
			app.Check("acme", flag, "user: {attributes: {teams: [sales]}}").Want("allowed: %t", flag == "in")
		}
	}
}
