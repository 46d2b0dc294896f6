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

// demo makes the demonstration's calls. After one fails, it skips the rest.
type demo struct {
	*session
	client *remote.Client
	failed error
}

func (d *demo) say(text string) {
	if d.failed == nil {
		d.printf("\n# %s\n", text)
	}
}

// call sends a request, and checks the answer's reason if one is expected.
func (d *demo) call(method, path, body, reason string) {
	if d.failed != nil {
		return
	}
	got, err := remote.Call[struct{ Reason string }](d.ctx, d.client, method, path, []byte(body))
	d.failed = err
	if err == nil && got.Reason != reason {
		d.failed = fmt.Errorf("%s answered %q, and the story expects %q", path, got.Reason, reason)
	}
}

func (d *demo) check(workspace, reason string) {
	d.call(http.MethodPost, "/v1/check", `{"workspace":"`+workspace+`","feature":"projects:gantt","mode":"view"}`, reason)
}

func (demoCmd) Run(s *session) (err error) {
	server, err := local.Start(s.ctx, local.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Close()) }()
	d := &demo{session: s, client: &remote.Client{URL: server.URL, Key: server.AdminKey}}
	d.client.Trace = func(r remote.Request, body []byte, status int, answer []byte) {
		s.printf("> %s %s %s\n< %d %s\n", r.Method, r.Path, body, status, bytes.TrimSpace(answer))
	}

	d.say("A new workspace is on Free, which has no Gantt charts. The denial names the plans that do.")
	d.call(http.MethodPut, "/v1/workspaces/acme", `{"name":"Acme"}`, "")
	d.check("acme", "plan_required")

	d.say("Stripe reports a subscription to Growth, in a signed event.")
	if now := server.Clock.Now(); d.failed == nil {
		event := fakestripe.Change(nil, fakestripe.Monthly("acme", now, "price_growth_monthly"), now)
		_, d.failed = d.client.Deliver(s.ctx, fakestripe.Payload(event), server.WebhookSecret)
	}
	d.check("acme", "plan")

	d.say("Another workspace stays on Free, which allows 3 projects.")
	d.call(http.MethodPut, "/v1/workspaces/solo", `{"name":"Solo"}`, "")
	for _, reason := range []string{"plan", "plan", "plan", "limit_reached"} {
		d.call(http.MethodPost, "/v1/usage/consume", `{"workspace":"solo","feature":"projects:crud"}`, reason)
	}

	d.say("It starts a trial of Growth.")
	d.call(http.MethodPost, "/v1/workspaces/solo/trial", `{"plan":"growth"}`, "")
	d.check("solo", "plan")

	d.say("Seven days later it is back on Free.")
	d.call(http.MethodPost, "/dev/clock", `{"advance":"7d"}`, "")
	d.check("solo", "plan_required")
	return d.failed
}
