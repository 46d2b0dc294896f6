package clients

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/client"
)

func codeOf(err error) string {
	if problem, ok := errors.AsType[*client.Error](err); ok {
		return problem.Code
	}
	return fmt.Sprint(err)
}

func TestTheGoClientManagesAWorkspace(t *testing.T) {
	a, ctx := testkit.Start(t, goShop), client.Remember(t.Context())
	c, _ := cached(a)
	const id = "auth0|a+b@c"
	owner := client.Subject{Workspace: id, User: &client.User{ID: "u1", Role: "owner"}}
	has := func(feature string) bool { return testkit.Must(c.Entitlements(ctx, owner)).Has(feature) }

	testkit.Must(c.PutWorkspace(ctx, id, client.Profile{Name: client.String("Acme"), Account: client.String("org"), Attributes: map[string]any{"eu": true}}))
	w := testkit.Must(c.PutWorkspace(ctx, id, client.Profile{Account: client.String("")}))
	testkit.Equal(t, "what is kept", fmt.Sprint(w.Name, "/", w.Account, "/", w.Attributes, "/", w.Plan), "Acme//map[eu:true]/free")
	testkit.Equal(t, "the attributes once cleared", len(testkit.Must(c.PutWorkspace(ctx, id, client.Profile{Attributes: map[string]any{}})).Attributes), 0)

	testkit.Equal(t, "reports at first", has("reports"), false)
	testkit.Equal(t, "the trial's end", *testkit.Must(c.StartTrial(ctx, id, client.Trial{Plan: "pro"})).TrialEndsAt, rig.Start.Add(7*rig.Day))
	testkit.Equal(t, "reports in the trial", has("reports"), true)

	testkit.Equal(t, "the toggles", len(testkit.Must(c.SetToggle(ctx, owner, "reports", client.Toggle{})).Toggles), 1)
	testkit.Equal(t, "the reason", testkit.Must(c.Check(ctx, owner, "reports")).Why(), client.ReasonWorkspaceOff)
	steps := testkit.Must(c.Explain(ctx, owner, "reports")).Steps
	testkit.Equal(t, "the last step", steps[len(steps)-1].Name, "toggle")
	testkit.Equal(t, "clearing it with no role", codeOf(c.ClearToggle(ctx, client.Subject{Workspace: id}, "reports")), "role_required")
	testkit.Equal(t, "clearing the path above", codeOf(c.ClearToggle(ctx, owner, "..")), `plangate: ".." is not a feature`)
	testkit.Equal(t, "reports while off", has("reports"), false)
	testkit.Equal(t, "clearing it", c.ClearToggle(ctx, owner, "reports"), nil)
	testkit.Equal(t, "reports again", has("reports"), true)

	testkit.Equal(t, "registering a user", c.PutUser(ctx, "u1", client.Contact{Email: "ada@example.com"}), nil)
	a.Service("GET /v1/users/u1", "").Want("email: ada@example.com")
	for range 2 {
		testkit.Equal(t, "deleting", errors.Join(c.DeleteUser(ctx, "u1"), c.DeleteWorkspace(ctx, id)), nil)
	}
	a.Service("GET /v1/users/u1", "").Is(404)
	_, err := c.Workspace(ctx, id)
	testkit.Equal(t, "the workspace afterwards", codeOf(err), "unknown_workspace")
	testkit.Equal(t, "its check", testkit.Must(c.Check(ctx, owner, "reports")).Why(), client.ReasonUnknownWorkspace)
}

func TestTheGoClientSells(t *testing.T) {
	s, ctx := testkit.OpenShop(t), t.Context()
	c, _ := cached(s.App)
	page := testkit.Must(c.Checkout(ctx, "acme", client.Checkout{Order: client.Order{Plan: "studio"}, SuccessURL: "https://a.example/ok"}))
	testkit.Equal(t, "the page", page.Kind == "checkout" && page.URL != "", true)
	s.Buy("plan: studio", fakestripe.GoodCard)
	testkit.Equal(t, "the portal", testkit.Must(c.Portal(ctx, "acme", "https://a.example/back")).Kind, "portal")

	change := client.Change{Order: client.Order{Plan: "growth"}, DryRun: true}
	preview := testkit.Must(c.Change(ctx, "acme", change))
	testkit.Equal(t, "the preview", fmt.Sprint(preview.Outcome, " ", preview.DueNowCents, " ", preview.Changes), "preview 3500 [Plan: from Studio to Growth]")
	testkit.Equal(t, "before the change", may(c, "acme", testkit.Gantt), false)

	change.DryRun = false
	c.Tries, c.HTTP = 3, &http.Client{Transport: &losing{1}}
	result := testkit.Must(c.Change(ctx, "acme", change))
	testkit.Equal(t, "the first answer, after it was lost", fmt.Sprint(result.Outcome, " ", result.DueNowCents), "applied 3500")
	testkit.Equal(t, "the money taken", s.Taken(), 2400+3500)
	testkit.Equal(t, "after it", may(c, "acme", testkit.Gantt), true)

	var sent, read any
	testkit.Equal(t, "decoding", errors.Join(
		json.Unmarshal(s.Service("GET /v1/plans", "").Body, &sent), json.Unmarshal(testkit.Must(json.Marshal(testkit.Must(c.Plans(ctx)))), &read)), nil)
	testkit.Equal(t, "the pricing", fmt.Sprint(read), fmt.Sprint(sent))
}

func TestTheGoClientQuotesAndWarnsOfALongToken(t *testing.T) {
	catalog := goShop + "  - {key: crm, price_cents: 2000}\n"
	for n := range 300 {
		catalog += fmt.Sprintf("  - {key: a-feature-with-a-long-key-%d, default: true}\n", n)
	}
	c, _ := wired(testkit.Start(t, catalog))
	quote := testkit.Must(c.Quote(t.Context(), client.Selection{Features: []string{"crm"}}))
	testkit.Equal(t, "the quote", fmt.Sprint(quote.TotalCents, quote.Lines), "2000 [{crm 2000 2000}]")
	testkit.Equal(t, "the warning names the way out", strings.Contains(testkit.Must(c.Token(t.Context(), acme, "list")).Warning, "bitmask"), true)
}

func TestTheGoClientNamesEveryReason(t *testing.T) {
	ours := string(testkit.ReadFile(t, "../../../shared/client/reason.go"))
	theirs := regexp.MustCompile(`Reason = "\w+"`).FindAllString(string(testkit.ReadFile(t, "../../../shared/access/access.go")), -1)
	testkit.Equal(t, "reasons were found", len(theirs) > 20, true)
	for _, reason := range theirs {
		testkit.Equal(t, reason+" is in the client", strings.Contains(ours, reason), true)
	}
}

// The client's Examples run against these answers, since its module cannot import the server.
func TestTheAnswersOfTheGoExamplesAreTheServers(t *testing.T) {
	a, _ := testkit.StartWithStripe(t, goShop)
	var exchanges []struct {
		Request      string
		Body, Answer json.RawMessage
	}
	testkit.Equal(t, "reading", json.Unmarshal(testkit.ReadFile(t, "../../../shared/client/testdata/examples.json"), &exchanges), nil)
	for _, e := range exchanges {
		a.Send(a.ServiceKey, e.Request, e.Body).Want("%s", e.Answer[1:len(e.Answer)-1])
	}
}
