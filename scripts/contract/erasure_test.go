package contract

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/shared/usage"
)

func TestEveryoneCanBeErasedFromEveryReleasesTable(t *testing.T) {
	for _, dir := range must(filepath.Glob("testdata/*")) {
		var r recording
		if err := json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "answers.json"))), &r); err != nil {
			t.Fatal(err)
		}
		a := startOnCopy(t, must(os.ReadFile(filepath.Join(dir, "table.jsonl"))), r.Now)
		gone := []string{`"u1"`, "ada@example.com", `"Ada"`, usage.UserDigest("u1")}
		a.As(r.Key, "DELETE /v1/users/u1?erase=true", "").OK()
		for _, w := range a.As(r.Key, "GET /v1/admin/workspaces?limit=100", "").OK().Column("items", "id") {
			for _, subscription := range a.As(r.Key, "GET /v1/workspaces/"+w, "").OK().Column("subscriptions", "id") {
				endSubscription(a, subscription, w)
			}
			a.As(r.Key, "DELETE /v1/workspaces/"+w+"?erase=true", "").OK()
			gone = append(gone, `:"`+w+`"`, "WS#"+w+" ", "WS#"+w+"]", "#"+w+"#")
		}
		a.As(r.Key, "POST /dev/clock", "{advance: 1m}").Want("expirer: {failed: 0}")
		a.As(r.Key, "GET /v1/admin/erasures?limit=100", "").OK().Lacks(`"open"`)

		// Some of the workspaces are named as a kind of actor, a plan or a feature is.
		unrelated := regexp.MustCompile(`"(kind|plan|from|to|key|feature|status|scope)":"\w+"`)
		for key, item := range a.Dump() {
			for _, text := range gone {
				if !strings.HasPrefix(key, "CATALOG") && strings.Contains(key+" "+unrelated.ReplaceAllString(item, ""), text) {
					t.Errorf("%s: found %s in %s", dir, text, item)
				}
			}
		}
		a.Stop() // the next server's table may have the same name
	}
}

func endSubscription(a *rig.App, id, workspace string) {
	ended := fakestripe.Monthly(workspace, a.Now(), "price_growth_monthly")
	ended.ID, ended.Status = id, "canceled"
	a.Advance(time.Second)
	a.Deliver(fakestripe.Change(nil, ended, a.Now())).OK()
}
