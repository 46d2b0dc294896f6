package contract

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/aws/aws-lambda-go/events"
	"github.com/aws/aws-lambda-go/lambda"

	"github.com/plangate/plangate/functions/eventdispatcher"
	"github.com/plangate/plangate/functions/invoicer"
	"github.com/plangate/plangate/functions/trialexpirer"
	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/scripts/internal/mockidp"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/template"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/httpapi"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var declared = must(template.Load())

// stack is template.yaml brought to life. Each function starts on its own, with
// the template's environment, and shares nothing with the others but the table.
// Requests go where the template's routes send them. With PLANGATE_TEST_RIE set,
// the functions are the real binaries, under AWS's runtime interface emulator.
type stack struct {
	*rig.App          // speaks to the stack
	aside    *rig.App // speaks to a local server on the same table, whose clock can be set
	log      *rig.Log

	t       *testing.T
	stripe  *rig.Stripe
	idp     *mockidp.Provider // turns on single sign-on, if it is set before the console starts
	mu      sync.Mutex
	running map[string]invoker
	used    map[string]map[template.Permission]bool
}

type invoker func(event []byte) ([]byte, error)

func deploy(t *testing.T, stripe *rig.Stripe) *stack {
	s := &stack{t: t, stripe: stripe, log: new(rig.Log), running: map[string]invoker{}, used: map[string]map[template.Permission]bool{}}
	s.aside = rig.New(t, rig.Options{Now: time.Now(), Stripe: stripe, NoKey: true})
	gateway := httptest.NewServer(local.Gateway(func(r *http.Request) local.Handler {
		return func(_ context.Context, e events.APIGatewayV2HTTPRequest) (events.APIGatewayV2HTTPResponse, error) {
			return s.request(declared.Target(r.Method, r.URL.Path), must(json.Marshal(e))), nil
		}
	}))
	t.Cleanup(gateway.Close)
	server := *s.aside.Server
	server.URL = gateway.URL
	s.App = s.aside.With(t)
	s.Server = &server
	return s
}

func (s *stack) invoke(function string, event []byte) []byte {
	s.mu.Lock()
	if s.running[function] == nil {
		s.running[function] = s.start(function)
	}
	run := s.running[function]
	s.mu.Unlock()
	answer, err := run(event)
	if err != nil {
		s.t.Errorf("invoking %s: %v", function, err)
	}
	return answer
}

func (s *stack) request(function string, event []byte) (out events.APIGatewayV2HTTPResponse) {
	if answer := s.invoke(function, event); json.Unmarshal(answer, &out) != nil || out.StatusCode == 0 {
		s.t.Errorf("%s answered %s", function, answer)
		out.StatusCode = http.StatusBadGateway
	}
	return out
}

// environment resolves the template's variables. A secret's ARN is its name in the template.
func (s *stack) environment(function string) app.Env {
	aws := httptest.NewServer(s.aws(function))
	s.t.Cleanup(aws.Close)
	references := map[string]string{"Table": s.DB.Table, "StripeMode": "test", "EventBusName": "default"}
	env := app.Env{"AWS_LAMBDA_FUNCTION_NAME": function, "EVENTBRIDGE_ENDPOINT": aws.URL, "WEBHOOK_ALLOW_LOOPBACK": "true"}
	if s.stripe != nil {
		references["StripeSecretKeyArn"], env["STRIPE_API_BASE"] = "StripeSecretKeyArn", s.stripe.URL
	}
	if s.idp != nil {
		maps.Copy(references, map[string]string{
			"OidcIssuer": s.idp.Issuer(), "OidcClientId": s.idp.ClientID, "OidcClientSecretArn": "OidcClientSecretArn",
			"OidcGroupRoles": "Help Desk=support",
		})
	}
	for name, value := range declared.Functions[function].Env {
		if given, ok := references[value]; ok {
			value = given
		} else if usual, ok := declared.Defaults[value]; ok {
			value = usual
		}
		env[name] = value
	}
	env["DYNAMODB_ENDPOINT"] = aws.URL
	return env
}

// aws plays DynamoDB, Secrets Manager, EventBridge and IAM for one function.
func (s *stack) aws(function string) http.HandlerFunc {
	secrets := map[string]string{
		"TokenSecret": s.App.App.Env["TOKEN_SECRET"], "WebhookSecret": s.WebhookSecret,
		"ConnectWebhookSecret": s.ConnectSecret, "StripeSecretKeyArn": fakestripe.TestKey, "EventSecret": s.App.App.Env[app.EventSecret],
	}
	if s.idp != nil {
		secrets["OidcClientSecretArn"] = s.idp.ClientSecret
	}
	return func(w http.ResponseWriter, r *http.Request) {
		body := must(io.ReadAll(r.Body))
		service, op, _ := strings.Cut(r.Header.Get("X-Amz-Target"), ".")
		grants := s.Store.Authorize(rig.Call{Op: op, Body: string(body), Function: function})
		s.mu.Lock()
		if s.used[function] == nil {
			s.used[function] = map[template.Permission]bool{}
		}
		for _, g := range grants {
			s.used[function][g] = true
		}
		s.mu.Unlock()
		switch service {
		case "secretsmanager":
			_, _ = fmt.Fprintf(w, `{"SecretString": %q}`, secrets[grants[0].Resource])
		case "AWSEvents":
			_, _ = fmt.Fprint(w, `{"Entries": [{"EventId": "1"}]}`)
		default:
			r.Body = io.NopCloser(bytes.NewReader(body))
			s.Store.ServeHTTP(w, r)
		}
	}
}

func (s *stack) start(function string) invoker {
	env := s.environment(function)
	if os.Getenv(rieVariable) != "" {
		return emulate(s.t, function, env, s.log)
	}
	a := must(app.New(env, s.DB.Config(env["DYNAMODB_ENDPOINT"]), time.Now, slog.New(slog.NewJSONHandler(s.log, nil))))
	handler := lambda.NewHandler(trialexpirer.New(a).Run)
	switch function {
	case "eventdispatcher":
		handler = lambda.NewHandler(eventdispatcher.New(a).Run)
	case "invoicer":
		handler = lambda.NewHandler(invoicer.New(a, invoicer.StripePace()).Run)
	}
	for _, f := range local.Functions {
		if f.Name == function {
			handler = lambda.NewHandler(httpapi.New(a, f.Register).Invoke)
		}
	}
	return func(event []byte) ([]byte, error) {
		ctx, cancel := context.WithTimeout(context.Background(), declared.Functions[function].Timeout)
		defer cancel()
		answer, err := handler.Invoke(ctx, event)
		return bytes.Clone(answer), err
	}
}
