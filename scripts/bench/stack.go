package main

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"time"

	"github.com/aws/aws-lambda-go/events"
	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/stripesync"
)

type size struct{ features, workspaces int }

// stack is a filled table on the embedded DynamoDB. Among its workspaces, paid
// subscribes, free does not, and member shares an account that does.
type stack struct {
	*local.Server
	size
}

// due is how many workspaces have a trial that will end.
const due = 50

func newStack(size size) *stack {
	s := &stack{must(local.Start(context.Background(), local.Options{NoStream: true, Catalog: catalogOf(size.features, 10*size.features)})), size}
	api := s.api(s.DB)
	for n := range size.workspaces - 3 {
		call(api, s.event(fmt.Sprint("PUT /v1/workspaces/w", n), fmt.Sprintf(`{"name": "Company %d"}`, n)), "")
		if n < due {
			call(api, s.event(fmt.Sprint("POST /v1/workspaces/w", n, "/trial"), `{"plan": "growth"}`), "")
		}
	}
	for id, body := range map[string]string{"free": "{}", "paid": "{}", "member": `{"account": "org"}`} {
		if call(api, s.event("PUT /v1/workspaces/"+id, body), ""); id != "free" {
			call(api, s.subscribe(id), "applied")
		}
	}
	return s
}

// function returns an app as a Lambda has it, writing its log and metrics.
func (s *stack) function(client aws.HTTPClient) *app.App {
	env, cfg := maps.Clone(s.App.Env), s.DB.Config(s.DB.URL)
	env["AWS_LAMBDA_FUNCTION_NAME"], cfg.HTTPClient = "bench", client
	return must(app.New(env, cfg, s.Clock.Now, slog.New(slog.NewJSONHandler(must(os.OpenFile(os.DevNull, os.O_WRONLY, 0)), nil))))
}

func (s *stack) api(client aws.HTTPClient) *httpapi.API {
	return httpapi.New(s.function(client), local.RegisterAll)
}

func (s *stack) event(request, body string) events.APIGatewayV2HTTPRequest {
	method, path, _ := strings.Cut(request, " ")
	r := httptest.NewRequestWithContext(context.Background(), method, path, nil)
	r.Header = http.Header{"Authorization": {"Bearer " + s.AdminKey}, "Content-Type": {"application/json"}, "User-Agent": {"bench"}}
	return local.Event(r, []byte(body))
}

func (s *stack) subscribe(workspace string) events.APIGatewayV2HTTPRequest {
	return s.announce(fakestripe.Monthly(workspace, time.Now(), "price_growth"))
}

// announce returns Stripe's event of a new subscription.
func (s *stack) announce(sub fakestripe.Subscription) events.APIGatewayV2HTTPRequest {
	payload := fakestripe.Payload(fakestripe.Change(nil, sub, sub.Created))
	e := s.event("POST /webhooks/stripe", string(payload))
	e.Headers["stripe-signature"] = stripesync.Sign(payload, s.WebhookSecret)
	return e
}

// call stops the run unless the answer is a success that holds some text.
func call(api *httpapi.API, e events.APIGatewayV2HTTPRequest, want string) {
	if out := must(api.Invoke(context.Background(), e)); out.StatusCode/100 != 2 || !strings.Contains(out.Body, want) {
		log.Fatalf("%s: %d %s", e.RawPath, out.StatusCode, out.Body)
	}
}

// The bodies that are measured. The user is inside the rollout.
func checkOf(workspace string) string {
	return fmt.Sprintf(`{"workspace": %q, "feature": "reports", "user": {"id": "user-2", "email": "user-2@example.com"}}`, workspace)
}

const (
	consume = `{"workspace": "paid", "feature": "calls"}`
	allowed = `"allowed":true`
)

func keyedConsume(key string) string {
	return `{"workspace": "paid", "feature": "calls", "idempotency_key": "` + key + `"}`
}
