package scenarios

import (
	"cmp"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
)

const (
	change = "POST /v1/billing/change"
	addons = "POST /v1/billing/addons"
	peppol = "invoicing:peppol"

	good      = fakestripe.GoodCard
	declining = fakestripe.DecliningCard
)

// withSeats is the ladder with more settings, and an add-on that is sold by the month and the year.
func withSeats(settings ...string) string {
	text := ladderWith("addons:\n", `addons:
  - key: seat
    name: Seat
    adds: {"workspace:seats": 1}
    prices: [{interval: month, cents: 1000, stripe_price: price_seat_monthly}, {interval: year, cents: 10000, stripe_price: price_seat_yearly}]
`)
	for _, setting := range settings {
		name, _, _ := strings.Cut(setting, ":")
		text = regexp.MustCompile(`(?m)^  `+name+`:.*\n`).ReplaceAllString(text, "")
		text = strings.Replace(text, "settings:", "settings:\n  "+setting, 1)
	}
	return text
}

// shop is a server and the stand-in, with a workspace, acme, and what its payer does.
type shop struct {
	*rig.App
	stripe *rig.Stripe
	t      rig.T
}

func newShop(t rig.T, o rig.Options) *shop {
	t.Helper()
	o.Stripe = cmp.Or(o.Stripe, rig.NewStripe(t))
	s := &shop{rig.New(t, o), o.Stripe, t}
	s.Create("acme")
	return s
}

func openShop(t *testing.T, settings ...string) *shop {
	t.Helper()
	t.Parallel()
	return newShop(t, rig.Options{Catalog: withSeats(settings...)})
}

// withAndWithoutAKey runs a test of what must follow from Stripe's events alone too.
func withAndWithoutAKey(t *testing.T, catalog string, test func(*testing.T, *shop)) {
	t.Parallel()
	for name, noKey := range map[string]bool{"with a key": false, "without": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newShop(t, rig.Options{Catalog: catalog, NoKey: noKey}))
		})
	}
}

func (s *shop) acme() *rig.Reply { return s.Workspace("acme") }

// order calls checkout, and expects that to charge nothing.
func (s *shop) order(fields string, args ...any) *rig.Reply {
	s.t.Helper()
	before := len(s.stripe.Charges())
	r := s.Service(buy, "{workspace: acme, "+fields+"}", args...)
	equal(s.t, "the charges after checkout", len(s.stripe.Charges()), before)
	return r
}

func (s *shop) change(fields string, args ...any) *rig.Reply {
	s.t.Helper()
	return s.Service(change, "{workspace: acme, "+fields+"}", args...)
}

// buy pays for an order in Checkout, and returns the subscription.
func (s *shop) buy(fields string, m fakestripe.Method) string {
	s.t.Helper()
	id, err := s.stripe.PayCheckout(s.order(fields).Want("kind: checkout").Text("id"), m)
	s.stripe.Must(err)
	s.stripe.DeliverAll()
	return id
}

// link pays through a Payment Link that names acme, and returns the subscription.
func (s *shop) link(m fakestripe.Method, prices ...string) string {
	s.t.Helper()
	id, err := s.stripe.PaymentLink("acme", false, m, fakestripe.Monthly("", s.Now(), prices...).Items...)
	s.stripe.Must(err)
	s.stripe.DeliverAll()
	return id
}

// visit loads the confirm page, or presses its button.
func (s *shop) visit(method, url string) *rig.Reply {
	s.t.Helper()
	return s.Send("", method+" "+strings.TrimPrefix(url, s.URL), nil)
}

// confirm completes an order on the confirm page, which must say some things.
func (s *shop) confirm(order *rig.Reply, words ...string) {
	s.t.Helper()
	url := order.Want("kind: confirm").Text("url")
	s.visit("GET", url).OK().Says(words...)
	s.visit("POST", url).Goes("https://")
	s.stripe.DeliverAll()
}

func (s *shop) portal(order *rig.Reply) fakestripe.Portal {
	s.t.Helper()
	p, _ := s.stripe.PortalSession(order.Want("kind: portal").Text("id"))
	return p
}

// pass lets time go by, and delivers what Stripe says meanwhile.
func (s *shop) pass(d time.Duration) {
	s.t.Helper()
	s.Advance(d)
	s.stripe.DeliverAll()
}

// renew goes on to two hours into a subscription's next period, by when its invoice has been tried.
func (s *shop) renew(id string) {
	s.t.Helper()
	s.pass(s.sub(id).End.Sub(s.Now()) + 2*time.Hour)
}

func (s *shop) sub(id string) sub {
	held, _ := s.stripe.Subscription(id)
	return held
}

func (s *shop) use(id string, m fakestripe.Method) { s.stripe.SetMethod(s.sub(id).Customer, m) }

func (s *shop) edit(id string, edit func(*sub)) {
	s.t.Helper()
	s.stripe.Must(s.stripe.Edit(id, edit))
	s.stripe.DeliverAll()
}

func (s *shop) cancel(id string) {
	s.t.Helper()
	s.stripe.Must(s.stripe.Cancel(id, false))
	s.stripe.DeliverAll()
}

// payInvoices pays all of a subscription's open invoices with a good card.
func (s *shop) payInvoices(id string) {
	s.t.Helper()
	for _, in := range s.stripe.Invoices(id) {
		if in.Status == "open" && !in.Processing {
			s.stripe.Must(s.stripe.PayInvoice(in.ID, good))
		}
	}
	s.stripe.DeliverAll()
}

// taken returns all of the money that Stripe has taken.
func (s *shop) taken() (cents int64) {
	for _, c := range s.stripe.Charges() {
		if c.Succeeded {
			cents += c.Cents
		}
	}
	return cents
}

// failOnce has Stripe answer the next request to a route with a status.
func failOnce(route string, status int) func(fakestripe.Request) int {
	var done atomic.Bool
	return func(r fakestripe.Request) int {
		if strings.HasPrefix(r.Route, route) && !done.Swap(true) {
			return status
		}
		return 0
	}
}
