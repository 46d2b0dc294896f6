package cli

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/scripts/internal/remote"
)

type demoCmd struct{}

// demo makes calls until one goes wrong.
type demo struct {
	*session
	client *remote.Client
	failed error
}

func (t *demo) say(text string) {
	if t.failed == nil {
		t.printf("\n# %s\n", text)
	}
}

// call sends a request, and checks the answer's reason if one is expected.
func (t *demo) call(method, path, body, reason string) {
	if t.failed != nil {
		return
	}
	got, err := remote.Call[struct{ Reason string }](t.ctx, t.client, method, path, []byte(body))
	if t.failed = err; err == nil && got.Reason != reason {
		t.failed = fmt.Errorf("%s answered %q, and the story expects %q", path, got.Reason, reason)
	}
}

func (t *demo) check(workspace, reason string) {
	t.call(http.MethodPost, "/v1/check", `{"workspace":"`+workspace+`","feature":"projects:gantt","mode":"view"}`, reason)
}

func (demoCmd) Run(s *session) (err error) {
	server, err := local.Start(s.ctx, local.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Close()) }()
	t := &demo{session: s, client: &remote.Client{URL: server.URL, Key: server.AdminKey}}
	t.client.Trace = func(r remote.Request, body []byte, status int, answer []byte) {
		s.printf("> %s %s %s\n< %d %s\n", r.Method, r.Path, body, status, bytes.TrimSpace(answer))
	}

	t.say("A new workspace is on Free, which has no Gantt charts. The denial names the plans that do.")
	t.call(http.MethodPut, "/v1/workspaces/acme", `{"name":"Acme"}`, "")
	t.check("acme", "plan_required")

	t.say("Stripe reports a subscription to Growth, in a signed event.")
	if now := server.Clock.Now(); t.failed == nil {
		event := fakestripe.Change(nil, fakestripe.Monthly("acme", now, "price_growth_monthly"), now)
		_, t.failed = t.client.Deliver(s.ctx, fakestripe.Payload(event), server.WebhookSecret)
	}
	t.check("acme", "plan")

	t.say("Another workspace stays on Free, which allows 3 projects.")
	t.call(http.MethodPut, "/v1/workspaces/solo", `{"name":"Solo"}`, "")
	for _, reason := range []string{"plan", "plan", "plan", "limit_reached"} {
		t.call(http.MethodPost, "/v1/usage/consume", `{"workspace":"solo","feature":"projects:crud"}`, reason)
	}

	t.say("It starts a trial of Growth.")
	t.call(http.MethodPost, "/v1/workspaces/solo/trial", `{"plan":"growth"}`, "")
	t.check("solo", "plan")

	t.say("Seven days later it is back on Free.")
	t.call(http.MethodPost, "/dev/clock", `{"advance":"7d"}`, "")
	t.check("solo", "plan_required")
	return t.failed
}
