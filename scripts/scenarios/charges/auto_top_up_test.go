package charges

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const topUpAt20 = "cap_cents: 0, auto_top_up: {top_up: small, below: 20, max_per_period: 2}"

func toppingUp(t *testing.T, edits ...string) *shop {
	t.Helper()
	s := subscribed(t, edits...)
	s.spend(topUpAt20).Want("auto_top_up: {top_up: small, below: 20, max_per_period: 2}")
	s.invoice()
	return s
}

// use consumes an amount, runs the job, and returns the count afterwards.
func (s *shop) use(amount int) *rig.Reply {
	s.T.Helper()
	s.consume(amount).OK()
	s.invoice()
	return s.do("check", 1)
}

func TestATopUpIsBoughtWhenLittleIsLeft(t *testing.T) {
	s := toppingUp(t)
	s.use(80).Want("remaining: 20")
	calls := len(s.Stripe.Requests(""))
	s.consume(1).Want("remaining: 19")
	testkit.Equal(t, "the calls to Stripe", len(s.Stripe.Requests("")), calls)
	testkit.Equal(t, "the calls of a consume that stays low", s.Store.Ops(func() { s.consume(1) }), "BatchGetItem UpdateItem")
	s.use(1).Want("remaining: 67, granted: 50")
	s.wantInvoices("paid 800")
	testkit.Equal(t, "the line", s.invoices()[0].Lines[0].Description, "Credits: automatic top-up of 50")

	s.use(60).Want("remaining: 57")
	s.use(57).Want("remaining: 0")
	s.spend(topUpAt20).Want("top_ups_bought: 2")
	s.invoice()
	s.wantInvoices("paid 800, paid 800")

	s.nextMonth()
	s.spending().Want("top_ups_bought: 0")
	s.use(90).Want("remaining: 60")
	testkit.GrantsOf(s.App, "acme").Want("items: [{source: top_up}, {source: top_up}, {source: top_up}]")
}

func TestTopUpsAreBoughtOneAtATimeUntilThereIsEnough(t *testing.T) {
	s := subscribed(t, ownCredits, sharedCredits)
	s.Create("acme", "account: org")
	s.spend("auto_top_up: {top_up: small, below: 220, max_per_period: 9}").OK()
	s.invoice()
	s.do("check", 1).Want("remaining: 250")
	testkit.Together(10, func(int) { s.consume(4) })
	s.invoice()
	s.wantInvoices("paid 800, paid 800, paid 800, paid 800")
}

func TestAChangeOfCycleBringsNoMoreTopUpsThanAgreed(t *testing.T) {
	s := subscribed(t)
	s.spend("auto_top_up: {top_up: small, below: 10, max_per_period: 3}").OK()
	runOut := func() {
		s.consume(testkit.Must(strconv.Atoi(s.do("check", 1).Text("remaining")))).Want("remaining: 0")
		s.invoice()
	}
	runOut()
	s.Pass(20 * rig.Day)
	s.RequestChange("plan: pro, interval: year").Want("outcome: applied")
	runOut()
	runOut()

	s.Pass(15 * rig.Day) // past the reset that the first period had, and within the second
	runOut()
	s.consume(50)
	s.invoice()
	s.wantInvoices("paid 800, paid 800, paid 800")
}

func TestARefusedRequestFindsACountThatTheClockLeftLow(t *testing.T) {
	s := toppingUp(t)
	testkit.Grant(s.App, "acme", "credits", 30, "expires_at: "+testkit.Stamp(s.Now().Add(40*rig.Day))).OK()
	testkit.Grant(s.App, "acme", "credits", 30, "expires_at: "+testkit.Stamp(s.Now().Add(rig.Day))).OK()
	s.use(10).Want("remaining: 150")
	s.Admin("PUT /v1/admin/workspaces/acme/overrides/credits", "{value: 0}").OK()
	s.use(21).Want("remaining: 29")
	s.Pass(41 * rig.Day)
	s.consume(1).Denied("limit_reached")
	s.invoice()
	s.consume(1).Want("allowed: true, remaining: 49")
}

func TestADeclineSwitchesTopUpsOff(t *testing.T) {
	s := toppingUp(t)
	s.UseMethod(s.sub, fakestripe.DecliningCard)
	s.use(90).Want("granted: 0")
	s.wantInvoices("void 800")
	s.spending().Want("cap_cents: 0, auto_top_up: null, top_ups_bought: 0, top_up_failure: {reason: declined, top_up: small, below: 20, url: null}")
	s.events("top_up.failed").Want("items: [{data: {workspace: acme, feature: credits, top_up: small, reason: declined}}]")
	s.Acme().Want("status: active")

	s.UseMethod(s.sub, fakestripe.GoodCard)
	s.Pass(time.Hour)
	s.use(1).Want("granted: 0")
	s.spend(topUpAt20).Want("top_up_failure: null")
	s.use(1).Want("granted: 50")
}

func TestACardThatNeedsAuthentication(t *testing.T) {
	start := func(t *testing.T) *shop {
		s := toppingUp(t)
		s.UseMethod(s.sub, fakestripe.AuthenticatingCard)
		s.use(90).Want("granted: 0")
		s.wantInvoices("open 800")
		s.spending().Want("auto_top_up: null, top_up_failure: {reason: authentication_required}").Says(s.invoices()[0].ID)
		return s
	}
	t.Run("the payer finishes it", func(t *testing.T) {
		s := start(t)
		s.Stripe.Must(s.Stripe.Authenticate(s.invoices()[0].ID))
		s.Stripe.DeliverAll()
		s.do("check", 1).Want("granted: 50")
		s.spending().Want("auto_top_up: null, top_ups_bought: 1, top_up_failure: {url: null}")
	})
	t.Run("the payer does not", func(t *testing.T) {
		s := start(t)
		s.Pass(23 * time.Hour)
		s.invoice()
		s.wantInvoices("open 800")
		s.Pass(time.Hour)
		s.invoice()
		s.wantInvoices("void 800")
		s.events("top_up.failed").Want("items: [{data: {reason: authentication_required}}]")
	})
	t.Run("it is set again", func(t *testing.T) {
		s := start(t)
		s.UseMethod(s.sub, fakestripe.GoodCard)
		s.spend(topUpAt20).OK()
		s.invoice()
		s.wantInvoices("void 800, paid 800")
		s.spending().Want("auto_top_up: {top_up: small}")
	})
}

func TestAWorseOfferNeedsANewAgreement(t *testing.T) {
	s := toppingUp(t)
	s.Apply(edited("cents: 800", "cents: 700")).OK()
	s.use(90).Want("granted: 50")
	s.Apply(edited("cents: 800", "cents: 801")).OK()
	s.use(50).Want("remaining: 10")
	s.wantInvoices("paid 700")
	s.spending().Want("auto_top_up: null, top_up_failure: {reason: offer_changed}")
}

func TestNothingIsBoughtWithoutASubscriptionThatIsPaidUp(t *testing.T) {
	s := toppingUp(t)
	s.UseMethod(s.sub, fakestripe.DecliningCard)
	s.Renew(s.sub)
	s.use(90).Want("granted: 0")
	s.PayInvoices(s.sub)
	s.Cancel(s.sub)
	s.Pass(time.Hour)
	s.use(1).Want("granted: 0")
	s.wantInvoices("")
	s.spending().Want("auto_top_up: {top_up: small}")
}

func TestATopUpThatIsSwitchedOffInTimeIsNotBought(t *testing.T) {
	s := toppingUp(t)
	s.consume(90).OK()
	s.atCall(1, func() int {
		s.spend("").OK()
		return 0
	})
	s.wantInvoices("")
	s.spend(topUpAt20).OK()
	s.use(1).Want("granted: 50")
}

func TestMoneyThatGoesBackTakesTheGrantBack(t *testing.T) {
	s := toppingUp(t)
	s.use(90).Want("granted: 50")
	s.spend("").OK()
	payment := s.invoices()[0].PaymentIntent
	s.Stripe.Must(s.Stripe.Refund(payment, 160))
	s.Stripe.DeliverAll()
	s.do("check", 1).Want("granted: 40")
	s.Stripe.Must(s.Stripe.CloseDispute(testkit.Must(s.Stripe.DisputePayment(payment)), "lost"))
	s.Stripe.DeliverAll()
	s.do("check", 1).Want("granted: 0")
}

func TestATopUpIsChargedAndGrantedOnceWhateverIsLost(t *testing.T) {
	s := subscribed(t)
	s.spend("auto_top_up: {top_up: small, below: 51, max_per_period: 99}").OK()
	s.Stripe.CurrentInvoiceEvents(true)
	var want []string
	for n := range int64(callsOfAnInvoice) {
		s.consume(50).Want("remaining: 50")
		restore := s.backUp()
		testkit.Equal(t, "that the call was made", s.atCall(n+1, func() int { return 429 }), true)
		s.Pass(25 * time.Hour)
		s.invoice()
		s.do("check", 1).Want("remaining: 100")

		restore()
		s.invoice()
		s.do("check", 1).Want("remaining: 100")
		want = append(want, "paid 800")
		s.wantInvoices(strings.Join(want, ", "))
	}
}

func TestNothingIsBoughtForAWorkspaceThatLacksTheFeature(t *testing.T) {
	s := toppingUp(t)
	s.Admin("PUT /v1/admin/workspaces/acme/overrides/credits", "{value: false}").OK()
	s.use(1).Want("allowed: false, granted: 0")
	s.wantInvoices("")
}

func TestOnlyOneOfTwoRacingConsumesNeedsToSeeTheLevel(t *testing.T) {
	s := toppingUp(t, "name: Credits,", "name: Credits, alerts: [],")
	s.consume(40).OK()
	s.overtakeNextWrite(func() { s.consume(30).Want("remaining: 30") })
	s.use(15).Want("granted: 50")
}

func TestASubscriptionWithNoCardBuysNothing(t *testing.T) {
	s := toppingUp(t)
	s.UseMethod(s.sub, fakestripe.NoMethod)
	s.use(90).Want("granted: 0")
	s.wantInvoices("void 800")
	s.spending().Want("auto_top_up: null, top_up_failure: {reason: no_card}")
}

func TestATopUpThatStripeRefusesIsSwitchedOff(t *testing.T) {
	s := toppingUp(t)
	s.Stripe.Fail(func(r fakestripe.Request) int {
		if r.Route == "POST /v1/invoiceitems" {
			return 400
		}
		return 0
	})
	s.use(90).Want("granted: 0")
	s.spending().Want("auto_top_up: null, top_up_failure: {reason: refused}")
	s.Pass(time.Minute)
	s.invoice()
	s.wantInvoices("")
}
