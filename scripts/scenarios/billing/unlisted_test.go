package billing

import (
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const unlisted = `
settings: {default_plan: free, upgrade_url: "https://app.example/plans"}
plans:
  - {key: free, entitlements: {chat: unlimited, quiet_pool: 1}}
  - {key: pro, prices: [{interval: month, cents: 1000, stripe_price: price_pro}], entitlements: {quiet_pool: 10}}
  - {key: max, prices: [{interval: month, cents: 2000, stripe_price: price_max}], entitlements: {quiet_pool: 20}}
addons:
  - key: more
    prices: [{interval: month, cents: 100, stripe_price: price_more}]
    adds: {quiet_pool: 5}
    grants: {quiet_extra: true}
features:
  - {key: chat, name: Chat, kind: metered, draws: {quiet_pool: 1}, listed: true}
  - {key: quiet_pool, name: Hush pool, kind: metered, listed: false}
  - {key: quiet_base, name: Hush base, min_plan: pro, listed: false}
  - {key: quiet_top, name: Hush top, min_plan: max, listed: false}
  - {key: quiet_extra, listed: false}`

func TestAnUnlistedFeatureIsOffThePricingPageAndStillSold(t *testing.T) {
	s := testkit.NewShop(t, rig.Options{Catalog: unlisted})
	s.As("", "GET /v1/plans", "").Want("features: [{key: chat}]").Says(`"adds":{}`).Lacks("quiet", "Hush")
	s.Check("acme", "quiet_top").Denied("plan_required").Want("upgrade: {plans: [max]}")
	s.Usage("consume", "acme", "chat", "amount: 2").Denied("limit_reached").Want("limited_by: quiet_pool, upgrade: {plans: [pro, max]}")

	s.Buy("plan: max", fakestripe.GoodCard)
	s.Check("acme", "quiet_top").Allowed("plan")
	s.RequestChange("plan: pro, dry_run: true").Want("loses: [quiet_top]").Says("You keep: Chat.").Lacks("Hush", "You lose")
}
