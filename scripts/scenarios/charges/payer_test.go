package charges

import (
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// This file covers what a payer is told, and what they agree to.

func (s *shop) summary() *rig.Reply {
	return s.Service("POST /v1/billing/summary", "{workspace: acme}")
}

func (s *shop) agree(fields string) *rig.Reply {
	s.T.Helper()
	return s.Service("POST /v1/billing/spending", "{workspace: acme, feature: credits, "+fields+"}")
}

const threeSmall = "auto_top_up: {top_up: small, below: 10, max_per_period: 3}"

func TestThePlansHaveTheirOverage(t *testing.T) {
	s := unsubscribed(t)
	s.As("", "GET /v1/plans", "").Want("plans: [{overage: absent}, {overage: {credits: {cents: 2, per: 1, cap_cents: 1000}}}, {overage: absent}]")
	for _, edit := range [][]string{{ownCredits, ownCredits + ", listed: false"}, {"{credits: 100}", "{credits: unlimited}"}} {
		s.Apply(edited(edit...)).OK()
		s.As("", "GET /v1/plans", "").OK().Lacks("overage")
	}
}

func TestAPreviewSaysWhatHappensToOverage(t *testing.T) {
	s := subscribed(t)
	preview := func(order string) *rig.Reply { return s.RequestChange(order + ", dry_run: true").OK() }
	maxSells := func(rate string, more ...string) {
		s.Apply(edited(append(more, "{credits: 300}", "{credits: 300}\n    overage: {credits: "+rate+"}")...)).OK()
	}
	preview("interval: year").Says("You lose nothing").Lacks("past the allowance")
	preview("plan: max").Says("Use of Credits past the allowance will no longer be sold.").Lacks("You lose nothing")

	maxSells("{cents: 100, per: 1000}")
	preview("plan: max").Says("will cost 1.00 USD per 1,000 instead of 0.02 USD each, with no cap.", "You lose nothing")
	maxSells("{cents: 3, cap_cents: 1000}")
	preview("plan: max").Says("will cost 0.03 USD each instead of 0.02 USD each").Lacks("You lose nothing")
	maxSells("{cents: 2, cap_cents: 9000}")
	preview("plan: max").Says("will cost 0.02 USD each, up to 90.00 USD in a period.")
	maxSells("{cents: 5}", "    overage: {credits: {cents: 2, cap_cents: 1000}}\n", "", ownCredits, ownCredits+", listed: false")
	s.spend("cap_cents: 700").OK()
	preview("plan: max").Says("Some use past the allowance will cost 0.05 USD each, up to 7.00 USD in a period.").Lacks("Credits")
}

func TestTheSummaryHasOverageAndEachInvoiceOnce(t *testing.T) {
	s := unsubscribed(t)
	s.summary().Want("spending: [], unpaid_overage: false")
	s.sub = s.Buy("plan: pro", fakestripe.GoodCard)
	s.consume(110).OK()
	s.summary().Want(`invoices: [{for: subscription}], spending: [{feature: credits, name: Credits, overage: 10, overage_cents: 20,
		cap_cents: null, cap_in_force_cents: 1000, overage_price: {cents: 2}, top_ups: [{key: small, amount: 50, cents: 800}]}]`)
	s.nextMonth()
	s.summary().Want("invoices: [{}, {}], spending: [{overage_cents: 0, uninvoiced_cents: 20}]")
	s.consume(150).OK()
	s.nextMonth()
	summary := s.summary().Want("invoices: [{for: overage, cents: 120, status: paid}, {}, {}, {}], spending: [{uninvoiced_cents: 0}]")
	testkit.Equal(t, "its address", strings.HasSuffix(summary.Text("invoices/0/url"), s.invoices()[0].ID), true)
}

func TestASubscriberInAnotherCurrencyIsOfferedNoOverage(t *testing.T) {
	s := subscribed(t)
	s.Apply(edited("default_plan: free", "currency: eur, default_plan: free")).OK()
	s.summary().Want("spending: []")
}

func TestASummaryHasNoInvoiceOfAMemberThatPaysForItself(t *testing.T) {
	s := unsubscribed(t, ownCredits, sharedCredits)
	s.Create("acme", "account: org")
	s.Create("globex", "account: org")
	s.sub = s.Buy("plan: pro", fakestripe.GoodCard)
	s.consume(150).Want("overage_cents: 100")
	s.nextMonth()
	s.summary().OK().Says(s.invoices()[0].ID)
	s.Service("POST /v1/billing/summary", "{workspace: globex}").Want("invoices: []")
}

func TestPayLeadsToAnUnpaidInvoiceForOverage(t *testing.T) {
	s := subscribed(t)
	customer := s.Subscription(s.sub).Customer
	s.consume(200).OK()
	s.UseMethod(s.sub, fakestripe.DecliningCard)
	s.nextMonth()
	s.summary().Want("unpaid_overage: true, invoices: [{for: overage, status: open}, {status: open}, {status: paid}]")
	s.PayInvoices(s.sub)
	s.consume(101).Want("allowed: false, upgrade: {pay: true}")

	s.RequestChange("plan: free, when: period_end").Want("outcome: scheduled")
	testkit.Equal(t, "with a change to come", s.Portal(s.Order("interval: month")).Customer, customer)
	s.Cancel(s.sub)
	testkit.Equal(t, "with no subscription", s.Portal(s.Order("interval: month")).Customer, customer)
	s.Order("plan: pro").Want("kind: checkout")

	s.Stripe.Must(s.Stripe.PayInvoice(s.invoices()[0].ID, fakestripe.GoodCard))
	s.Stripe.DeliverAll()
	s.summary().Want("unpaid_overage: false, invoices: [{for: overage, status: paid}, {}, {}]")
}

func TestAnAgreementSaysWhatIsCharged(t *testing.T) {
	s := subscribed(t)
	s.agree("set: auto_top_up, dry_run: true, "+threeSmall).Want("outcome: preview, top_up: {amount: 50, cents: 800, most_cents: 2400}").
		Says("less than 10 left of Credits", "50 more for 8.00 USD", "at most 3 times each month, so for at most 24.00 USD", "ends in 4242")
	s.agree("set: cap, cap_cents: 500, dry_run: true").OK().Says("up to 5.00 USD", "still charged")
	s.agree("set: cap, cap_cents: 0, dry_run: true").OK().Says("switched off")
	s.agree("set: cap, dry_run: true").OK().Says("up to 10.00 USD", "your plan's own cap")
	s.spending().Want("cap_cents: null, auto_top_up: null")

	s.agree("set: cap, "+threeSmall).Problem(422, "invalid_request", "set")
	s.agree("set: auto_top_up, shown: {amount: 50, cents: 700}, "+threeSmall).Problem(409, "offer_changed")
	s.UseMethod(s.sub, fakestripe.NoMethod)
	s.agree("set: auto_top_up, "+threeSmall).Problem(409, "card_required")
	s.Cancel(s.sub)
	s.agree("set: auto_top_up, "+threeSmall).Problem(409, "no_subscription")
	s.agree("set: auto_top_up").Want("outcome: applied")
}

func TestChangingOneLimitKeepsTheOtherAsItWasAgreed(t *testing.T) {
	s := subscribed(t)
	s.agree("set: cap, cap_cents: 500").Want("outcome: applied")
	s.agree("set: auto_top_up, shown: {amount: 50, cents: 800}, " + threeSmall).OK()
	s.spending().Want("cap_cents: 500, " + threeSmall)

	s.Apply(edited("cents: 800", "cents: 900")).OK()
	s.agree("set: cap, cap_cents: 600").OK()
	s.summary().Want("spending: [{cap_in_force_cents: 600, agreed_top_up: {cents: 800, most_cents: 2400}}]")
	s.consume(95).OK()
	s.invoice()
	s.wantInvoices("")
	s.summary().Want("spending: [{cap_cents: 600, agreed_top_up: absent, top_up_failure: {reason: offer_changed}}]")
}

func TestAFeatureTokenChangesNoLimitAndReadsNoInvoice(t *testing.T) {
	s := subscribed(t)
	token, _ := testkit.IssueToken(t, s.App, "workspace: acme, user: {id: u1, role: owner}")
	s.As(token, "POST /v1/billing/spending", "{workspace: acme, feature: credits, set: cap}").Is(401)
	s.As(token, "POST /v1/billing/summary", "{workspace: acme}").Is(401)
	s.As(token, "PUT"+spendingPath, "{cap_cents: 1}").Is(401)
}

func TestHeadroomEndsAtTheNextThingThatAHoldWouldSetOff(t *testing.T) {
	s := unsubscribed(t)
	s.do("check", 1).Want("headroom: absent")
	s.sub = s.Buy("plan: pro", fakestripe.GoodCard)
	s.consume(20).Want("headroom: 80")
	s.Usage("check", "acme", "images").Want("headroom: 3")
	s.spend(threeSmall).OK()
	s.do("check", 1).Want("headroom: 70")
	s.consume(100).Want("overage: 20, headroom: 50")
	s.spend("").OK()
	s.do("reserve", 30).Want("headroom: 450")
}
