package contract

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/functions/eventdispatcher"
	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/mockidp"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/template"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/stripesync"
)

// The rig fails any test in which a function makes a call that it is not
// granted. This is the other half: each grant is needed.
func TestEachFunctionUsesAllThatItIsGranted(t *testing.T) {
	s := deploy(t, rig.NewStripe(t))
	s.idp = must(mockidp.Start())
	t.Cleanup(func() { _ = s.idp.Server.Close() })
	s.tour()
	s.signInThroughTheProvider()
	for name, f := range declared.Functions {
		for _, g := range f.Grants {
			needed := g
			if arn, partial := strings.CutSuffix(g.Resource, "-??????"); partial { // the same secret, by an ARN without its end
				needed.Resource = strings.Trim(arn, "${}")
			}
			if g.Action == "kms:Decrypt" { // for the Stripe key, as some save it
				needed = template.Permission{Action: "secretsmanager:GetSecretValue", Resource: "StripeSecretKeyArn"}
			}
			if g.Resource == "Table.StreamArn" { // Lambda reads the stream, in the function's name
				continue
			}
			if !s.used[name][needed] {
				t.Errorf("%s is granted %v, and does not use it", name, g)
			}
		}
	}
	s.checkLog()
}

// tour takes each function through its work, from a cold start.
func (s *stack) tour() {
	// A catalog of several chunks, which is read in a batch.
	ids := make([]string, 40_000)
	for i := range ids {
		ids[i] = fmt.Sprintf("u%x", uint64(i)*0x9E3779B97F4A7C15)
	}
	s.aside.Send(s.AdminKey, "POST /v1/admin/flags", must(json.Marshal(map[string]any{"key": "beta", "users": ids}))).OK()

	s.aside.Admin("POST /v1/admin/top_ups", "{key: calls, feature: workspace:api-calls, amount: 10, cents: 100}").OK()
	s.aside.Admin("PATCH /v1/admin/features/projects:crud", "{log_days: 7}").OK()

	// What the expirer will find: a subscription that has gone quiet, an ended trial and an order to erase.
	s.aside.Advance(-400 * rig.Day)
	s.aside.Create("quiet", "account: old")
	s.aside.Create("tried", "account: older")
	s.aside.Service("POST /v1/workspaces/tried/trial", "{plan: growth}").OK()
	quiet := s.aside.Subscribe("quiet", "price_growth_monthly")
	s.aside.Service("DELETE /v1/users/gone?erase=true", "").Is(http.StatusAccepted)
	s.aside.Clock.Set(time.Now())
	quiet.End = time.Now().Add(rig.Day)
	s.stripe.Hold(quiet)
	var report struct{ Expired, Reconciled, Purged, Erased int }
	if answer := s.invoke("trialexpirer", []byte("{}")); json.Unmarshal(answer, &report) != nil || report.Expired != 1 || report.Reconciled != 1 || report.Purged == 0 || report.Erased != 1 {
		s.t.Errorf("the expirer answered %s", answer)
	}

	s.Create("acme", "account: org")
	s.Check("acme", "projects:gantt").Denied("plan_required")
	s.Usage("consume", "acme", "projects:crud").Want("used: 1")
	s.Usage("consume", "acme", "projects:crud", "idempotency_key: k").Want("used: 2")
	s.Service("GET /v1/usage/acme", "").Want(`features: {"projects:crud": {used: 2}}`)
	token := s.Service("POST /v1/tokens", "{workspace: acme, user: {id: u1}}").OK().Text("token")
	s.As(token, "GET /v1/me/usage", "").OK()
	s.As(token, "GET /v1/me/usage/breakdown?feature=projects:crud&by=user", "").Want("user: u1")

	s.Service("POST /v1/billing/checkout", "{workspace: acme, plan: growth}").Want("kind: checkout")
	paid := fakestripe.Monthly("", time.Now(), "price_growth_monthly")
	name := func(workspace string) {
		paid.Workspace = workspace
		s.stripe.Hold(paid)
	}
	// A note that it waits for a workspace is written, and then deleted by the webhook or by billing.
	for _, workspace := range []string{"missing", "acme", "acme", "missing"} {
		name(workspace)
		s.Deliver(fakestripe.Change(nil, paid, time.Now())).OK()
	}
	name("acme")
	connect := fakestripe.Payload(fakestripe.Event("account.updated", time.Now(), fakestripe.Object{"id": "acct_1"}))
	s.Send("", "POST /webhooks/stripe/connect", connect, "Stripe-Signature", stripesync.Sign(connect, s.ConnectSecret)).Want("outcome: recorded")
	s.Check("acme", "projects:gantt").Allowed("plan")
	s.Service("POST /v1/billing/addons", "{workspace: acme, addon: ai_pack, quantity: 1}").OK()

	s.sellCredits()
	s.chargeForUsage()
	s.visitLargeAccounts()
	s.Admin("PATCH /v1/admin/settings", "{past_due_grace_days: 1}").OK() // it outdates their pools

	s.Admin("POST /v1/admin/workspaces/acme/resync", "").OK()
	s.Admin("GET /v1/admin/workspaces?limit=3", "").Want("items: [{id: acme}, {id: metered}, {id: quiet}]")
	s.Admin("GET /v1/admin/audit-logs", "").OK()
	s.Create("tried", "account: newer")
	s.Service("DELETE /v1/workspaces/tried", "").Is(http.StatusNoContent)

	browser := s.SignIn(s.AdminKey)
	for _, path := range []string{"", "/", "/workspaces", "/workspaces/acme"} {
		browser.Get(path).OK()
	}
	browser.Post("/workspaces/acme/resync", nil).Goes("/console/workspaces/acme")
	browser.Post("/workspaces/acme/grants", nil, "feature", "workspace:api-calls", "amount", "5").Goes("/console/workspaces/acme")
	browser.Post("/history/2", nil, "confirmed", `"8"`).Goes("/console/history")
	s.deliverEvents(browser)
	browser.Post("/sign-out", nil).Goes("/console/sign-in")

	s.Admin("POST /dev/clock", "{advance: 1d}").Problem(http.StatusNotFound, "unknown_route")
}

// signInThroughTheProvider has the console read the client's secret from Secrets Manager.
func (s *stack) signInThroughTheProvider() {
	browser := s.Visitor()
	start := browser.Get("/sign-in/sso").Goes(s.idp.AuthorizationEndpoint())
	browser.Cookie, _, _ = strings.Cut(start.Header.Get("Set-Cookie"), ";")
	callback := must(mockidp.Submit(s.t.Context(), start.Header.Get("Location"), url.Values{"claims": {`{"groups": ["Help Desk"]}`}}))
	browser.Get(strings.TrimPrefix(callback, s.URL+"/console")).Goes("/console")
}

// deliverEvents has an event reach an endpoint and the bus as the stream would wake it, and another by a sweep.
func (s *stack) deliverEvents(browser *rig.Browser) {
	receiver := s.Listen("types: [workspace.plan_changed]") // a manual plan above a subscription also asks for attention
	browser.Post("/webhooks/"+receiver.ID, nil, "do", "rotate").Says("whsec_")
	woken := s.Admin("POST /v1/admin/webhooks/"+receiver.ID+"/test", "").OK().Text("id")
	s.SetPlan("acme", "agency")
	for _, event := range [][]byte{must(json.Marshal(eventdispatcher.Wake([]string{woken}))), []byte("{}")} {
		if answer := s.invoke("eventdispatcher", event); len(receiver.Take()) != 1 || !strings.Contains(string(answer), `"failed":0`) {
			s.t.Errorf("the dispatcher answered %s to %s", answer, event)
		}
	}
	s.Admin("GET /v1/admin/events?limit=1", "").Want("items: [{deliveries: [{webhook: eventbridge, status: delivered}, {status: delivered}]}]")
}

// sellCredits has each function that can grant do so: by hand, by a top-up's event, when it has waited, and when its event is lost.
func (s *stack) sellCredits() {
	s.Service("POST /v1/usage/grants", "{workspace: acme, feature: workspace:api-calls, amount: 1, idempotency_key: g}").OK()
	paid := func(topUp string) {
		s.Deliver(fakestripe.Event("checkout.session.completed", time.Now(), fakestripe.Object{
			"id": "cs_" + topUp, "mode": "payment", "payment_status": "paid", "metadata": fakestripe.Object{"workspace_id": "acme", "plangate_top_up": topUp},
		})).OK()
	}
	paid("later")
	s.aside.Admin("POST /v1/admin/top_ups", "{key: later, feature: workspace:api-calls, amount: 10, cents: 100}").OK()
	paid("calls")
	s.invoke("trialexpirer", []byte("{}"))
	const order = "{workspace: acme, top_up: calls}"
	must(s.stripe.PayCheckout(s.Service("POST /v1/billing/checkout", order).OK().Text("id"), fakestripe.GoodCard))
	s.Service("POST /v1/billing/checkout", order).OK()
	s.Usage("check", "acme", "workspace:api-calls").Want("granted: 31")
}

// chargeForUsage has the invoicer buy a top-up, for a workspace in an account.
func (s *stack) chargeForUsage() {
	s.Create("metered", "account: metering")
	s.aside.Admin("POST /v1/admin/top_ups", "{key: auto, feature: workspace:api-calls, amount: 1000000, cents: 100}").OK()
	must(s.stripe.PayCheckout(s.Service("POST /v1/billing/checkout", "{workspace: metered, plan: growth}").OK().Text("id"), fakestripe.GoodCard))
	s.Admin("POST /v1/admin/workspaces/metered/resync", "").Want("plan: growth")
	s.Service("PUT /v1/workspaces/metered/spending/workspace:api-calls", "{auto_top_up: {top_up: auto, below: 1000000, max_per_period: 1}}").OK()
	s.aside.Admin("PATCH /v1/admin/settings", "{past_due_grace_days: 2}").OK() // an edit that the count has to replay
	if answer := s.invoke("invoicer", []byte("{}")); !strings.Contains(string(answer), `"charges":1,"failed":0`) {
		s.t.Errorf("the invoicer answered %s", answer)
	}
	s.Usage("check", "metered", "workspace:api-calls").Want("granted: 1000000")
	s.Service("POST /v1/billing/summary", "{workspace: metered}").Want("invoices: [{status: paid}, {status: paid}]")
}

// visitLargeAccounts makes billing and the webhook each read the roster of an account whose pool the clock has outdated.
func (s *stack) visitLargeAccounts() {
	s.aside.Advance(-2 * rig.Day)
	for i := range 24 {
		id := fmt.Sprint("unit", i)
		s.aside.Create(id, fmt.Sprint("account: large", i%2))
		s.aside.SetPlan(id, "studio", fmt.Sprintf("expires_at: %q", time.Now().Add(-rig.Day).Format(time.RFC3339)))
	}
	s.aside.Clock.Set(time.Now())
	s.Service("POST /v1/billing/checkout", "{workspace: unit0, plan: growth}").OK()
	paid := fakestripe.Monthly("unit1", time.Now(), "price_growth_monthly")
	s.stripe.Hold(paid)
	s.Deliver(fakestripe.Change(nil, paid, time.Now())).OK()
}

// checkLog expects lines that CloudWatch can read as metrics, and no secret.
func (s *stack) checkLog() {
	log, measured := s.log.String(), map[string]bool{}
	for _, secret := range []string{s.AdminKey, s.ServiceKey, s.WebhookSecret, s.ConnectSecret, s.App.App.Env["TOKEN_SECRET"], s.App.App.Env[app.EventSecret], fakestripe.TestKey, "eyJ"} {
		if strings.Contains(log, secret) {
			s.t.Errorf("the log holds %q", secret)
		}
	}
	for text := range strings.Lines(log) {
		var line map[string]any
		var emf struct {
			AWS struct {
				Timestamp         int64
				CloudWatchMetrics []struct {
					Namespace  string
					Dimensions [][]string
					Metrics    []struct{ Name string }
				}
			} `json:"_aws"`
		}
		if json.Unmarshal([]byte(text), &line) != nil || json.Unmarshal([]byte(text), &emf) != nil {
			continue // the runtime's own
		}
		if line["msg"] == "request" && line["request_id"] == "" {
			s.t.Errorf("no request ID in %s", text)
		}
		for _, d := range emf.AWS.CloudWatchMetrics {
			function, _ := line[d.Dimensions[0][0]].(string)
			for _, m := range d.Metrics {
				_, isNumber := line[m.Name].(float64)
				measured[d.Namespace+" "+function+" "+m.Name] = isNumber && time.Since(time.UnixMilli(emf.AWS.Timestamp)).Abs() < time.Hour
			}
		}
	}
	for name := range declared.Functions {
		if !measured["Plangate "+name+" Failures"] {
			s.t.Errorf("%s logged no Failures metric", name)
		}
	}
}
