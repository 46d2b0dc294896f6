package billing

import (
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// These are about an add-on that was bought before any plan, and so has a subscription to itself.

func seatsAlone(t *testing.T) (s *testkit.Shop, id string) {
	t.Parallel()
	s = testkit.NewShop(t, rig.Options{Catalog: livesCatalog})
	return s, s.Buy("addons: [{key: seat, quantity: 2}]", fakestripe.GoodCard)
}

func TestRemovingTheLastAddonCanBeRetried(t *testing.T) {
	s, id := seatsAlone(t)
	for range 2 {
		s.RequestChange("addons: [{key: seat, quantity: 0}]").Want("outcome: applied, due_now_cents: 0")
	}
	testkit.Equal(t, "the status", s.Subscription(id).Status, "canceled")
	s.RequestChange("addons: [seat]").Problem(409, "no_subscription")
}

func TestMoreUnitsJoinThePlanWhileTheAddonsOwnSubscriptionIsPaused(t *testing.T) {
	s, id := seatsAlone(t)
	s.Buy("plan: team", fakestripe.GoodCard)
	s.Edit(id, func(x *fakestripe.Subscription) { x.PauseCollection = "void" })
	s.Usage("check", "acme", "seats", "amount: 6").Has("upgrade: {addon: seat, quantity: 1}")
	s.Confirm(s.Order("addons: [{key: seat, quantity: 3}]"))
	s.Usage("check", "acme", "seats", "amount: 6").Want("allowed: true, limit: 6")
}
