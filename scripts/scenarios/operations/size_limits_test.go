package operations

import (
	"encoding/base64"
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/testkit"
)

// plain asks for an answer that is not compressed, as curl does.
var plain = []string{"Accept-Encoding", "identity"}

func TestAPathIsDecodedOnce(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Service("DELETE /v1/workspaces/%2561cme", "").Is(422)
	app.Service("GET /v1/workspaces/%61cme", "").Want("id: acme")
	for _, id := range []string{"100%", "a%20b", "%41"} {
		app.Service("PUT /v1/users/"+url.PathEscape(id), "{name: N}").Want("id: %q", id)
	}
	app.Service("GET /v1/users/A", "").Is(404)
	app.Service("PUT /v1/users/a%2Fb", "{name: N}").Problem(404, "unknown_route")
}

// The proxy fails the test on any key that is too long.
func TestNoTextMakesAKeyThatDynamoDBRefuses(t *testing.T) {
	app := testkit.StartLadder(t)
	wide := strings.Repeat("😀", 256)
	app.Usage("consume", "acme", wide).Denied("unknown_feature")
	app.Usage("release", "acme", wide).Denied("unknown_feature")
	app.Service("GET /v1/usage/acme/history?feature="+url.QueryEscape(wide), "").Problem(422, "unknown_feature")
	app.Create("wide", "name: "+wide[:800])
	app.Service("PUT /v1/users/"+url.PathEscape(strings.Repeat("Ⱥ", 128)), "{name: %s}", wide[:800]).OK()
	browser := app.SignIn(app.AdminKey)
	cursor := base64.RawURLEncoding.EncodeToString([]byte(strings.Repeat("z", 1100)))
	for _, text := range []string{wide[:512], wide[:800], wide, strings.Repeat("ﷺ", 100), strings.Repeat("z", 2100)} {
		text = url.QueryEscape(text)
		for _, path := range []string{"workspaces?q=", "users?q=", "audit-logs?workspace=", "audit-logs/", "keys/", "stripe/attention/"} {
			for _, method := range []string{"GET", "DELETE"} {
				if r := app.Admin(method+" /v1/admin/"+path+text, ""); r.Status >= 500 {
					t.Errorf("%s %s: %d", method, path, r.Status)
				}
			}
		}
		for _, path := range []string{"/workspaces?q=", "/search/users?q=", "/search/workspaces?q=", "/sign-in?code="} {
			browser.Get(path + text)
		}
	}
	browser.Get("/workspaces?cursor=" + cursor).Is(422)
}

func TestAMatrixPastLambdasLimitComesInPages(t *testing.T) {
	testkit.SkipIfShortOrRace(t)
	var text strings.Builder
	text.WriteString("plans:\n")
	for i := range 10 {
		fmt.Fprintf(&text, "- {key: p%d}\n", i)
	}
	text.WriteString("features:\n")
	for i := range 10_000 {
		fmt.Fprintf(&text, "- {key: some-area:some-feature-%d, min_plan: p0}\n", i)
	}
	app := testkit.Start(t, text.String())
	seen, pages := 0, 0
	for cursor := ""; pages == 0 || cursor != ""; pages++ {
		page := app.Send(app.AdminKey, "GET /v1/admin/matrix?cursor="+cursor, nil, plain...).OK().Get("").(map[string]any)
		features := page["features"].([]any)
		testkit.Equal(t, "the first feature", features[0], any(fmt.Sprint("some-area:some-feature-", seen)))
		testkit.Equal(t, "the cells of a plan", len(page["cells"].(map[string]any)["p9"].(map[string]any)), len(features))
		seen += len(features)
		cursor, _ = page["next_cursor"].(string)
	}
	testkit.Equal(t, "the features", seen, 10_000)
	testkit.Equal(t, "the pages", pages, 2)
}

func TestAListOfLargeItemsIsCutByBytes(t *testing.T) {
	testkit.SkipIfShortOrRace(t)
	app := testkit.StartLadder(t)
	users := make([]string, 3000)
	const edits = 90 // enough that a shard's share of them is cut too
	for n := range edits {
		for i := range users {
			users[i] = fmt.Sprintf("%02d-0000-0000-0000-0000-0000-0000-%04d", n, i)
		}
		body := fmt.Appendf(nil, `{"key": "big", "users": ["%s"]}`, strings.Join(users, `","`))
		app.Send(app.AdminKey, []string{"POST /v1/admin/segments", "PUT /v1/admin/segments/big"}[min(n, 1)], body).OK()
	}
	seen, pages := map[string]bool{}, 0
	for cursor := ""; pages == 0 || cursor != ""; pages++ {
		page := app.Send(app.AdminKey, "GET /v1/admin/audit-logs?limit=100&cursor="+cursor, nil, plain...).OK()
		entities := page.Column("items", "entity")
		for i, id := range page.Column("items", "id") {
			if entities[i] == "segment" {
				seen[id] = true
			}
		}
		cursor, _ = page.Get("next_cursor").(string)
	}
	testkit.Equal(t, "the entries", len(seen), edits)
	testkit.Equal(t, "the 20 MB take four pages or more", pages >= 4, true)
}

func TestAnAnswerPastLambdasLimitIsCompressedOrExplained(t *testing.T) {
	testkit.SkipIfShortOrRace(t)
	app := testkit.StartLadder(t)
	// Each quote takes two bytes in the answer, and four in what Lambda is handed.
	value := strings.Repeat(`"`, 600_000)
	for i := range 3 {
		app.Send(app.AdminKey, "POST /v1/admin/flags", fmt.Appendf(nil, "{key: f%d, default_value: '%s'}", i, value)).OK()
	}
	whole := app.Admin("GET /v1/admin/catalog", "").OK()
	testkit.Equal(t, "the last value", whole.Column("flags", "default_value")[len(whole.Column("flags", "key"))-1] == value, true)
	app.Send(app.AdminKey, "GET /v1/admin/catalog", nil, plain...).Problem(413, "answer_too_large", "gzip")
	testkit.Equal(t, "a line in the log", strings.Contains(app.Log.String(), `"code":"answer_too_large"`), true)
	testkit.Equal(t, "a next page of flags", app.Send(app.AdminKey, "GET /v1/admin/flags", nil, plain...).OK().Get("next_cursor") != nil, true)

	// The same goes for a request, which API Gateway then refuses itself.
	app.Send(app.AdminKey, "PUT /v1/admin/catalog", whole.Body).Is(413)
}

func TestAliasesCannotMakeASmallFileLarge(t *testing.T) {
	app := testkit.StartLadder(t)
	text := "plans:\n- {key: p, description: &long " + strings.Repeat("x", 100_000) + "}\nflags:\n"
	for i := range 100 {
		text += fmt.Sprintf("- {key: f%d, default_value: *long}\n", i)
	}
	before := app.Dump()
	app.Apply(text).Problem(413, "too_large", "aliases", "line 44")
	testkit.Equal(t, "the stored items", len(app.Dump()), len(before))
}
