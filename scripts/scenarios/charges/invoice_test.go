package charges

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/functions/invoicer"
	"github.com/plangate/plangate/scripts/internal/backup"
	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestAClosedPeriodGetsOneInvoice(t *testing.T) {
	s := subscribed(t)
	s.consume(400).OK()
	s.charges().Want("items: [{status: accruing, cents: 600}]")
	s.passReset(59 * time.Minute)
	s.invoice()
	s.wantInvoices("")
	s.history().Want("items: [{overage: 300, overage_cents: 600, invoice: null, charges: [{status: pending}]}]")

	s.Pass(time.Minute)
	s.invoice()
	s.wantInvoices("paid 600")
	id := s.invoices()[0].ID
	s.history().Want("items: [{overage_cents: 600, invoice: %s, charges: [{status: paid}]}]", id)
	s.events("overage.invoiced").Want("items: [{data: {workspace: acme, feature: credits, overage: 300, overage_cents: 600, invoice: %s}}]", id)
	s.do("check", 1).Want("overage_cents: 0")

	s.nextMonth()
	s.wantInvoices("paid 600")
	s.Admin("GET /v1/admin/charges", "").Want("items: []")
	testkit.Equal(t, "the calls with nothing due", s.Store.Ops(s.invoice), "Query Query Query Query")
}

func TestOverageIsInvoicedWhateverBecomesOfTheWorkspace(t *testing.T) {
	for name, change := range map[string]func(*shop){
		"canceled": func(s *shop) { s.Cancel(s.sub) },
		"joined":   func(s *shop) { s.Create("acme", "account: org") },
		"deleted":  func(s *shop) { s.Service("DELETE /v1/workspaces/acme", "").Is(204) },
		"deleted and made again": func(s *shop) {
			s.Service("DELETE /v1/workspaces/acme", "").Is(204)
			s.Create("acme")
			s.consume(1).Want("overage_cents: 0")
		},
		"deleted in an account": func(s *shop) {
			s.Create("acme", "account: org")
			s.Service("DELETE /v1/workspaces/acme", "").Is(204)
		},
		"erased": func(s *shop) {
			s.Cancel(s.sub)
			s.Service("DELETE /v1/workspaces/acme?erase=true", "").Is(202)
		},
		"the feature no longer resets": func(s *shop) {
			s.Apply(edited(ownCredits, "kind: count, scope: account", "overage: {credits: {cents: 2, cap_cents: 1000}}", "",
				"- {key: small, feature: credits, amount: 50, cents: 800}", "")).OK()
		},
		"the feature left the catalog": func(s *shop) {
			s.Apply(strings.ReplaceAll(edited(ownCredits, sharedCredits), "credits", "tokens")).OK()
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := subscribed(t, ownCredits, sharedCredits)
			s.consume(150).OK()
			change(s)
			s.Pass(400 * rig.Day)
			s.Expire().Want("invoicer: {failed: 0, finished: true}")
			s.wantInvoices("paid 100")
			s.Pass(rig.Day)
			s.Expire().Want("invoicer: {counts: 0, charges: 0}")
		})
	}
}

func TestAnErasedTenantsChargesDoNotNameIt(t *testing.T) {
	s := subscribed(t)
	s.consume(150).OK()
	s.nextMonth()
	s.consume(110).OK()
	s.Cancel(s.sub)
	s.Service("DELETE /v1/workspaces/acme?erase=true", "").Is(202)
	for range 3 {
		s.Pass(20 * time.Minute)
		s.Expire().OK()
	}
	for key, item := range s.Dump() {
		if strings.Contains(key+item, "acme") {
			t.Errorf("%s still has %s", key, item)
		}
	}
	s.Admin("GET /v1/admin/charges", "").Want("items: [{status: waiting, cents: 20}]")
}

func TestAPeriodWithTwoSubscriptionsGetsOneInvoice(t *testing.T) {
	s := subscribed(t, ownCredits, "kind: metered")
	s.consume(150).OK()
	s.Cancel(s.sub)
	s.sub = s.Buy("plan: pro", fakestripe.GoodCard)
	s.consume(10).Want("overage_cents: 120")
	s.nextMonth()
	s.wantInvoices("paid 120")
}

func TestASmallSumWaitsForTheNextInvoice(t *testing.T) {
	s := subscribed(t)
	for range 2 {
		s.consume(110).OK()
		s.nextMonth()
	}
	s.wantInvoices("")
	s.Admin("GET /v1/admin/charges", "").Want("items: [{status: waiting, cents: 20}, {status: waiting, cents: 20}]")
	s.attention().Want("items: []")

	s.consume(105).OK()
	s.nextMonth()
	s.wantInvoices("paid 50")
	id := s.invoices()[0].ID
	s.history().Want("items: [{overage_cents: 10, invoice: %s}, {overage_cents: 20, invoice: %[1]s}, {overage_cents: 20, invoice: %[1]s}]", id)

	s.consume(101).OK()
	s.Cancel(s.sub)
	s.nextMonth()
	s.attention().Want("items: [{problems: [overage_unbilled]}]").Says("least charge of 0.50 USD")
}

func TestALateReleaseLowersAChargeUntilItIsCollected(t *testing.T) {
	s := subscribed(t)
	period := "resets_at: " + s.consume(200).Text("resets_at")
	s.passReset(time.Minute)
	s.do("release", 10, period).OK()
	s.Pass(time.Hour)
	s.invoice()
	s.do("release", 10, period).OK()
	s.history().Want("items: [{used: 180, overage: 80, overage_cents: 180}]")
	s.nextMonth()
	s.wantInvoices("paid 180")
}

func TestAnUnpaidInvoiceStopsOverageAndNothingElse(t *testing.T) {
	for name, card := range map[string]fakestripe.Method{"declined": fakestripe.DecliningCard, "3-D Secure": fakestripe.AuthenticatingCard} {
		t.Run(name, func(t *testing.T) {
			s := subscribed(t, ownCredits, "kind: metered")
			s.consume(150).OK()
			s.UseMethod(s.sub, card)
			s.nextMonth()
			s.wantInvoices("open 100")
			s.Acme().Want("plan: pro, status: active")
			s.consume(100).Want("allowed: true")
			s.consume(1).Want("allowed: false, reason: limit_reached, upgrade: {pay: true}")

			s.Cancel(s.sub)
			s.Buy("plan: pro", fakestripe.GoodCard)
			s.consume(1).Want("allowed: false, upgrade: {pay: true}")
			s.Stripe.Must(s.Stripe.PayInvoice(s.invoices()[0].ID, fakestripe.GoodCard))
			s.Stripe.DeliverAll()
			s.consume(1).Want("allowed: true")
		})
	}
}

func TestPayingForOverageClosesNoOtherDebt(t *testing.T) {
	s := subscribed(t)
	s.consume(150).OK()
	s.UseMethod(s.sub, fakestripe.DecliningCard)
	s.nextMonth()
	s.Stripe.Must(s.Stripe.PayInvoice(s.invoices()[0].ID, fakestripe.GoodCard))
	s.Stripe.DeliverAll()
	s.Acme().Want("status: past_due")
	s.consume(101).Want("allowed: false, upgrade: {pay: true}")
}

func TestAPaymentIsNoticedWithoutItsEvent(t *testing.T) {
	s := subscribed(t, ownCredits, "kind: metered")
	s.consume(150).OK()
	s.UseMethod(s.sub, fakestripe.DecliningCard)
	s.nextMonth()
	s.Stripe.Must(s.Stripe.PayInvoice(s.invoices()[0].ID, fakestripe.GoodCard))
	s.Stripe.Take()
	s.consume(101).Denied("limit_reached")
	s.Pass(6 * time.Hour)
	s.invoice()
	s.consume(101).Want("allowed: true")
}

func TestStaffWaiveAChargeUntilItIsInvoiced(t *testing.T) {
	s := subscribed(t)
	waive := func() *rig.Reply {
		return s.Admin("POST /v1/admin/charges/"+s.charges().Text("items/0/id")+"/waive", "{workspace: acme, note: Our bug}")
	}
	s.consume(150).OK()
	waive().Want("status: waived, cents: 100, note: Our bug")
	s.Admin("GET /v1/admin/audit-logs?limit=1", "").Want("items: [{action: WAIVE, workspace: acme}]")
	s.consume(10).OK()
	s.charges().Want("items: [{status: waived, cents: 120}]")
	s.nextMonth()
	s.history().Want("items: [{overage_cents: 120, invoice: null, charges: [{status: waived}]}]")

	s.consume(150).OK()
	s.nextMonth()
	waive().Problem(409, "already_invoiced")
	s.wantInvoices("paid 100")
	s.Admin("POST /v1/admin/charges/chg_1/waive", "").Problem(404, "unknown_charge")
}

func TestAChargeThatIsWaivedWhileItsDraftIsBuiltIsNotInvoiced(t *testing.T) {
	s := subscribed(t)
	s.consume(150).OK()
	id := s.charges().Text("items/0/id")
	s.Stripe.Intercept(func(r fakestripe.Request) int {
		if r.Route == "POST /v1/invoiceitems" {
			s.Admin("POST /v1/admin/charges/"+id+"/waive", "").OK()
		}
		return 0
	})
	s.nextMonth()
	s.wantInvoices("")
}

func TestAChargeThatFailsWaitsAndIsListed(t *testing.T) {
	s := subscribed(t)
	s.consume(150).OK()
	s.Stripe.Fail(func(r fakestripe.Request) int {
		if strings.HasSuffix(r.Route, "/finalize") {
			return 400
		}
		return 0
	})
	s.nextMonth()
	s.attention().Want("items: [{problems: [overage_unbilled], workspace: acme}]").Says("Stripe says")
	s.Stripe.Fail(nil)
	s.Pass(time.Minute)
	s.invoice()
	s.wantInvoices("paid 100")
	s.attention().Want("items: []")
}

// atCall runs the job, and runs interrupt once Stripe has carried out its nth call. It reports whether there was one.
func (s *shop) atCall(n int64, interrupt func() (status int)) bool {
	var calls atomic.Int64
	s.Stripe.Intercept(func(fakestripe.Request) int {
		if calls.Add(1) == n {
			return interrupt()
		}
		return 0
	})
	defer s.Stripe.Intercept(nil)
	s.Invoice(context.Background())
	return calls.Load() >= n
}

const callsOfAnInvoice = 6

func TestALongDraftThatIsDeletedLeavesNoItems(t *testing.T) {
	s := subscribed(t)
	s.consume(100)
	for cents := 1; cents <= 12; cents++ {
		s.Apply(edited("cents: 2,", fmt.Sprintf("cents: %d,", cents))).OK()
		s.consume(1)
	}
	s.Stripe.Intercept(func(r fakestripe.Request) int {
		if r.Form.Get("unit_amount_decimal") == "12" {
			return 503
		}
		return 0
	})
	s.nextMonth()
	s.wantInvoices("draft 78")

	s.Stripe.Intercept(nil)
	s.Pass(rig.Day)
	s.invoice()
	s.wantInvoices("paid 78")
}

func TestAJobThatLosesAnAnswerInvoicesOnce(t *testing.T) {
	s := subscribed(t)
	var want []string
	for n := range int64(callsOfAnInvoice) {
		s.consume(150).OK()
		s.passReset(2 * time.Hour)
		testkit.Equal(t, "that the call was made", s.atCall(n+1, func() int { return 429 }), true)
		s.Stripe.Take()
		s.Pass(25 * time.Hour) // past every idempotency key
		s.invoice()
		want = append(want, "paid 100")
		s.wantInvoices(strings.Join(want, ", "))
		told := s.events("overage.invoiced")
		testkit.Equal(t, "the events of the invoice", strings.Count(string(told.Body), `"invoice":"`+s.invoices()[n].ID), 1)
	}
}

func TestAJobThatOutlastsItsLeaseInvoicesNothingTwice(t *testing.T) {
	s := subscribed(t)
	second := invoicer.New(s.Server.App, func(context.Context) error { return nil })
	var want []string
	for n := range int64(callsOfAnInvoice) {
		s.consume(150).OK()
		s.passReset(2 * time.Hour)
		s.atCall(n+1, func() int {
			s.Advance(6 * time.Minute)
			testkit.Equal(t, "the second job's failures", testkit.Must(second.Run(t.Context())).Failed, 0)
			return 0
		})
		want = append(want, "paid 100")
		s.wantInvoices(strings.Join(want, ", "))
	}
}

// backUp returns a function that puts the table back as it is now.
func (s *shop) backUp() (restore func()) {
	ctx := context.Background()
	table := testkit.Must(backup.Open(ctx, s.DB.Config(s.DB.URL), s.DB.Table, func(string, int) func(int) { return func(int) {} }))
	var saved bytes.Buffer
	testkit.Must(table.Save(ctx, &saved))
	return func() {
		file := testkit.Must(backup.Check(bytes.NewReader(saved.Bytes()), func(string, int) func(int) { return func(int) {} }))
		s.Stripe.Must(table.Restore(ctx, testkit.Must(table.Compare(ctx, file))))
	}
}

func TestARestoredTableFindsItsInvoices(t *testing.T) {
	s := subscribed(t)
	s.consume(110).OK()
	s.nextMonth()
	s.consume(130).OK()
	restore := s.backUp()
	s.consume(20).OK()
	s.nextMonth()
	s.wantInvoices("paid 120")

	restore()
	s.Pass(3 * rig.Day)
	s.invoice()
	s.wantInvoices("paid 120")
	s.history().Want("items: [{overage_cents: 100, invoice: %s}, {overage_cents: 20, invoice: %[1]s}]", s.invoices()[0].ID)
}

func TestACounterKeepsItsChargesWhileTheJobIsDown(t *testing.T) {
	s := subscribed(t)
	for range 3 {
		s.consume(150).OK()
		s.passReset(time.Minute)
	}
	s.consume(1).OK()
	s.Pass(time.Hour)
	s.invoice()
	s.wantInvoices("paid 100, paid 100, paid 100")
}

func TestOverageAfterARiseHasCoveredTheLastIsInvoiced(t *testing.T) {
	s := subscribed(t)
	s.consume(150).OK()
	s.Admin("PUT /v1/admin/workspaces/acme/overrides/credits", "{value: 200}").OK()
	s.Pass(2 * time.Hour)
	s.invoice() // it finds nothing to collect, and drops its task
	s.consume(90).Want("overage_cents: 80")
	s.nextMonth()
	s.wantInvoices("paid 80")
}

func TestAnAttemptThatWasOvertakenChoosesNoDraft(t *testing.T) {
	s := subscribed(t)
	s.consume(150).OK()
	s.passReset(2 * time.Hour)
	second := invoicer.New(s.Server.App, func(context.Context) error { return nil })
	var calls atomic.Int64
	s.Stripe.Intercept(func(r fakestripe.Request) int {
		if calls.Add(1) == 1 {
			s.Advance(6 * time.Minute)
			_, err := second.Run(t.Context())
			testkit.Equal(t, "that the second job failed", err != nil, true)
		}
		if strings.HasSuffix(r.Route, "/finalize") {
			return 429
		}
		return 0
	})
	s.Invoice(t.Context())
	s.Stripe.Intercept(nil)
	s.Pass(time.Hour)
	s.invoice()
	s.wantInvoices("paid 100")
}

func TestAPaymentUnderWayEndsNoDebt(t *testing.T) {
	s := subscribed(t, ownCredits, "kind: metered")
	s.consume(150).OK()
	s.UseMethod(s.sub, fakestripe.DecliningCard)
	s.nextMonth()
	s.events("overage.payment_failed").Want("items: [{data: {workspace: acme, overage_cents: 100, invoice: %s}}]", s.invoices()[0].ID)
	s.Stripe.Must(s.Stripe.PayInvoice(s.invoices()[0].ID, fakestripe.GoodDebit))
	s.Pass(6 * time.Hour)
	s.invoice()
	s.consume(101).Want("allowed: false, upgrade: {pay: true}")
}
