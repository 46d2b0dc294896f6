package testkit

import (
	"cmp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
)

// Shop is a server and the stand-in, with a workspace, acme, and what its payer does.
type Shop struct {
	*rig.App
	Stripe *rig.Stripe
	T      rig.T
}

// NewShop starts a server, the stand-in for Stripe, and the workspace acme.
func NewShop(t rig.T, o rig.Options) *Shop {
	t.Helper()
	o.Stripe = cmp.Or(o.Stripe, rig.NewStripe(t))
	s := &Shop{App: rig.New(t, o), Stripe: o.Stripe, T: t}
	s.Create("acme")
	return s
}

// OpenShop is NewShop for a parallel test, on the catalog of LadderWithSeats.
func OpenShop(t *testing.T, settings ...string) *Shop {
	t.Helper()
	t.Parallel()
	return NewShop(t, rig.Options{Catalog: LadderWithSeats(settings...)})
}

func (s *Shop) Acme() *rig.Reply { return s.Workspace("acme") }

// Order calls checkout, and expects that to charge nothing.
func (s *Shop) Order(fields string, args ...any) *rig.Reply {
	s.T.Helper()
	before := len(s.Stripe.Charges())
	r := s.Service(CheckoutRoute, "{workspace: acme, "+fields+"}", args...)
	Equal(s.T, "the charges after checkout", len(s.Stripe.Charges()), before)
	return r
}

// RequestChange asks to change acme's subscription.
func (s *Shop) RequestChange(fields string, args ...any) *rig.Reply {
	s.T.Helper()
	return s.Service(ChangeRoute, "{workspace: acme, "+fields+"}", args...)
}

// Buy pays for an order in Checkout, and returns the subscription.
func (s *Shop) Buy(fields string, m fakestripe.Method) string {
	s.T.Helper()
	id, err := s.Stripe.PayCheckout(s.Order(fields).Want("kind: checkout").Text("id"), m)
	s.Stripe.Must(err)
	s.Stripe.DeliverAll()
	return id
}

// BuyByLink pays through a Payment Link that names acme, and returns the subscription.
func (s *Shop) BuyByLink(m fakestripe.Method, prices ...string) string {
	s.T.Helper()
	id, err := s.Stripe.PaymentLink("acme", false, m, fakestripe.Monthly("", s.Now(), prices...).Items...)
	s.Stripe.Must(err)
	s.Stripe.DeliverAll()
	return id
}

// Visit loads the confirm page, or presses its button.
func (s *Shop) Visit(method, url string) *rig.Reply {
	s.T.Helper()
	return s.Send("", method+" "+strings.TrimPrefix(url, s.URL), nil)
}

// Confirm completes an order on the confirm page, which must say some things.
func (s *Shop) Confirm(order *rig.Reply, words ...string) {
	s.T.Helper()
	url := order.Want("kind: confirm").Text("url")
	s.Visit("GET", url).OK().Says(words...)
	s.Visit("POST", url).Goes("https://")
	s.Stripe.DeliverAll()
}

// Portal returns the customer portal session that an order leads to.
func (s *Shop) Portal(order *rig.Reply) fakestripe.Portal {
	s.T.Helper()
	p, _ := s.Stripe.PortalSession(order.Want("kind: portal").Text("id"))
	return p
}

// Pass lets time go by, and delivers what Stripe says meanwhile.
func (s *Shop) Pass(d time.Duration) {
	s.T.Helper()
	s.Advance(d)
	s.Stripe.DeliverAll()
}

// Renew goes on to two hours into a subscription's next period, by when its invoice has been tried.
func (s *Shop) Renew(id string) {
	s.T.Helper()
	s.Pass(s.Subscription(id).End.Sub(s.Now()) + 2*time.Hour)
}

// Subscription returns a subscription as Stripe has it.
func (s *Shop) Subscription(id string) fakestripe.Subscription {
	held, _ := s.Stripe.Subscription(id)
	return held
}

// UseMethod sets the payment method of a subscription's customer.
func (s *Shop) UseMethod(id string, m fakestripe.Method) {
	s.Stripe.SetMethod(s.Subscription(id).Customer, m)
}

func (s *Shop) Edit(id string, edit func(*fakestripe.Subscription)) {
	s.T.Helper()
	s.Stripe.Must(s.Stripe.Edit(id, edit))
	s.Stripe.DeliverAll()
}

func (s *Shop) Cancel(id string) {
	s.T.Helper()
	s.Stripe.Must(s.Stripe.Cancel(id, false))
	s.Stripe.DeliverAll()
}

// PayInvoices pays all of a subscription's open invoices with a good card.
func (s *Shop) PayInvoices(id string) {
	s.T.Helper()
	for _, in := range s.Stripe.Invoices(id) {
		if in.Status == "open" && !in.Processing {
			s.Stripe.Must(s.Stripe.PayInvoice(in.ID, fakestripe.GoodCard))
		}
	}
	s.Stripe.DeliverAll()
}

// Taken returns all of the money that Stripe has taken.
func (s *Shop) Taken() (cents int64) {
	for _, c := range s.Stripe.Charges() {
		if c.Succeeded {
			cents += c.Cents
		}
	}
	return cents
}

// TopUpByLink pays for the small top-up through a Payment Link, and delivers nothing yet.
func (s *Shop) TopUpByLink(m fakestripe.Method, metadata ...string) string {
	named := map[string]string{"plangate_top_up": "small"}
	for pair := range slices.Chunk(metadata, 2) {
		named[pair[0]] = pair[1]
	}
	return Must(s.Stripe.PaymentLinkOnce("", named, m, fakestripe.Item{Price: "price_credits_500", Quantity: 1}))
}
