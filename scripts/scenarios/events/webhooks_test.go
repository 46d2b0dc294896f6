package events

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/event"
)

// causeEvent makes one event, and returns its ID.
func causeEvent(x testkit.Listener) string {
	plan := "growth"
	if x.Workspace("acme").Text("plan") == plan {
		plan = "studio"
	}
	x.SetPlan("acme", plan)
	return x.Admin("GET /v1/admin/events?workspace=acme&limit=1", "").Column("items", "id")[0]
}

// sweepFor moves the clock and sweeps, every so often for a time.
func sweepFor(x testkit.Listener, d, every time.Duration) {
	for range d / every {
		x.Advance(every)
		x.Dispatch(x.T.Context())
	}
}

func getEvent(x testkit.Listener, id string) *rig.Reply {
	return x.Admin("GET /v1/admin/events/"+id, "")
}

func TestEveryEventArrivesUnderOneID(t *testing.T) {
	x := testkit.Listen(t, "")
	var ids []string
	for range 6 {
		ids = append(ids, causeEvent(x))
	}

	// The dispatcher dies once the receiver has an event, and before it has noted that.
	ctx, kill := context.WithCancel(t.Context())
	x.Answer(func(http.ResponseWriter, *http.Request) { kill() })
	x.Dispatch(ctx, ids[0])
	testkit.Equal(t, "the deliveries before the kill", len(x.Take()), 1)
	getEvent(x, ids[0]).Want("deliveries: [{status: pending, tries: 0}]")

	x.Fail(503)
	x.Store.Inject(func(rig.Call) rig.Fault { return rig.AccessDenied })
	x.Dispatch(t.Context(), ids...)
	x.Store.Inject(testkit.Flaky(3))
	sweepFor(x, rig.Day, 2*time.Hour)
	x.Store.Inject(nil)
	x.Admin("GET /v1/admin/webhooks", "").Want("items: [{status: failing}]")
	tried := x.Take()

	x.Answer(nil)
	sweepFor(x, 8*time.Hour, 2*time.Hour)
	arrived := x.Take()
	testkit.Equal(t, "the events that arrived", len(arrived), len(ids))
	bodies := map[string]string{}
	for i, e := range arrived {
		testkit.Equal(t, "an event's ID", e.ID, ids[i])
		getEvent(x, e.ID).Want("deliveries: [{webhook: %s, status: delivered, next_at: null}]", x.ID)
		bodies[e.ID] = fmt.Sprint(e)
	}
	for _, e := range tried {
		testkit.Equal(t, "what an earlier try held", fmt.Sprint(e), bodies[e.ID])
	}
	x.Admin("GET /v1/admin/webhooks", "").Want("items: [{status: active}]")
}

func TestDispatchersThatOverlapSendOnce(t *testing.T) {
	x := testkit.Listen(t, "")
	id := causeEvent(x)
	testkit.Together(6, func(i int) { x.Dispatch(t.Context(), []string{id}[:i%2]...) })
	testkit.Equal(t, "the deliveries", len(x.Take()), 1)
}

func TestAnEndpointThatKeepsFailingIsDisabled(t *testing.T) {
	x := testkit.Listen(t, "")
	healthy := x.Listen("")
	x.Fail(500)
	first := causeEvent(x)
	x.Dispatch(t.Context(), first)
	getEvent(x, first).Says(testkit.Stamp(x.Now().Add(10 * time.Second)))
	sweepFor(x, 66*time.Hour, 6*time.Hour)
	x.Admin("GET /v1/admin/webhooks", "").Want("items: [{status: failing}, {status: active}]")
	sweepFor(x, 12*time.Hour, 6*time.Hour)
	x.Admin("GET /v1/admin/webhooks", "").Want("items: [{status: disabled}, {status: active}]")
	getEvent(x, first).Says(`"status":"failed"`)
	staff := x.SignIn(x.AdminKey)
	staff.Get("/webhooks").Says("disabled", healthy.URL+"<")
	staff.Get("").Says("/console/webhooks?failing=true")
	staff.Get("/webhooks?failing=true").Says("disabled").Lacks(healthy.URL + "<")
	x.Admin("GET /v1/admin/audit-logs?entity=webhook&limit=1", "").Want("items: [{action: DISABLE}]")
	x.Take()

	x.Answer(nil)
	second := causeEvent(x)
	testkit.Equal(t, "the endpoints that the alarm counts", x.Dispatch(t.Context()).Disabled, 1)
	x.Want()
	testkit.Equal(t, "what the other endpoint got", len(healthy.Take()), 2)
	x.Admin("POST /v1/admin/webhooks/"+x.ID+"/enable", "").Want("status: active")
	x.Want("workspace.plan_changed {to: {plan: studio}}")

	x.Admin("POST /v1/admin/events/"+first+"/resend", "{webhook: %s}", x.ID).OK()
	x.Want("workspace.plan_changed {to: {plan: growth}}")
	testkit.Equal(t, "what the other endpoint got again", len(healthy.Take()), 0)

	x.Fail(http.StatusGone)
	x.Admin("POST /v1/admin/events/"+second+"/resend", "").OK()
	x.Dispatch(t.Context())
	x.Admin("GET /v1/admin/webhooks", "").Want("items: [{status: disabled}, {status: active}]")
	testkit.Equal(t, "what a resend to all sent the other", healthy.Take()[0].ID, second)
}

func TestASlowEndpointDelaysNoOther(t *testing.T) {
	x := testkit.Listen(t, "")
	quick, served := x.Listen(""), make(chan bool)
	quick.Answer(func(http.ResponseWriter, *http.Request) { close(served) })
	x.Answer(func(_ http.ResponseWriter, r *http.Request) {
		select {
		case <-served:
		case <-r.Context().Done():
			t.Error("the quick endpoint waited for the slow one")
		}
		<-r.Context().Done()
	})
	first := causeEvent(x)
	x.Dispatch(t.Context(), first)
	getEvent(x, first).Says("it did not answer in time")
	x.Take()

	// From now on the stream's runs leave it to the sweep.
	quick.Answer(nil)
	x.Answer(nil)
	x.Dispatch(t.Context(), causeEvent(x))
	testkit.Equal(t, "what each got", fmt.Sprint(len(x.Take()), len(quick.Take())), "0 2")
	x.Advance(time.Minute)
	x.Want("workspace.plan_changed {}", "workspace.plan_changed {}")
}

func TestSecretsRotateWithoutAGap(t *testing.T) {
	x := testkit.Listen(t, "")
	rotate := func() string { return x.Admin("POST /v1/admin/webhooks/"+x.ID+"/rotate", "").OK().Text("secret") }
	old := rotate()
	latest := rotate()
	arrives := func(secret string) bool {
		x.Trust(secret)
		x.Dispatch(t.Context(), x.Admin("POST /v1/admin/webhooks/"+x.ID+"/test", "").Want("type: webhook.test").Text("id"))
		return len(x.Take()) == 1
	}
	x.Advance(rig.Day - time.Second)
	testkit.Equal(t, "both secrets verify", arrives(old) && arrives(latest), true)
	x.Advance(time.Second)
	testkit.Equal(t, "the old one verifies", arrives(old), false)
	testkit.Equal(t, "the new one verifies", arrives(latest), true)

	all := fmt.Sprint(x.Dump(), x.Log.String(), string(x.Admin("GET /v1/admin/webhooks", "").Body))
	for _, secret := range []string{old, latest} {
		testkit.Equal(t, "a secret is kept", strings.Contains(all, strings.TrimPrefix(secret, "whsec_")), false)
	}
}

func TestWhichEndpointsGetAnEvent(t *testing.T) {
	x := testkit.Listen(t, "")
	trials, deleted := x.Listen("types: [trial.ended, trial.ending]"), x.Listen("")
	causeEvent(x)
	late := x.Listen("")
	x.Admin("DELETE /v1/admin/webhooks/"+deleted.ID, "").Is(204)
	x.Admin("POST /v1/admin/webhooks/"+trials.ID+"/test", "").OK()
	x.Want("workspace.plan_changed {}")
	testkit.Equal(t, "what the others got", fmt.Sprint(len(trials.Take()), len(deleted.Take()), len(late.Take())), "1 0 0")
	x.Admin("DELETE /v1/admin/webhooks/"+deleted.ID, "").Problem(404, "unknown_webhook")
}

func TestAnEndpointThatCannotBeUsedIsRefused(t *testing.T) {
	app := testkit.StartLadder(t)
	for url, why := range map[string]string{
		"example.com/hook": "whole https URL", "http://example.com": "https://", "ftp://127.0.0.1": "https://", "https://a:b@example.com": "password",
		"https://10.0.0.1": "not a public", "https://[fe80::1]": "not a public", "https://example.com:0": "port", "https://exa mple.com": "whole https URL",
	} {
		app.Admin("POST /v1/admin/webhooks", "{url: %q}", url).Problem(422, "invalid_request", why)
	}
	app.Admin("POST /v1/admin/webhooks", "{url: 'http://127.0.0.1:1', types: [trial.end]}").Problem(422, "invalid_request", "did you mean")
	app.Admin("GET /v1/admin/webhooks", "").Want("items: []")
	for range event.MaxEndpoints {
		app.Admin("POST /v1/admin/webhooks", "{url: 'http://127.0.0.1:1'}").Is(201)
	}
	app.Admin("POST /v1/admin/webhooks", "{url: 'http://127.0.0.1:1'}").Problem(409, "too_many_webhooks")
}

func TestAnAnswerIsKeptShortAndAsText(t *testing.T) {
	x := testkit.Listen(t, "")
	elsewhere := x.Listen("types: [trial.ended]")
	x.Answer(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", elsewhere.URL)
		w.WriteHeader(http.StatusTemporaryRedirect)
		_, _ = fmt.Fprint(w, "<script>\x1b\xff", strings.Repeat("z", 1<<20))
	})
	id := causeEvent(x)
	x.Dispatch(t.Context())
	getEvent(x, id).Want("deliveries: [{status: pending, attempts: [{status: 307, answer: '<script> ?%s'}]}]", strings.Repeat("z", event.MaxAnswerBytes-10))
	x.SignIn(x.AdminKey).Get("/events/" + id).Says("&lt;script&gt;")
}

func TestTheLocalServerDeliversByItself(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Stream: true})
	r, arrived := app.Listen(""), make(chan bool)
	once := sync.OnceFunc(func() { close(arrived) })
	r.Answer(func(http.ResponseWriter, *http.Request) { once() })
	app.Create("acme")
	app.SetPlan("acme", "growth")
	select {
	case <-arrived:
	case <-time.After(time.Minute):
		t.Fatal("nothing arrived")
	}
	id := r.Take()[0].ID
	sh.Exec(0, "events tail --no-follow --workspace acme", id, `"plan":"growth"`)
	sh.Exec(2, "events tail --type trial.end", "did you mean")
	sh.Exec(0, "events resend "+id, "on its way")
	sh.Exec(0, "webhooks add --type trial.ended "+r.URL, "whsec_")
	sh.Exec(0, "webhooks delete "+r.ID)
	testkit.Equal(t, "the endpoints listed", strings.Count(sh.Exec(0, "webhooks list", "trial.ended"), r.URL), 1)
}
