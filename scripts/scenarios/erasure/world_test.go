package erasure

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/usage"
)

// A chat is the workspace's, and draws on its user's own quota and on its account's credits.
// A render is the account's, and draws on the workspace's seconds.
const catalog = `
settings: {default_plan: free, upgrade_url: "https://app.example.com/plans"}
plans:
  - key: free
    entitlements: {credits: 1000, quota: 100, chats: 500, renders: 500, seconds: 900, notes: 50}
  - key: pro
    trial_days: 7
    prices: [{interval: month, cents: 1000, stripe_price: price_pro}]
    entitlements: {credits: 2000, quota: 200, chats: 500, renders: 500, seconds: 900, notes: 50}
  - key: max
    prices: [{interval: month, cents: 3000, stripe_price: price_max}]
    entitlements: {credits: 3000, quota: 300, chats: 500, renders: 500, seconds: 900, notes: 50}
features:
  - {key: credits, kind: metered, reset: month, scope: account, log_days: 90}
  - {key: quota, kind: metered, reset: month, scope: user, alerts: [10], log_days: 90}
  - {key: seconds, kind: metered, reset: month, alerts: [1]}
  - {key: chats, kind: metered, reset: month, log_days: 90, draws: {quota: 1, credits: 2}}
  - {key: renders, kind: metered, reset: month, scope: account, draws: {seconds: 3}}
  - {key: notes, kind: count, scope: user}
  - {key: export, min_plan: free}
top_ups:
  - {key: small, feature: credits, amount: 500, cents: 800, stripe_price: price_credits_500}
`

type person struct{ id, name, email string }

var (
	zelda = person{"zq#7 <zelda>", "Zelda Quixote", "Zelda.Q@hyrule.example"}
	nina  = person{"nina", "Nina Next", "nina@example.com"}
)

func (p person) path() string { return "/v1/users/" + url.PathEscape(p.id) }

func (p person) field() string { return fmt.Sprintf("user: {id: %q, role: admin}", p.id) }

func (p person) register(a *rig.App, workspaces ...string) {
	a.Service("PUT "+p.path(), "{name: %q, email: %q, workspaces: [%s]}", p.name, p.email, strings.Join(workspaces, ", ")).OK()
}

// zeldasTraces are parts of her ID, name and address, in lower case, and the digest that her counts are under.
var zeldasTraces = []string{"zelda", "quixote", "hyrule", usage.UserDigest(zelda.id)}

func start(t *testing.T) *testkit.Shop {
	t.Parallel()
	return testkit.NewShop(t, rig.Options{Catalog: catalog})
}

// work has a person do in a workspace all that leaves their data behind.
func work(a *rig.App, p person, workspace string) {
	key := func(name string) string { return fmt.Sprintf("idempotency_key: %q", name+p.name+a.Now().String()) }
	properties := fmt.Sprintf("properties: {model: deep, file: %q}", p.name+" in "+workspace)
	a.Usage("consume", workspace, "chats", p.field(), "amount: 30", key("chat"), properties).Want("allowed: true")
	a.Usage("consume", workspace, "renders", p.field(), "amount: 5").Want("allowed: true")
	a.Usage("consume", workspace, "notes", p.field(), key("note")).Want("allowed: true")
	a.Usage("reserve", workspace, "chats", p.field(), "amount: 2", properties).Want("allowed: true")
	a.Usage("reserve", workspace, "seconds", p.field(), "amount: 2", properties).Want("allowed: true")
	a.Usage("set", workspace, "notes", p.field(), "amount: 4", fmt.Sprintf("note: %q", "miscounted for "+p.name)).OK()
	note := fmt.Sprintf("note: %q", "sorry, "+p.name)
	testkit.Grant(a, workspace, "quota", 7, p.field(), note, "expires_at: "+testkit.Stamp(a.Now().Add(rig.Day))).OK()
	testkit.Grant(a, workspace, "seconds", 7, p.field(), note).OK()
	a.Service("PUT /v1/workspaces/"+workspace+"/toggles/export", "{enabled: true, allowed_roles: [r%d], %s}", time.Now().UnixNano(), p.field()).OK()
}

// workTwoMonths also leaves closed periods and ended grants.
func workTwoMonths(a *rig.App, p person, workspaces ...string) {
	for month := range 2 {
		a.Advance(time.Duration(month) * 31 * rig.Day)
		for _, id := range workspaces {
			work(a, p, id)
		}
	}
}

func erase(a *rig.App, path string) *rig.Reply {
	return a.Service("DELETE "+path+"?erase=true", "").Is(http.StatusAccepted)
}

// finish runs the expirer once the orders are ready, and expects it to finish some of them.
func finish(a *rig.App, orders int) {
	a.Advance(time.Minute)
	a.Expire().Want("expirer: {erased: %d}", orders)
}

// traces returns the items that hold any of some texts, in any letter case.
func traces(items map[string]string, texts ...string) (found []string) {
	for _, item := range items {
		for _, text := range texts {
			if strings.Contains(strings.ToLower(readable(item)), strings.ToLower(text)) {
				found = append(found, text+" in "+item)
				break
			}
		}
	}
	return found
}

func wantNoTrace(t *testing.T, items map[string]string, texts ...string) {
	t.Helper()
	for _, found := range traces(items, texts...) {
		t.Errorf("found %s", found)
	}
}

// wantOthersUntouched expects every item that held none of some texts to be as it was, unless its key begins with one of those excepted.
func wantOthersUntouched(t *testing.T, before, after map[string]string, texts []string, except ...string) {
	t.Helper()
	for key, item := range before {
		spared := traces(map[string]string{key: item}, texts...) == nil
		for _, prefix := range except {
			spared = spared && !strings.HasPrefix(key, prefix)
		}
		if spared && after[key] != item {
			t.Errorf("%s\nhas become %q", item, after[key])
		}
	}
}

const tenant = "zorgcorp"

var tenantsTraces = []string{tenant, "umbrella", "raccoon"}

// runTenant gives the tenant, in an account with acme, some of every kind of item. It returns its subscription and a payment.
func runTenant(s *testkit.Shop) (subscription, payment string) {
	s.Create("acme", "account: org")
	s.Create(tenant, "name: Umbrella Ünlimited", "attributes: {city: Raccoon}", "account: org")
	nina.register(s.App, "acme", tenant)
	s.Service("POST /v1/workspaces/"+tenant+"/trial", "{plan: pro}").OK()
	s.Admin("PUT /v1/admin/workspaces/"+tenant+"/overrides/credits", "{value: 5000, note: Umbrella asked}").OK()
	s.SetPlan(tenant, "pro", "expires_at: "+testkit.Stamp(s.Now().Add(rig.Day)))
	testkit.Grant(s.App, tenant, "credits", 9, "note: for Umbrella").OK()
	payment = s.TopUpByLink(fakestripe.GoodCard, "workspace_id", tenant)
	s.Stripe.DeliverAll()
	workTwoMonths(s.App, nina, "acme", tenant)
	s.Expire().OK()

	checkout := s.Service(testkit.CheckoutRoute, "{workspace: %s, plan: pro}", tenant).Want("kind: checkout")
	subscription = testkit.Must(s.Stripe.PayCheckout(checkout.Text("id"), fakestripe.GoodCard))
	s.Stripe.DeliverAll()
	s.Service(testkit.CheckoutRoute, "{workspace: %s, plan: max}", tenant).OK()
	testkit.Must(s.Stripe.DisputePayment(payment))
	s.Stripe.DeliverAll()

	browser := s.SignIn(s.AdminKey)
	page := browser.Get("/workspaces/" + tenant).OK()
	browser.Send(page.Form("/workspaces/"+tenant+"/grants"), "feature", "seconds", "amount", "5").Goes("/console/workspaces/" + tenant)
	browser.Post("/count", nil).Goes("/console")
	return subscription, payment
}
