package charges

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const meteredCatalog = `
settings: {default_plan: free, past_due_grace_days: 5, upgrade_url: "https://a.example/"}
plans:
  - {key: free, entitlements: {credits: 10, images: true}}
  - key: pro
    trial_days: 7
    prices: [{interval: month, cents: 2000, stripe_price: price_pro}, {interval: year, cents: 20000, stripe_price: price_pro_yearly}]
    entitlements: {credits: 100}
    overage: {credits: {cents: 2, cap_cents: 1000}}
  - key: max
    prices: [{interval: month, cents: 9000, stripe_price: price_max}]
    entitlements: {credits: 300}
top_ups:
  - {key: small, feature: credits, amount: 50, cents: 800}
features:
  - {key: credits, name: Credits, kind: metered, anchor: billing}
  - {key: images, kind: metered, anchor: billing, draws: {credits: 25}}
`

// edited returns the catalog with each old text replaced by the one after it.
func edited(oldAndNew ...string) string {
	catalog := meteredCatalog
	for pair := range slices.Chunk(oldAndNew, 2) {
		if !strings.Contains(catalog, pair[0]) {
			panic("the catalog has no " + pair[0])
		}
		catalog = strings.Replace(catalog, pair[0], pair[1], 1)
	}
	return catalog
}

const (
	ownCredits    = "name: Credits, kind: metered, anchor: billing"
	sharedCredits = "name: Credits, kind: metered, scope: account"
)

// shop has acme, whose subscription is sub.
type shop struct {
	*testkit.Shop
	sub string
}

func unsubscribed(t *testing.T, edits ...string) *shop {
	t.Helper()
	t.Parallel()
	return &shop{Shop: testkit.NewShop(t, rig.Options{Catalog: edited(edits...)})}
}

func subscribed(t *testing.T, edits ...string) *shop {
	t.Helper()
	s := unsubscribed(t, edits...)
	s.sub = s.Buy("plan: pro", fakestripe.GoodCard)
	return s
}

func (s *shop) do(verb string, amount int, fields ...string) *rig.Reply {
	s.T.Helper()
	return s.Usage(verb, "acme", "credits", append(fields, fmt.Sprint("amount: ", amount))...)
}

func (s *shop) consume(amount int, fields ...string) *rig.Reply {
	s.T.Helper()
	return s.do("consume", amount, fields...)
}

func (s *shop) settle(reserved *rig.Reply, amount int) *rig.Reply {
	s.T.Helper()
	return s.Service("POST /v1/usage/settle", "{workspace: acme, reservation: %s, amount: %d}", reserved.Text("reservation"), amount)
}

const spendingPath = " /v1/workspaces/acme/spending/credits"

func (s *shop) spend(fields string) *rig.Reply {
	s.T.Helper()
	return s.Service("PUT"+spendingPath, "{"+fields+"}")
}

func (s *shop) spending() *rig.Reply { return s.Service("GET"+spendingPath, "") }

func (s *shop) history() *rig.Reply {
	return s.Service("GET /v1/usage/acme/history?feature=credits", "")
}

func (s *shop) charges() *rig.Reply { return s.Admin("GET /v1/admin/workspaces/acme/charges", "") }

func (s *shop) attention() *rig.Reply { return s.Admin("GET /v1/admin/stripe/attention", "") }

// events returns the data of the events of a type, newest first.
func (s *shop) events(kind string) *rig.Reply {
	return s.Admin("GET /v1/admin/events?type="+kind, "")
}

// invoice runs the job, and delivers what Stripe says of it.
func (s *shop) invoice() {
	s.T.Helper()
	s.Invoice(context.Background())
	s.Stripe.DeliverAll()
}

// nextMonth goes on to two hours after the credits next reset, and runs the job.
func (s *shop) nextMonth() {
	s.T.Helper()
	s.passReset(2 * time.Hour)
	s.invoice()
}

func (s *shop) passReset(by time.Duration) {
	s.T.Helper()
	resets := testkit.Time(s.do("check", 1).Text("resets_at"))
	s.Pass(resets.Sub(s.Now()) + by)
}

func (s *shop) invoices() []fakestripe.Invoice {
	return s.Stripe.OwnInvoices(s.Subscription(s.sub).Customer)
}

// wantInvoices expects all of the customer's invoices of our own, oldest first, each as its status and cents.
func (s *shop) wantInvoices(want string) {
	s.T.Helper()
	var got []string
	for _, in := range s.invoices() {
		var cents int64
		for _, l := range in.Lines {
			cents += l.Cents
		}
		got = append(got, fmt.Sprint(in.Status, " ", cents))
	}
	testkit.Equal(s.T, "the invoices", strings.Join(got, ", "), want)
	testkit.Equal(s.T, "the invoice items left over", len(s.Stripe.PendingItems()), 0)
}

// overtakeNextWrite runs a function between the next request's read and its write.
func (s *shop) overtakeNextWrite(do func()) {
	var overtaken atomic.Bool
	s.Store.Inject(func(c rig.Call) rig.Fault {
		if c.Writes() && !overtaken.Swap(true) {
			do()
		}
		return rig.Pass
	})
}
