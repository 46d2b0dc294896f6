package clients

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/client"
)

// onPro returns a subscriber with 2,000 credits, and then 2 cents each.
func onPro(t *testing.T) (*testkit.Shop, *client.Client) {
	t.Helper()
	s, c := clientOf(t, testkit.CreditsExample())
	s.Buy("plan: pro", fakestripe.GoodCard)
	return s, c
}

func TestTheGoClientFollowsOverageToItsInvoice(t *testing.T) {
	s, c := onPro(t)
	ctx := t.Context()
	testkit.Equal(t, "the listed price", testkit.Must(c.Plans(ctx)).Plans[1].Overage["credits"].Cents, 2)
	set := testkit.Must(c.SetSpending(ctx, acme, "credits", client.SpendingLimits{CapCents: client.Cents(600)}))
	testkit.Equal(t, "the plan's cap", *set.PlanCapCents, 5000)
	u := testkit.Must(c.Consume(ctx, acme, "credits", 2299))
	testkit.Equal(t, "the cost", [3]int64{u.OverageCents, *u.CapCents, u.OveragePrice.Cents}, [3]int64{598, 600, 2})

	gate := client.Gates{Client: c, Subject: func(*http.Request) client.Subject { return acme }}.Limit("credits", 1)
	for _, status := range []int{http.StatusOK, http.StatusPaymentRequired} {
		w := httptest.NewRecorder()
		gate(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})).ServeHTTP(w, httptest.NewRequestWithContext(ctx, "POST", "/", nil))
		testkit.Equal(t, "the gate", w.Code, status)
		testkit.Equal(t, "raise_cap", strings.Contains(w.Body.String(), `"raise_cap":true`), status != http.StatusOK)
	}
	testkit.Equal(t, "clearing", c.ClearSpending(ctx, acme, "credits"), nil)
	testkit.Equal(t, "the cap", testkit.Must(c.Spending(ctx, "acme", "credits")).CapCents, nil)

	s.Pass(32 * rig.Day)
	s.Invoice(ctx)
	period := testkit.Must(c.UsageHistory(ctx, client.Holder{Workspace: "acme"}, "credits", "")).Items[0]
	testkit.Equal(t, "the period's cost", [2]int64{period.OverageCents, (*period.Charges)[0].Lines[0].Cents}, [2]int64{600, 600})
	invoice := testkit.Must(c.Summary(ctx, "acme")).Invoices[0]
	testkit.Equal(t, "its invoice", invoice.For+" "+invoice.ID, "overage "+period.Invoice)
}

func TestAPageCannotSayWhoAgreed(t *testing.T) {
	s, c := onPro(t)
	var r client.BillingRequest
	sent := rig.JSON("{action: spending, user: {id: eve}, User: {id: eve}, spending: {feature: credits, set: cap, cap_cents: 700}}")
	testkit.Equal(t, "decoding", json.Unmarshal(sent, &r), nil)
	testkit.Equal(t, "the page's user", r.User, nil)
	r.User = &client.User{ID: "ada"}
	testkit.Must(c.Billing(t.Context(), "acme", r))
	s.Admin("GET /v1/admin/audit-logs?limit=1", "").Want("items: [{user: ada, after: {cap_cents: 700}}]")
}

func TestALeaseReachesACapOnlyWhenItIsSpent(t *testing.T) {
	for feature, fits := range map[string]int{"credits": 200, "images": 8} {
		t.Run(feature, func(t *testing.T) {
			s, c := onPro(t)
			testkit.Must(c.SetSpending(t.Context(), acme, "credits", client.SpendingLimits{CapCents: client.Cents(400)}))
			testkit.SpendCredits(s.App, "acme", 2000).OK()
			leases, _ := leased(t, s.App)
			reached := func() *rig.Reply { return s.Admin("GET /v1/admin/events?type=spending.cap_reached", "") }

			testkit.Equal(t, "admitted", admits(leases, feature, fits-1), fits-1)
			reached().Want("items: []")
			testkit.Equal(t, "admitted at the cap", admits(leases, feature, 2), 1)
			reached().Want("items: [{data: {overage_cents: 400}}]")
		})
	}
}

func TestALeaseBuysNoTopUpEarly(t *testing.T) {
	s, c := onPro(t)
	auto := &client.AutoTopUp{TopUp: "small", Below: 1900, MaxPerPeriod: 3}
	testkit.Must(c.SetSpending(t.Context(), acme, "credits", client.SpendingLimits{AutoTopUp: auto}))
	leases, _ := leased(t, s.App)
	bought := func(calls int) int64 {
		admits(leases, "credits", calls)
		s.Invoice(t.Context())
		return testkit.Must(c.Spending(t.Context(), "acme", "credits")).TopUpsBought
	}
	testkit.Equal(t, "after a few calls", bought(5), 0)
	testkit.Equal(t, "at its level", bought(95), 0)
	testkit.Equal(t, "under it", bought(1), 1)
}
