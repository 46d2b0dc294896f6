package erasure

import (
	"encoding/base64"
	"fmt"
	"regexp"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// encodedTotal matches the name of one of a day's totals, which has a user's ID or a property's value in base64.
var encodedTotal = regexp.MustCompile(`\bt_[a-z]([\w-]+)`)

// readable adds to an item what the names of its totals say.
func readable(item string) string {
	for _, total := range encodedTotal.FindAllStringSubmatch(item, -1) {
		text, _ := base64.RawURLEncoding.DecodeString(total[1]) // a match that is no total adds nothing that matters
		item += " " + string(text)
	}
	return item
}

func breakdown(a *rig.App, workspace, feature, by string) *rig.Reply {
	return a.Service(fmt.Sprintf("GET /v1/usage/%s/breakdown?feature=%s&by=%s", workspace, feature, by), "")
}

func chat(a *rig.App, workspace string, p person, amount int, properties string) {
	a.Usage("consume", workspace, "chats", p.field(), fmt.Sprint("amount: ", amount), "properties: {"+properties+"}").Want("allowed: true")
}

func TestTheLogKeepsAnErasedPersonsAmountsAndNothingElse(t *testing.T) {
	s := start(t)
	s.Create("acme", "time_zone: Pacific/Kiritimati") // its date is not that of UTC
	zelda.register(s.App)
	chat(s.App, "acme", zelda, 5, "model: deep, file: Quixote diary")
	chat(s.App, "acme", nina, 3, fmt.Sprintf("model: deep, file: plan, to: %q", zelda.email))
	erase(s.App, zelda.path())
	finish(s.App, 1)

	wantNoTrace(t, s.Dump(), zeldasTraces...)
	breakdown(s.App, "acme", "chats", "user").Want("total: 8, complete: false, items: [{key: nina, amount: 3}, {key: null, amount: 5}]")
	breakdown(s.App, "acme", "chats", "property:model").Want("total: 8, complete: true, items: [{key: deep, amount: 8}]")
	breakdown(s.App, "acme", "chats", "property:file").Want("items: [{key: plan, amount: 3}, {key: null, amount: 5}]")
	breakdown(s.App, "acme", "credits", "day").Want("total: 16, complete: true")
	s.Service("GET /v1/usage/acme/records?feature=chats", "").
		Want(`items: [{user: nina, properties: {file: plan, to: "(erased)"}}, {amount: 5, user: null}]`)
}

func TestTheLogKeepsWhatALaterUserWithTheSameIDHasUsed(t *testing.T) {
	s := start(t)
	chat(s.App, "acme", zelda, 5, "file: Quixote diary")
	erase(s.App, zelda.path())
	chat(s.App, "acme", zelda, 2, "file: new")
	finish(s.App, 1)

	wantNoTrace(t, s.Dump(), "quixote")
	breakdown(s.App, "acme", "chats", "user").Want("total: 7, items: [{key: %q, amount: 2}, {key: null, amount: 5}]", zelda.id)
	s.Service("GET /v1/usage/acme/records?feature=chats", "").Want("items: [{user: %q, properties: {file: new}}, {user: null}]", zelda.id)
}

func TestAnAccountsLogKeepsAnErasedMembersAmounts(t *testing.T) {
	s := start(t)
	s.Create("acme", "account: org")
	s.Create(tenant, "account: org")
	chat(s.App, tenant, nina, 5, "model: deep, file: Umbrella plans")
	chat(s.App, "acme", nina, 3, "model: deep")
	erase(s.App, tenantPath)
	finish(s.App, 1)

	wantNoTrace(t, s.Dump(), tenantsTraces...)
	testkit.CreditsOf(s.App, "acme").Want("used: 16")
	breakdown(s.App, "acme", "credits", "property:model").Want("total: 16, items: [{key: deep, amount: 16}]")
	s.Service("GET /v1/usage/acme/records?feature=credits", "").
		Want(`items: [{workspace: acme, user: nina}, {workspace: "(erased)", amount: 10, user: null}]`)
}

func TestAnAccountsBreakdownLosesTheUsersThatOnlyAnErasedMemberHad(t *testing.T) {
	s := start(t)
	s.Create("acme", "account: org")
	s.Create(tenant, "account: org")
	chat(s.App, tenant, person{id: "solo"}, 5, "")
	chat(s.App, "acme", nina, 3, "")
	erase(s.App, tenantPath)
	finish(s.App, 1)
	breakdown(s.App, "acme", "credits", "user").Want("total: 16, items: [{key: nina, amount: 6}, {key: null, amount: 10}]")
}
