package billing

import (
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const cappedTrials = `
settings: {default_plan: free, upgrade_url: 'https://a.example'}
plans:
  - {key: free}
  - key: team
    trial_days: 7
    trial_entitlements: {credits: 10}
    entitlements: {credits: 100}
    prices: [{interval: month, cents: 1000, stripe_price: price_team}]
  - key: business
    trial_days: 7
    trial_card: true
    trial_entitlements: {credits: 20}
    entitlements: {credits: 1000}
    prices: [{interval: month, cents: 3000, stripe_price: price_business}]
  - {key: max, entitlements: {credits: 10000}, prices: [{interval: month, cents: 9000, stripe_price: price_max}]}
features: [{key: credits, kind: metered}]`

func TestASwitchOfPlanEscapesNeitherATrialsCapNorItsCard(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: cappedTrials})
	id := s.Buy("plan: team, trial: true", fakestripe.NoMethod)
	for _, plan := range []string{"business", "max"} {
		s.RequestChange("plan: "+plan).Problem(409, "card_required")
		testkit.Equal(t, "the portal's flow", s.Portal(s.Order("plan: "+plan)).Flow, "payment_method_update")
	}

	s.UseMethod(id, fakestripe.DecliningCard)
	s.RequestChange("plan: business").Want("outcome: applied, due_now_cents: 0")
	s.RequestChange("plan: max").Want("outcome: payment_required, due_now_cents: 9000").Says("The trial ends now")
	s.Check("acme", "credits").Want("limit: 20")
	s.PayInvoices(id)
	s.Acme().Want("plan: max, status: active")
	testkit.Equal(t, "the money taken", s.Taken(), 9000)
}
