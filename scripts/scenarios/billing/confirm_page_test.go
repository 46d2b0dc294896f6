package billing

import (
	"fmt"
	"maps"
	"path"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
)

func awaiting(t *testing.T) (s *testkit.Shop, id, url string) {
	s = testkit.OpenShop(t)
	id = s.Buy("plan: studio, addons: [ai_pack]", fakestripe.GoodCard)
	return s, id, s.Order("plan: growth, success_url: 'https://a.example/ok'").Want("kind: confirm").Text("url")
}

func TestAConfirmLinkWorksOnce(t *testing.T) {
	s, _, url := awaiting(t)
	before, calls := s.Dump(), len(s.Stripe.Requests(""))
	page := s.Visit("GET", url).OK().Says("Confirm and pay 35.00 USD")
	testkit.Equal(t, "a GET leaves the table alone", maps.Equal(s.Dump(), before), true)
	testkit.Equal(t, "Stripe's calls", len(s.Stripe.Requests("")), calls)
	testkit.Equal(t, "the referrer policy", page.Header.Get("Referrer-Policy"), "no-referrer")

	s.Advance(30 * time.Minute) // what was shown is what is charged
	var confirmed atomic.Int64
	testkit.Together(5, func(int) {
		if r := s.Visit("POST", url); r.Status == 303 {
			confirmed.Add(1)
			r.Goes("https://a.example/ok")
		} else {
			r.Is(410).Says("Already confirmed", "Paid, once", "35.00 USD").Lacks("charged nothing")
		}
	})
	testkit.Equal(t, "confirmations", confirmed.Load(), 1)
	testkit.Equal(t, "the money taken", s.Taken(), 4900+3500)
	s.Acme().Want("plan: growth")
	s.Admin("GET /v1/admin/audit-logs?actor=payer", "").Want("items: [{entity: subscription, workspace: acme}]")

	secret := path.Base(url)
	testkit.Equal(t, "the link is in the log or the table", strings.Contains(s.Log.String()+fmt.Sprint(s.Dump()), secret), false)
	s.RequestChange("plan: studio").OK()
	s.Visit("POST", url).Is(410)
}

func TestALinkThatIsNoLongerGoodChargesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		spoil  func(s *testkit.Shop, id, url string) string
		status int
	}{
		"forged":  {func(_ *testkit.Shop, _, url string) string { return url[:len(url)-1] + "0" }, 404},
		"expired": {func(s *testkit.Shop, _, url string) string { s.Advance(time.Hour); return url }, 410},
		"changed": {func(s *testkit.Shop, _, url string) string {
			s.RequestChange("addons: [{key: ai_pack, quantity: 0}]").OK()
			return url
		}, 409},
		"cancelled, and the event is lost": {func(s *testkit.Shop, id, url string) string {
			s.Stripe.Must(s.Stripe.Cancel(id, true))
			return url
		}, 409},
		"repriced": {func(s *testkit.Shop, _, url string) string {
			s.Apply(strings.Replace(testkit.LadderWithSeats(), "stripe_price: price_growth_monthly", "stripe_price: price_dearer", 1)).OK()
			return url
		}, 409},
		"changed in Stripe, and the event is lost": {func(s *testkit.Shop, _, url string) string {
			s.Stripe.Must(s.Stripe.Prorate(s.Stripe.Subscriptions()[0].ID, fakestripe.Item{Price: testkit.Studio, Quantity: 1}))
			return url
		}, 409},
		"of a deleted workspace": {func(s *testkit.Shop, _, url string) string {
			s.Service("DELETE /v1/workspaces/acme", "").OK()
			s.Create("acme")
			return url
		}, 409},
	} {
		t.Run(name, func(t *testing.T) {
			s, id, url := awaiting(t)
			url = c.spoil(s, id, url)
			testkit.Equal(t, "the page has a button", strings.Contains(string(s.Visit("POST", url).Is(c.status).Body), "<button"), false)
			if name != "repriced" { // a GET does not work the order out again
				s.Visit("GET", url).Is(c.status)
			}
			testkit.Equal(t, "the charges", len(s.Stripe.Charges()), 1)
		})
	}
}

func TestAConfirmationThatStripeFailsCanBeTriedAgain(t *testing.T) {
	s, id, url := awaiting(t)
	s.Stripe.Fail(failOnce("POST /v1/subscriptions/", 500))
	s.Visit("POST", url).Is(503).Says("Stripe answered 500", "<button")
	s.UseMethod(id, fakestripe.DecliningCard)
	s.Visit("POST", url).OK().Says("did not go through", "35.00 USD", s.Stripe.URL+"/invoice/", "Go back")
	s.Visit("GET", url).Says("did not go through")
	s.Acme().Want("plan: studio, status: active, pending_until: %s", testkit.Stamp(s.Now().Add(23*time.Hour)))
	s.PayInvoices(id)
	s.Acme().Want("plan: growth")
	s.Visit("GET", url).Says("Nothing is left to pay").Lacks("not charged")
}

func TestNamesStayTextOnTheConfirmPage(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{
		Catalog: testkit.LadderWith("name: Growth", `name: "<script>x</script>"`), Env: app.Env{"PUBLIC_URL": "https://pay.example/plangate/"},
	})
	s.Buy("plan: studio, addons: [ai_pack]", fakestripe.GoodCard)
	url, public := strings.CutPrefix(s.Order("plan: growth").OK().Text("url"), "https://pay.example/plangate")
	testkit.Equal(t, "the link is at PUBLIC_URL", public, true)
	s.Visit("GET", url).Says("&lt;script&gt;x")
}

func TestALinkNeverChargesMoreThanItShowed(t *testing.T) {
	s, _, url := awaiting(t)
	// The stand-in has no tax that could rise, so what was shown is lowered instead.
	for _, it := range testkit.Must(s.DB.Items(t.Context())) {
		if doc, _ := it["doc"]["S"].(string); strings.Contains(doc, `"due_cents":3500`) {
			it["doc"]["S"] = strings.Replace(doc, `"due_cents":3500`, `"due_cents":3499`, 1)
			testkit.Equal(t, "the error", s.DB.Put(t.Context(), it), nil)
		}
	}
	s.Visit("POST", url).Is(409)
	testkit.Equal(t, "the money taken", s.Taken(), 4900)
}
