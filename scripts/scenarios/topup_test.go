package scenarios

import (
	"slices"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
)

func (s *shop) granted(want int) {
	s.t.Helper()
	s.Usage("check", "acme", "credits").Want("granted: %d", want)
}

// topUpByLink pays for the small top-up through a Payment Link, and delivers nothing yet.
func (s *shop) topUpByLink(m fakestripe.Method, metadata ...string) string {
	named := map[string]string{"plangate_top_up": "small"}
	for pair := range slices.Chunk(metadata, 2) {
		named[pair[0]] = pair[1]
	}
	return must(s.stripe.PaymentLinkOnce("", named, m, fakestripe.Item{Price: "price_credits_500", Quantity: 1}))
}

func TestATopUpIsGrantedOnceAsItWasSold(t *testing.T) {
	t.Parallel()
	s := newShop(t, rig.Options{Catalog: byCredit()})
	s.order("top_up: smal").Problem(422, "unknown_top_up", "small")
	s.order("top_up: small, plan: pro").Is(422)
	s.order("top_up: large, quantity: 99999").Is(422).Says("use 1 to 16666")

	page := s.order("top_up: small, quantity: 3").Want("kind: checkout").Text("id")
	s.order("top_up: small, quantity: 3").Want("id: %s", page)
	s.Admin("PATCH /v1/admin/top_ups/small", "{amount: 1}").OK()
	must(s.stripe.PayCheckout(page, good))
	events := s.stripe.Take()
	s.order("top_up: large").OK() // it learns of the payment before any event does
	s.granted(1500)
	s.stripe.Must(s.stripe.Deliver(slices.Concat(events, events)...))
	s.granted(1500)
	equal(t, "the money", s.taken(), 2400)

	s.buy("top_up: large", good)
	s.renew(s.buy("plan: pro", good))
	grantsOf(s.App, "acme").Want("items: [{source: rollover}, {source: top_up, remaining: 5000, expires_at: 2028-01-15T12:00:00Z}, {note: 3 × small}]")
}

func TestARefundOrALostDisputeTakesItsShareInAnyOrder(t *testing.T) {
	withAndWithoutAKey(t, byCredit(), func(_ *testing.T, s *shop) {
		early := s.topUpByLink(good, "workspace_id", "acme")
		s.stripe.Must(s.stripe.Refund(early, 200))
		s.stripe.Must(s.stripe.Refund(early, 200))
		events := s.stripe.Take()
		slices.Reverse(events)
		s.stripe.Must(s.stripe.Deliver(events...))
		s.granted(250)

		s.Usage("consume", "acme", "credits", "amount: 300").Want("granted: 50")
		s.stripe.Must(s.stripe.Refund(early, 400))
		s.stripe.DeliverAll()
		s.Usage("release", "acme", "credits", "amount: 150").Want("granted: 0")
		grantsOf(s.App, "acme").Want("items: [{amount: 500, spent: 50, taken_back: 450}]")

		for _, outcome := range []string{"won", "lost"} {
			dispute := must(s.stripe.DisputePayment(s.topUpByLink(good, "workspace_id", "acme")))
			s.stripe.DeliverAll()
			s.stripe.Must(s.stripe.CloseDispute(dispute, outcome))
			s.stripe.DeliverAll()
			s.granted(500)
		}

		s.topUpByLink(fakestripe.FailingDebit, "workspace_id", "acme")
		s.topUpByLink(fakestripe.GoodDebit, "workspace_id", "acme", "plangate_quantity", "2")
		s.stripe.DeliverAll()
		s.granted(500)
		s.pass(10 * day)
		s.granted(1500)
	})
}

func TestAPaidTopUpThatCannotBeGrantedWaits(t *testing.T) {
	t.Parallel()
	s := newShop(t, rig.Options{Catalog: byCredit()})
	waits := func(words string, metadata ...string) string {
		payment := s.topUpByLink(good, metadata...)
		s.stripe.DeliverAll()
		s.Admin(attention, "").Want("items: [{id: %s, problems: [top_up_waiting]}]", payment).Says(words)
		return payment
	}
	waits("no workspace", "workspace_id", "later")
	s.Create("later")
	s.Usage("check", "later", "credits").Want("granted: 500")

	s.Admin("POST /v1/admin/workspaces/acme/top_ups", "{payment: %s}", waits("names no workspace")).Is(204)
	s.granted(500)

	waits("no top_up", "workspace_id", "acme", "plangate_top_up", "new")
	s.Admin("POST /v1/admin/top_ups", "{key: new, feature: credits, amount: 7, cents: 800}").Is(201)
	s.Expire().OK()
	s.granted(507)

	s.stripe.Must(s.stripe.Refund(waits("plangate_quantity", "workspace_id", "acme", "plangate_quantity", "many"), 800))
	s.stripe.DeliverAll()
	s.Admin(attention, "").Want("items: []")
	s.buy("top_up: new", good) // it has no Stripe price
	s.granted(514)
}

func TestARefundFindsATopUpThatStayedInAnAccount(t *testing.T) {
	t.Parallel()
	s := newShop(t, rig.Options{Catalog: byCredit()})
	s.Admin("PATCH /v1/admin/features/credits", "{scope: account}").OK()
	s.Create("acme", "account: org")
	s.Create("buyer", "account: org")
	payment := s.topUpByLink(good, "workspace_id", "buyer")
	s.stripe.DeliverAll()
	s.Service("DELETE /v1/workspaces/buyer", "").OK()
	s.granted(500)
	s.stripe.Must(s.stripe.Refund(payment, 800))
	s.stripe.DeliverAll()
	s.granted(0)
}
