package billing

import (
	"slices"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func wantGranted(s *testkit.Shop, want int) {
	s.T.Helper()
	s.Usage("check", "acme", "credits").Want("granted: %d", want)
}

func TestATopUpIsGrantedOnceAsItWasSold(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: testkit.CreditsExample()})
	s.Order("top_up: smal").Problem(422, "unknown_top_up", "small")
	s.Order("top_up: small, plan: pro").Is(422)
	s.Order("top_up: large, quantity: 99999").Is(422).Says("use 1 to 16666")

	page := s.Order("top_up: small, quantity: 3").Want("kind: checkout").Text("id")
	s.Order("top_up: small, quantity: 3").Want("id: %s", page)
	s.Admin("PATCH /v1/admin/top_ups/small", "{amount: 1}").OK()
	testkit.Must(s.Stripe.PayCheckout(page, fakestripe.GoodCard))
	events := s.Stripe.Take()
	s.Order("top_up: large").OK() // it learns of the payment before any event does
	wantGranted(s, 1500)
	s.Stripe.Must(s.Stripe.Deliver(slices.Concat(events, events)...))
	wantGranted(s, 1500)
	testkit.Equal(t, "the money", s.Taken(), 2400)

	s.Buy("top_up: large", fakestripe.GoodCard)
	s.Renew(s.Buy("plan: pro", fakestripe.GoodCard))
	testkit.GrantsOf(s.App, "acme").Want("items: [{source: rollover}, {source: top_up, remaining: 5000, expires_at: 2028-01-15T12:00:00Z}, {note: 3 × small}]")
}

func TestARefundOrALostDisputeTakesItsShareInAnyOrder(t *testing.T) {
	withAndWithoutAKey(t, testkit.CreditsExample(), func(_ *testing.T, s *testkit.Shop) {
		early := s.TopUpByLink(fakestripe.GoodCard, "workspace_id", "acme")
		s.Stripe.Must(s.Stripe.Refund(early, 200))
		s.Stripe.Must(s.Stripe.Refund(early, 200))
		events := s.Stripe.Take()
		slices.Reverse(events)
		s.Stripe.Must(s.Stripe.Deliver(events...))
		wantGranted(s, 250)

		s.Usage("consume", "acme", "credits", "amount: 300").Want("granted: 50")
		s.Stripe.Must(s.Stripe.Refund(early, 400))
		s.Stripe.DeliverAll()
		s.Usage("release", "acme", "credits", "amount: 150").Want("granted: 0")
		testkit.GrantsOf(s.App, "acme").Want("items: [{amount: 500, spent: 50, taken_back: 450}]")

		for _, outcome := range []string{"won", "lost"} {
			dispute := testkit.Must(s.Stripe.DisputePayment(s.TopUpByLink(fakestripe.GoodCard, "workspace_id", "acme")))
			s.Stripe.DeliverAll()
			s.Stripe.Must(s.Stripe.CloseDispute(dispute, outcome))
			s.Stripe.DeliverAll()
			wantGranted(s, 500)
		}

		s.TopUpByLink(fakestripe.FailingDebit, "workspace_id", "acme")
		s.TopUpByLink(fakestripe.GoodDebit, "workspace_id", "acme", "plangate_quantity", "2")
		s.Stripe.DeliverAll()
		wantGranted(s, 500)
		s.Pass(10 * rig.Day)
		wantGranted(s, 1500)
	})
}

func TestAPaidTopUpThatCannotBeGrantedWaits(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: testkit.CreditsExample()})
	waits := func(words string, metadata ...string) string {
		payment := s.TopUpByLink(fakestripe.GoodCard, metadata...)
		s.Stripe.DeliverAll()
		s.Admin(testkit.AttentionRoute, "").Want("items: [{id: %s, problems: [top_up_waiting]}]", payment).Says(words)
		return payment
	}
	waits("no workspace", "workspace_id", "later")
	s.Create("later")
	s.Usage("check", "later", "credits").Want("granted: 500")

	s.Admin("POST /v1/admin/workspaces/acme/top_ups", "{payment: %s}", waits("names no workspace")).Is(204)
	wantGranted(s, 500)

	waits("no top_up", "workspace_id", "acme", "plangate_top_up", "new")
	s.Admin("POST /v1/admin/top_ups", "{key: new, feature: credits, amount: 7, cents: 800}").Is(201)
	s.Expire().OK()
	wantGranted(s, 507)

	s.Stripe.Must(s.Stripe.Refund(waits("plangate_quantity", "workspace_id", "acme", "plangate_quantity", "many"), 800))
	s.Stripe.DeliverAll()
	s.Admin(testkit.AttentionRoute, "").Want("items: []")
	s.Buy("top_up: new", fakestripe.GoodCard) // it has no Stripe price
	wantGranted(s, 514)
}

func TestARefundFindsATopUpThatStayedInAnAccount(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: testkit.CreditsExample()})
	s.Admin("PATCH /v1/admin/features/credits", "{scope: account}").OK()
	s.Create("acme", "account: org")
	s.Create("buyer", "account: org")
	payment := s.TopUpByLink(fakestripe.GoodCard, "workspace_id", "buyer")
	s.Stripe.DeliverAll()
	s.Service("DELETE /v1/workspaces/buyer", "").OK()
	wantGranted(s, 500)
	s.Stripe.Must(s.Stripe.Refund(payment, 800))
	s.Stripe.DeliverAll()
	wantGranted(s, 0)
}
