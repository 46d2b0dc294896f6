package usage

import (
	"net/http"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/client"
	"github.com/plangate/plangate/shared/token"
)

const pageOrigin = "https://app.example"

// spentByThree has ada and bo use things in acme, and cy and ada in another workspace of its account.
func spentByThree(t *testing.T) *rig.App {
	a := rig.New(t, rig.Options{Catalog: logged, Env: app.Env{"CORS_ORIGINS": pageOrigin}})
	a.Create("acme", "account: org")
	a.Create("sister", "account: org")
	a.Service("PUT /v1/users/bo", "{name: Bo Diddley, email: bo@example.com}").OK()
	for _, feature := range []string{"credits", "shared", "mails", "tries", "pings"} {
		a.Usage("consume", "acme", feature, "amount: 1, user: {id: ada}, properties: {model: deep}").OK()
		a.Usage("consume", "acme", feature, "amount: 2, user: {id: bo}").OK()
		a.Usage("consume", "sister", feature, "amount: 4, user: {id: cy}").OK()
	}
	a.Usage("consume", "sister", "credits", "amount: 8, user: {id: ada}").OK()
	return a
}

func adasToken(a *rig.App, fields string) string {
	return a.Service("POST /v1/tokens", "{workspace: acme, user: {id: ada}, %s}", fields).OK().Text("token")
}

func myBreakdown(a *rig.App, token, query string) *rig.Reply {
	return a.As(token, "GET /v1/me/usage/breakdown?"+query, "")
}

func TestATokenShowsAMemberOnlyTheirOwnUse(t *testing.T) {
	a := spentByThree(t)
	for _, fields := range []string{"", "usage_scope: user"} {
		own := adasToken(a, fields)
		for _, feature := range []string{"credits", "shared", "mails", "tries", "pings"} {
			for _, query := range []string{"", "&by=user", "&by=feature", "&user=", "&user=ada", "&by=user&from=2027-01-15"} {
				myBreakdown(a, own, "feature="+feature+query).Want("total: 1, user: ada, items: [{amount: 1}]").Lacks(`"bo"`, `"cy"`)
			}
			myBreakdown(a, own, "feature="+feature+"&user=bo").Problem(http.StatusForbidden, "own_usage_only")
		}
		myBreakdown(a, own, "feature=credits&by=property:model").Is(http.StatusUnprocessableEntity)
		myBreakdown(a, own, "feature=credits&workspace=sister&usage_scope=account").Lacks(`"total":8`, `"total":3`, `"total":12`)
	}
}

func TestTheBackendLetsATokenSeeItsWorkspaceOrItsAccount(t *testing.T) {
	a := spentByThree(t)
	ada := client.Subject{Workspace: "acme", User: &client.User{ID: "ada"}}
	wide := testkit.Must(client.New(a.URL, a.ServiceKey).TokenWith(t.Context(), ada, client.TokenOptions{UsageScope: "workspace"})).Token
	myBreakdown(a, wide, "feature=credits&by=user").
		Want("total: 3, user: null, items: [{key: bo}, {key: ada}], names: {bo: Bo Diddley}").Lacks("example.com")
	myBreakdown(a, wide, "feature=credits&user=bo").Want("total: 2, user: bo")
	myBreakdown(a, wide, "feature=credits&user=cy").Want("total: 0")
	myBreakdown(a, wide, "feature=credits&by=property:model").Want("items: [{key: ''}, {key: deep, amount: 1}]")
	myBreakdown(a, wide, "feature=tries").Want("total: 1, user: ada")
	myBreakdown(a, wide, "feature=tries&from=2027-01-15").Want("total: 3, user: null")

	myBreakdown(a, wide, "feature=shared&by=user").Want("total: 1, user: ada, items: [{key: ada}]")
	myBreakdown(a, wide, "feature=shared&user=cy").Problem(http.StatusForbidden, "own_usage_only")

	widest := adasToken(a, "usage_scope: account")
	myBreakdown(a, widest, "feature=shared&by=user").Want("total: 7, items: [{key: cy}, {key: bo}, {key: ada}]")
	myBreakdown(a, widest, "feature=credits&by=user").Want("total: 3")
	myBreakdown(a, widest, "feature=plain").Problem(http.StatusUnprocessableEntity, "no_log")
	myBreakdown(a, widest, "feature=nothing").Problem(http.StatusUnprocessableEntity, "unknown_feature")
	for _, path := range []string{"acme/records", "acme/breakdown", "sister/breakdown"} {
		a.As(widest, "GET /v1/usage/"+path+"?feature=credits", "").Is(http.StatusUnauthorized)
	}
	a.Service("POST /v1/tokens", "{workspace: acme, user: {id: ada}, usage_scope: all}").Is(http.StatusUnprocessableEntity)
}

func TestATokenWithNoUserSeesNobodysUse(t *testing.T) {
	a := spentByThree(t)
	a.Service("POST /v1/tokens", "{workspace: acme, user: {role: owner}}").Is(http.StatusUnprocessableEntity)

	keys := testkit.Must(a.App.TokenKeys(t.Context(), a.Now()))
	userless := testkit.Must(keys.Sign(token.Claims{Workspace: "acme"}, access.User{}, a.Now().Add(time.Minute)))
	myBreakdown(a, userless, "feature=credits").Problem(http.StatusForbidden, "own_usage_only")
	myBreakdown(a, "", "feature=credits").Is(http.StatusUnauthorized)
}

func TestAPageOfAnotherOriginReadsItsBreakdown(t *testing.T) {
	a := spentByThree(t)
	const path = " /v1/me/usage/breakdown?feature=credits"
	for origin, want := range map[string]string{pageOrigin: pageOrigin, "https://other.example": ""} {
		asked := a.Send("", "OPTIONS"+path, nil, "Origin", origin, "Access-Control-Request-Method", "GET").Is(http.StatusNoContent)
		read := a.Send(adasToken(a, ""), "GET"+path, nil, "Origin", origin).OK()
		testkit.Equal(t, "the preflight's origin", asked.Header.Get("Access-Control-Allow-Origin"), want)
		testkit.Equal(t, "the answer's origin", read.Header.Get("Access-Control-Allow-Origin"), want)
	}
}
