package clients

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"pgregory.net/rapid"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/client"
	"github.com/plangate/plangate/shared/event"
)

const goShop = `
settings: {default_plan: free, upgrade_url: "https://app.example/plans"}
plans:
  - {key: free}
  - {key: pro, trial_days: 7, prices: [{interval: month, cents: 900, stripe_price: price_pro}], entitlements: {calls: 5000}}
features:
  - {key: notes, default: true}
  - {key: reports, min_plan: pro}
  - {key: calls, kind: metered, reset: day, default: 1000}
`

// goReceiver is an application's endpoint, with the Go verifier.
type goReceiver struct {
	t        *testing.T
	id       string
	verifier atomic.Pointer[client.WebhookVerifier]
	events   chan *client.Event
	seen     []*client.Event
}

func receiveInGo(t *testing.T, a *rig.App, also func(*client.Event)) *goReceiver {
	r := &goReceiver{t: t, events: make(chan *client.Event, 100)}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		r.verifier.Load().Handler(func(_ context.Context, e *client.Event) error {
			also(e)
			r.events <- e
			return nil
		}).ServeHTTP(w, request)
	}))
	t.Cleanup(server.Close)
	made := a.Admin("POST /v1/admin/webhooks", "{url: %q}", server.URL).OK()
	r.id = made.Text("id")
	r.verifier.Store(testkit.Must(client.NewWebhookVerifier(made.Text("secret"), "")))
	return r
}

// next returns the earliest event of a type that it has not returned yet.
func (r *goReceiver) next(eventType string) *client.Event {
	r.t.Helper()
	for {
		for i, e := range r.seen {
			if e != nil && e.Type == eventType {
				r.seen[i] = nil
				return e
			}
		}
		select {
		case e := <-r.events:
			r.seen = append(r.seen, e)
		case <-time.After(30 * time.Second):
			r.t.Fatalf("no %s arrived", eventType)
		}
	}
}

func TestTheGoVerifierReadsRealDeliveries(t *testing.T) {
	t.Parallel()
	a := rig.New(t, rig.Options{Catalog: goShop, Stream: true})
	a.Create("acme")
	r := receiveInGo(t, a, func(*client.Event) {})

	a.Service("POST /v1/workspaces/acme/trial", "{plan: pro}").OK()
	e := r.next(client.EventPlanChanged)
	change := e.Data.(*client.PlanChanged)
	testkit.Equal(t, "the change", fmt.Sprint(e.Workspace, " ", change.From.Plan, " ", change.To.Plan, " ", change.To.Status), "acme free pro trialing")

	a.Usage("consume", "acme", "calls", "amount: 4000").OK()
	threshold := r.next(client.EventThresholdReached).Data.(*client.ThresholdReached)
	testkit.Equal(t, "the threshold", fmt.Sprint(threshold.Percent, threshold.Used, threshold.Limit), "80 4000 5000")

	a.Usage("grants", "acme", "calls", "amount: 7, idempotency_key: k").OK()
	testkit.Equal(t, "the grant", r.next(client.EventCreditsGranted).Data.(*client.CreditsGranted).Amount, 7)

	a.Admin("POST /dev/clock", "{advance: 5d}").OK()
	testkit.Equal(t, "the trial's end", r.next(client.EventTrialEnding).Data.(*client.TrialEnding).EndsAt, rig.Start.Add(7*rig.Day))
	a.Admin("POST /dev/clock", "{advance: 3d}").OK()
	testkit.Equal(t, "the trial that ended", r.next(client.EventTrialEnded).Data.(*client.TrialEnded).Plan, "pro")

	s := a.Subscribe("acme", "price_pro")
	a.Change(&s, testkit.SetStatus("past_due"))
	testkit.Equal(t, "the unpaid subscription", r.next(client.EventPaymentFailed).Data.(*client.PaymentFailed).Subscription, s.ID)

	// During a rotation, the old secret and the new each work alone.
	secret := a.Admin("POST /v1/admin/webhooks/"+r.id+"/rotate", "").OK().Text("secret")
	a.Apply(goShop + "  - {key: more}\n").OK()
	testkit.Equal(t, "the version", r.next(client.EventCatalogPublished).Data.(*client.CatalogPublished).Version, 2)
	r.verifier.Store(testkit.Must(client.NewWebhookVerifier(secret)))
	a.Admin("POST /v1/admin/webhooks/"+r.id+"/test", "").OK()
	testkit.Equal(t, "the data of a test", r.next(client.EventTest).Data, nil)
}

func TestTheGoClientHasEveryFieldOfEveryEvent(t *testing.T) {
	sent := map[string]any{
		event.PlanChanged: event.PlanChange{}, event.TrialEnding: event.Trial{}, event.TrialEnded: event.Trial{},
		event.PaymentFailed: event.Failure{}, event.BillingAttention: event.Attention{}, event.ThresholdReached: event.Threshold{},
		event.CreditsGranted: event.Grant{}, event.CatalogPublished: event.Publication{},
		event.ChangeScheduled: event.Schedule{}, event.ChangeWithdrawn: event.Schedule{}, event.ContractEnding: event.Contract{},
		event.CapReached: event.Cap{}, event.OverageInvoiced: event.Invoice{}, event.TopUpFailed: event.TopUpFailure{},
		event.OverageUnpaid: event.Invoice{},
	}
	names := func(of reflect.Type) (names []string) {
		for field := range of.Fields() {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
				names = append(names, name)
			}
		}
		return names
	}
	for _, eventType := range event.Types {
		var e client.Event
		if err := json.Unmarshal(rig.JSON("{type: %s, data: {}}", eventType), &e); err != nil || e.Data == nil {
			t.Fatalf("%s has no type in the client: %v", eventType, err)
		}
		testkit.Equal(t, eventType, fmt.Sprint(names(reflect.TypeOf(e.Data).Elem())), fmt.Sprint(names(reflect.TypeOf(sent[eventType]))))
	}
}

func signedHeader(secret, id string, when time.Time, body string) http.Header {
	signature := testkit.Must(testkit.Must(standardwebhooks.NewWebhook(secret)).Sign(id, when, []byte(body)))
	return http.Header{"Webhook-Id": {id}, "Webhook-Timestamp": {strconv.FormatInt(when.Unix(), 10)}, "Webhook-Signature": {signature}}
}

func TestTheGoVerifierAgreesWithStandardWebhooks(t *testing.T) {
	secrets := rapid.Map(rapid.SliceOfN(rapid.Byte(), 24, 64), func(key []byte) string { return "whsec_" + base64.StdEncoding.EncodeToString(key) })
	const other = "whsec_b3RoZXIgb3RoZXIgb3RoZXIgb3RoZXIh"
	rapid.Check(t, func(t *rapid.T) {
		secret := secrets.Draw(t, "secret")
		body := fmt.Sprintf(`{"id": "evt_1", "type": "of.a.later.release", "data": %s}`, testkit.Must(json.Marshal(rapid.String().Draw(t, "data"))))
		for _, c := range []struct {
			name, signer, header, change string
			age                          time.Duration
			valid                        bool
		}{
			{name: "as signed", signer: secret, valid: true},
			{name: "four minutes old", signer: secret, age: 4 * time.Minute, valid: true},
			{name: "among others", signer: secret, header: "Webhook-Signature", change: "v1a,AAAA v1,AAAA %s", valid: true},
			{name: "six minutes old", signer: secret, age: 6 * time.Minute},
			{name: "from the future", signer: secret, age: -6 * time.Minute},
			{name: "by another secret", signer: other},
			{name: "under another ID", signer: secret, header: "Webhook-Id", change: "%sx"},
			{name: "with no time", signer: secret, header: "Webhook-Timestamp", change: "%.0s"},
			{name: "cut short", signer: secret, header: "Webhook-Signature", change: "%.23s"},
		} {
			header := signedHeader(c.signer, "evt_1", time.Now().Add(-c.age), body)
			if c.header != "" {
				header.Set(c.header, fmt.Sprintf(c.change, header.Get(c.header)))
			}
			verifier := testkit.Must(client.NewWebhookVerifier("whsec_b2xkIG9sZCBvbGQh", secret))
			_, err := verifier.Verify(header, []byte(body))
			testkit.Equal(t, c.name+", to the library", testkit.Must(standardwebhooks.NewWebhook(secret)).Verify([]byte(body), header) == nil, c.valid)
			testkit.Equal(t, c.name, err == nil, c.valid)
			_, err = verifier.Verify(header, []byte(body+" "))
			testkit.Equal(t, c.name+", with another body", errors.Is(err, client.ErrInvalidWebhook), true)
		}
	})
}

func TestTheGoWebhookHandlerRefusesBadInput(t *testing.T) {
	for _, secret := range []string{"", "whsec_", "whsec_not base64"} {
		_, err := client.NewWebhookVerifier(secret)
		testkit.Equal(t, "the secret "+secret+" is refused", err != nil, true)
	}
	const secret = "whsec_b2xkIG9sZCBvbGQh"
	verifier := testkit.Must(client.NewWebhookVerifier(secret))
	verifier.Log = slog.New(slog.DiscardHandler)
	handler := verifier.Handler(func(_ context.Context, e *client.Event) error {
		return map[string]error{"fails": errors.New("the database is down")}[e.Type]
	})
	for body, want := range map[string]int{
		`{"id": "e", "type": "later"}`:                                 204,
		`{"id": "e", "type": "fails"}`:                                 500,
		`{"id": "e", "type": "trial.ended", "data": {"ends_at": 1}}`:   400,
		`{"id": "e", "type": "later"}` + strings.Repeat(" ", 1<<20-27): 400,
		`null`: 400,
	} {
		request, answer := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", strings.NewReader(body)), httptest.NewRecorder()
		request.Header = signedHeader(secret, "e", time.Now(), body)
		handler.ServeHTTP(answer, request)
		testkit.Equal(t, strings.TrimSpace(body), answer.Code, want)
	}
}
