package usage

import (
	"fmt"
	"testing"

	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestThePublicPlansSayWhatAFeatureDraws(t *testing.T) {
	app := testkit.Start(t, `
plans: [{key: free}]
features:
  - {key: credits, kind: metered}
  - {key: secret, kind: metered, stage: planned}
  - {key: images, kind: metered, draws: {credits: 25, secret: 1}}`)
	app.As("", "GET /v1/plans", "").Want("features: [{key: credits, draws: absent}, {key: images, draws: {credits: 25, secret: absent}}]")
}

func TestATokensUsageSaysWhetherOneMoreFits(t *testing.T) {
	app := testkit.Start(t, testkit.CreditsExample())
	token, _ := testkit.IssueToken(t, app, "workspace: acme, "+ada)
	want := func(levels string) {
		t.Helper()
		mine := app.As(token, "GET /v1/me/usage", "").Want("features: {%s}", levels)
		for _, feature := range []string{"credits", "chat", "images"} {
			check := app.Usage("check", "acme", feature, ada)
			fields := []string{"allowed", "reason", "limited_by", "remaining"}
			if check.Text("reason") != "plan_required" {
				fields = append(fields, "upgrade")
			}
			for _, field := range fields {
				testkit.Equal(t, feature+"'s "+field, fmt.Sprint(mine.Get("features/"+feature+"/"+field)), fmt.Sprint(check.Get(field)))
			}
		}
	}
	want("credits: {draws: absent}, chat: {allowed: true, draws: {credits: 1}}, images: {allowed: false, reason: plan_required, upgrade: absent}")
	app.Usage("consume", "acme", "chat", ada, "amount: 20").OK()
	want("chat: {allowed: false, limited_by: chat, upgrade: {plans: [pro, max], top_up: absent}}")

	app.SetPlan("acme", "pro")
	app.Service("PUT /v1/workspaces/acme/spending/credits", "{cap_cents: 0}").OK()
	app.Usage("set", "acme", "credits", "amount: 1976").OK()
	want("chat: {allowed: true}, images: {allowed: false, reason: limit_reached, limited_by: credits, upgrade: {plans: [max], top_up: small}}")
	app.Usage("consume", "acme", "credits", "amount: 24").OK()
	want("credits: {allowed: false}, chat: {allowed: false, remaining: 180, limited_by: credits}")
	testkit.Grant(app, "acme", "credits", 25).OK()
	want("images: {allowed: true, limited_by: absent, upgrade: absent}")
}

func TestATokensUsageFollowsItsHolder(t *testing.T) {
	app := testkit.Start(t, `
settings: {default_plan: free}
plans: [{key: free, entitlements: {credits: 0, images: true}}, {key: pro, entitlements: {drafts: 5}}]
features:
  - {key: credits, kind: metered}
  - {key: images, kind: metered, draws: {credits: 25}}
  - {key: drafts, kind: count, stage: alpha, alpha_users: [ada]}`)
	usageOf := func(user, levels string) {
		t.Helper()
		token, _ := testkit.IssueToken(t, app, "workspace: acme, user: "+user)
		app.As(token, "GET /v1/me/usage", "").Want("features: {%s}", levels)
	}
	usageOf("{id: ada}", "images: {allowed: false}, drafts: {allowed: true, reason: alpha}")
	usageOf("{id: bob}", "drafts: {allowed: false, reason: not_released}")
	usageOf("{id: sam, platform_role: admin}", "images: {allowed: true, reason: admin_bypass, upgrade: absent}")
}
