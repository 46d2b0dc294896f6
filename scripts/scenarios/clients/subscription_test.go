package clients

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/client"
)

func TestTheGoClientSchedulesCancelsAndResumes(t *testing.T) {
	s, ctx := testkit.OpenShop(t), t.Context()
	c, _ := cached(s.App)
	held := func() *client.Entitlements { return testkit.Must(c.Entitlements(ctx, acme)) }
	s.Buy("plan: growth", fakestripe.GoodCard)
	end := *held().CurrentPeriodEnd
	testkit.Equal(t, "the bill", fmt.Sprint(*held().RecurringCents, " ", held().Currency, " ", held().CurrencyDecimals), "5900 usd 2")

	result := testkit.Must(c.Change(ctx, "acme", client.Change{Order: client.Order{Plan: "studio"}, When: client.WhenPeriodEnd}))
	testkit.Equal(t, "the outcome", result.Outcome, client.OutcomeScheduled)
	testkit.Equal(t, "its moment", *result.EffectiveAt, end)
	testkit.Equal(t, "its lines", fmt.Sprint(*result.RecurringCents, result.RecurringLines), "2400 [{studio Studio 1 2400}]")
	testkit.Equal(t, "it names what goes", len(result.Loses) > 0 && len(result.Lowered) > 0 && len(result.Notes) > 0, true)
	held().Scheduled.Plan = "changed by a caller"
	testkit.Equal(t, "the cached plan to come", held().Scheduled.Plan, "studio")
	testkit.Equal(t, "the workspace's", testkit.Must(c.Workspace(ctx, "acme")).Scheduled.At, end)

	summary := testkit.Must(c.Summary(ctx, "acme"))
	testkit.Equal(t, "the next invoice", *summary.NextInvoice, client.NextInvoice{At: end, Cents: 2400})
	invoice := summary.Invoices[0]
	testkit.Equal(t, "the last", fmt.Sprint(invoice.Cents, " ", invoice.Currency, " ", invoice.Status), "5900 usd paid")

	testkit.Must(c.Resume(ctx, "acme", client.Resumption{DryRun: true}))
	testkit.Equal(t, "scheduled after a dry run", testkit.Must(c.Workspace(ctx, "acme")).Scheduled != nil, true)
	testkit.Must(c.Resume(ctx, "acme", client.Resumption{}))
	testkit.Equal(t, "scheduled after resuming", held().Scheduled, nil)
	testkit.Must(c.Cancel(ctx, "acme", client.Cancellation{}))
	testkit.Equal(t, "the end", *held().CancelsAt, end)

	c.Tries, c.HTTP = 3, &http.Client{Transport: &losing{1}}
	_, err := c.Cancel(ctx, "acme", client.Cancellation{When: client.WhenNow})
	testkit.Equal(t, "a lost answer is not asked for again", errors.Is(err, client.ErrUnavailable), true)
	testkit.Equal(t, "the plan afterwards", held().Plan, "free")
}

func TestAPageCannotChooseTheWorkspaceOrHastenAChange(t *testing.T) {
	s, ctx := testkit.OpenShop(t), t.Context()
	c, _ := wired(s.App)
	s.Buy("plan: growth", fakestripe.GoodCard)
	fromPage := func(fields string) (any, error) {
		var request client.BillingRequest
		testkit.Equal(t, "decoding", json.Unmarshal([]byte(`{"workspace": "another", "when": "now", `+fields+`}`), &request), nil)
		return c.Billing(ctx, "acme", request)
	}
	s.Admin("PATCH /v1/admin/settings", "{downgrades: now}").OK()
	testkit.Must(fromPage(`"action": "change", "order": {"plan": "studio"}, "wait": true`))
	s.Acme().Want("plan: growth, scheduled: {plan: studio}")
	testkit.Must(fromPage(`"action": "resume"`))
	testkit.Must(fromPage(`"action": "cancel", "dry_run": true`))
	s.Acme().Want("scheduled: null, cancels_at: null")
	testkit.Must(fromPage(`"action": "cancel"`))
	s.Acme().Want("plan: growth")
	testkit.Equal(t, "the next invoice", testkit.Must(fromPage(`"action": "summary"`)).(*client.Summary).NextInvoice, nil)
	_, err := fromPage(`"action": "portal"`)
	testkit.Equal(t, "another action", codeOf(err), "invalid_request")
}

func TestTheGoClientWaitsForASlowCharge(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Buy("plan: studio", fakestripe.GoodCard)
	s.Stripe.Delay("POST /v1/subscriptions/", 5500*time.Millisecond)
	c := &client.Client{URL: s.URL, Key: s.ServiceKey, Tries: 1}
	result := testkit.Must(c.Change(t.Context(), "acme", client.Change{Order: client.Order{Plan: "growth"}}))
	testkit.Equal(t, "the outcome", result.Outcome, client.OutcomeApplied)
}

func TestABuyerIsToldWhyPlangateRefusedAndNothingElse(t *testing.T) {
	for code, want := range map[string]struct {
		status int
		shown  bool
	}{
		"invoice_limit": {409, true}, "change_incomplete": {409, true}, "change_unconfirmed": {409, true}, "gives_nothing": {422, true},
		"stripe_refused": {422, false}, "no_price": {422, false}, "unauthorized": {401, false}, "stripe_unavailable": {503, false},
	} {
		_, message := client.ForBuyer(fmt.Errorf("buying: %w", &client.Error{Status: want.status, Code: code, Detail: "the detail"}))
		testkit.Equal(t, code+" is shown", message == "the detail", want.shown)
		testkit.Equal(t, code+" invites a repeat", strings.Contains(message, "try again"), false)
	}
}

func TestTheGoClientReadsTheEventsOfSubscriptions(t *testing.T) {
	s, ctx := testkit.OpenShop(t), t.Context()
	c, _ := wired(s.App)
	r := receiveInGo(t, s.App, func(*client.Event) {})
	next := func(eventType string) any {
		s.Admin("POST /dev/clock", "{advance: 0s}").OK()
		return r.next(eventType).Data
	}
	s.Buy("plan: growth", fakestripe.GoodCard)
	result := testkit.Must(c.Change(ctx, "acme", client.Change{Order: client.Order{Plan: "studio"}, When: client.WhenPeriodEnd}))
	scheduled := next(client.EventChangeScheduled).(*client.ChangeScheduled)
	testkit.Equal(t, "the plan to come", scheduled.To.Plan, "studio")
	testkit.Equal(t, "its moment", scheduled.At, *result.EffectiveAt)
	testkit.Must(c.Resume(ctx, "acme", client.Resumption{}))
	testkit.Equal(t, "the plan that is called off", next(client.EventChangeWithdrawn).(*client.ChangeWithdrawn).To.Plan, "studio")

	end := s.Now().Add(31 * 24 * time.Hour)
	s.Admin("PUT /v1/admin/workspaces/acme/plan", "{plan: agency, expires_at: %q}", end.Format(time.RFC3339)).OK()
	s.Admin("POST /dev/clock", "{advance: 2d}").OK()
	testkit.Equal(t, "the contract", *next(client.EventContractEnding).(*client.ContractEnding), client.ContractEnding{Plan: "agency", EndsAt: end})
}
