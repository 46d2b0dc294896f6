package contract

import (
	"encoding/base64"
	"encoding/json"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/samlocal"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/ops/staff"
	"github.com/plangate/plangate/shared/stripesync"
)

func TestEachSampleEventWorks(t *testing.T) {
	s := deploy(t, nil)
	s.aside.Create("acme")
	steps := []struct{ function, want string }{
		{"featurecheck", `plan_required`}, {"usagecheck", `\"used\":1`}, {"stripewebhook", `applied`}, {"featurecheck", `\"allowed\":true`},
		{"billing", `"statusCode":200`}, {"admin", `\"plan\":\"growth\"`}, {"console", `Sign in`}, {"trialexpirer", `"finished":true`},
		{"invoicer", `"finished":true`},
		{"eventdispatcher", `"events":0`}, // its event is long gone
	}
	sent := map[string]bool{}
	for _, step := range steps {
		event := must(samlocal.Sample(filepath.Join(declared.Root, "events", step.function+".json"), s.Credentials))
		if answer := string(s.invoke(step.function, event)); !strings.Contains(answer, step.want) {
			t.Errorf("%s answered %s, want %s", step.function, answer, step.want)
		}
		sent[step.function] = true
	}
	if len(sent) != len(declared.Functions) {
		t.Errorf("samples were sent only to %v", sent)
	}
}

func TestEveryShapeOfEvent(t *testing.T) {
	s := deploy(t, nil)
	s.aside.Create("a|b")
	const check, event = `{"workspace":"a|b","feature":"projects:crud"}`, `{"id":"evt_1","type":"ping","created":1,"livemode":false,"data":{"object":{"note":"é"}}}`
	encoded := func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }
	bearer, cookie := "Bearer "+s.ServiceKey, s.SignIn(s.AdminKey).Cookie
	for _, c := range []struct {
		name, function, request, stage string
		event                          []byte
		status                         int
	}{
		{"sam local: names keep their case, and empty fields are null", "featurecheck", "POST /v1/check", "$default",
			rig.JSON(`{headers: {Authorization: %q, Content-Type: application/json}, body: %q, cookies: [], stageVariables: null, pathParameters: {}}`, bearer, check), 200},
		{"sam local: the signature's name keeps its case", "stripewebhook", "POST /webhooks/stripe", "$default",
			rig.JSON(`{headers: {Stripe-Signature: %q}, body: %q}`, stripesync.Sign([]byte(event), s.WebhookSecret), event), 200},
		{"sam local: the path is decoded", "usagecheck", "GET /v1/usage/a|b", "$default", rig.JSON(`{headers: {Authorization: %q}, body: ""}`, bearer), 200},
		{"sam local: cookies come twice", "console", "GET /console/keys", "$default", rig.JSON(`{headers: {Cookie: %q}, cookies: [%[1]q]}`, cookie), 200},
		{"the path is not decoded again", "usagecheck", "GET /v1/usage/a%7Cb", "$default", rig.JSON(`{headers: {authorization: %q}}`, bearer), 422},
		{"cookies have their own field", "console", "GET /console/keys", "$default", rig.JSON(`{cookies: [other=1, %q]}`, cookie), 200},
		{"a named stage", "featurecheck", "POST /prod/v1/check", "prod", rig.JSON(`{headers: {authorization: %q}, body: %q}`, bearer, check), 200},
		{"a signed body in base64", "stripewebhook", "POST /webhooks/stripe", "$default",
			rig.JSON(`{headers: {stripe-signature: %q}, body: %q, isBase64Encoded: true}`, stripesync.Sign([]byte(event), s.WebhookSecret), encoded(event)), 200},
		{"base64 that is not", "featurecheck", "POST /v1/check", "$default", rig.JSON(`{body: "{}", isBase64Encoded: true}`), 400},
		{"no headers", "featurecheck", "POST /v1/check", "$default", rig.JSON(`{headers: null}`), 401},
	} {
		var e map[string]any
		_ = json.Unmarshal(c.event, &e)
		method, path, _ := strings.Cut(c.request, " ")
		e["version"], e["rawPath"], e["requestContext"] = "2.0", path, map[string]any{"stage": c.stage, "http": map[string]any{"method": method}}
		if out := s.request(c.function, must(json.Marshal(e))); out.StatusCode != c.status {
			t.Errorf("%s: %d %s, want %d", c.name, out.StatusCode, out.Body, c.status)
		}
	}
}

func TestEventsThatSAMGenerates(t *testing.T) {
	sam := os.Getenv("PLANGATE_TEST_SAM")
	if sam == "" {
		t.Skip("make test-lambdas runs it")
	}
	generate := func(args ...string) []byte {
		return must(exec.CommandContext(t.Context(), sam, append([]string{"local", "generate-event"}, args...)...).Output())
	}
	s := deploy(t, nil)
	for request, status := range map[string]int{
		"GET v1/plans": 200, "POST v1/usage/consume": 401, "POST webhooks/stripe": 400,
		"POST v1/billing/checkout": 401, "GET v1/admin/catalog": 401, "GET console/sign-in": 200,
	} {
		method, path, _ := strings.Cut(request, " ")
		if out := s.request(declared.Target(method, "/"+path), generate("apigateway", "http-api-proxy", "--method", method, "--path", path)); out.StatusCode != status {
			t.Errorf("%s: %d %s, want %d", request, out.StatusCode, out.Body, status)
		}
	}
	if answer := s.invoke("trialexpirer", generate("cloudwatch", "scheduled-event")); !strings.Contains(string(answer), `"finished":true`) {
		t.Errorf("the expirer answered %s", answer)
	}
	for _, event := range [][]byte{generate("cloudwatch", "scheduled-event"), generate("dynamodb", "update")} {
		if answer := s.invoke("eventdispatcher", event); !strings.Contains(string(answer), `"failed":0`) {
			t.Errorf("the dispatcher answered %s", answer)
		}
	}
}

func TestTheTableForSAMLocalKeepsWhatContainersWrite(t *testing.T) {
	dir := t.TempDir()
	table := must(samlocal.Serve(t.Context(), dir, "127.0.0.1:0"))
	for name := range table.Env {
		known := false
		for _, f := range declared.Functions {
			_, has := f.Env[name]
			known = known || has
		}
		if !known {
			t.Errorf("sam local would drop %s, which the template does not declare", name)
		}
	}
	cfg := new(localdb.DB).Config(strings.Replace(table.Env["DYNAMODB_ENDPOINT"], "host.docker.internal", "127.0.0.1", 1))
	cfg.HTTPClient = http.DefaultClient
	container := must(app.New(table.Env, cfg, time.Now, slog.New(slog.DiscardHandler)))
	_, key, err := staff.New(container).CreateKey(t.Context(), "from a container", auth.Service)
	if closed := table.Close(); err != nil || closed != nil {
		t.Fatal(err, closed)
	}
	rig.New(t, rig.Options{Data: dir}).As(key, "GET /v1/workspaces/acme", "").OK()
}
