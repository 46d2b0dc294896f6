package erasure

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const tenantPath = "/v1/workspaces/" + tenant

func generationOf(a *rig.App, id string) string {
	return regexp.MustCompile(`"epoch":"(\w+)"`).FindStringSubmatch(a.Dump()["WS#"+id+" -"])[1]
}

func TestABackupHasNoTraceOfAnErasedTenant(t *testing.T) {
	stripe := rig.NewStripe(t)
	sh, a := testkit.NewShell(t, rig.Options{Catalog: catalog, Stripe: stripe})
	s := &testkit.Shop{App: a, Stripe: stripe, T: t}
	s.Listen("")
	subscription, _ := runTenant(s)
	s.Admin("POST /v1/admin/flags", "{key: beta, workspaces: [%s, acme]}", tenant).OK()
	s.Service("DELETE "+tenantPath+"?erase=true", "").Problem(http.StatusConflict, "still_subscribed", subscription)
	s.Workspace(tenant).OK()
	s.Cancel(subscription)
	s.Expire().OK()
	totals := func() string {
		summary := s.Service("GET /v1/usage/acme?user=nina", "").OK()
		return fmt.Sprint(summary.Get("features/credits/used"), summary.Get("features/renders/used"), summary.Get("features/quota"))
	}
	generation := generationOf(a, tenant)
	before, totalsBefore, entries := s.Dump(), totals(), auditActions(a, "&workspace="+tenant)

	erase(a, tenantPath).Has("kind: workspace, catalog_lists: [{kind: flag, key: beta, field: workspaces}]")
	s.Workspace(tenant).Problem(http.StatusNotFound, "unknown_workspace")
	finish(a, 1)

	wantNoTrace(t, backedUp(t, sh), append(tenantsTraces, "by_"+generation, `\"`+generation+`\":`, `\"by\":\"`+generation)...)
	wantOthersUntouched(t, before, s.Dump(), append(tenantsTraces, generation), "CENSUS", "DELIVERY#")
	testkit.Equal(t, "the totals", totals(), totalsBefore)
	testkit.Equal(t, "its audit log", auditActions(a, "&workspace="+tenant), "ERASE "+entries)
	s.Admin("GET /v1/admin/audit-logs?entity=subscription&limit=1", "").Want("items: [{erased: true, after: {status: canceled}}]")
	s.Service("GET "+nina.path(), "").Want("workspaces: [acme]")
	s.Admin("GET /v1/admin/workspaces?plan=free", "").Want("items: [{id: acme}]")
	for key := range s.Dump() {
		if event, isDelivery := strings.CutPrefix(key, "DELIVERY#"); isDelivery {
			s.Admin("GET /v1/admin/events/"+strings.Fields(event)[0], "").OK()
		}
	}
	wantEveryEntryToBeShown(a)
}

func TestADeletedWorkspaceCanBeErasedOnceItsSubscriptionHasEnded(t *testing.T) {
	s := start(t)
	subscription, _ := runTenant(s)
	generation := generationOf(s.App, tenant)
	s.Service("DELETE "+tenantPath, "").Is(http.StatusNoContent)
	s.Service("DELETE "+tenantPath+"?erase=true", "").Problem(http.StatusConflict, "still_subscribed")
	s.Cancel(subscription)

	erase(s.App, tenantPath)
	erase(s.App, "/v1/workspaces/never-was")
	finish(s.App, 2)
	wantNoTrace(t, s.Dump(), append(tenantsTraces, "never-was", "GONE#", "by_"+generation)...)
}

func TestAWorkspaceThatIsCreatedAgainKeepsWhatIsNew(t *testing.T) {
	s := start(t)
	subscription, _ := runTenant(s)
	s.Cancel(subscription)
	generation := generationOf(s.App, tenant)
	erase(s.App, tenantPath)

	old := s.Dump()
	s.Create(tenant, "name: Phoenix", "account: org")
	work(s.App, nina, tenant)
	s.Subscribe(tenant, "price_pro")
	s.Expire().Want("expirer: {erased: 0}")
	written := s.Dump()
	for key, item := range old {
		if written[key] == item || strings.HasPrefix(key, "EVENT#") { // the dispatcher has written the old events again
			delete(written, key)
		}
	}
	summary := string(s.Service("GET /v1/usage/"+tenant+"?user=nina", "").OK().Body)
	finish(s.App, 1)

	wantOthersUntouched(t, written, s.Dump(), []string{generation}, "CENSUS")
	wantNoTrace(t, s.Dump(), "umbrella", "raccoon", "#"+generation+"#", "by_"+generation)
	testkit.Equal(t, "its usage", string(s.Service("GET /v1/usage/"+tenant+"?user=nina", "").Body), summary)
	s.Admin("GET /v1/admin/workspaces?q=phoenix", "").Want("items: [{id: %s, plan: pro}]", tenant)
}

func TestAPurchaseThatComesAfterTheRequestStillWaitsForItsWorkspace(t *testing.T) {
	s := start(t)
	erase(s.App, tenantPath)
	s.Subscribe(tenant, "price_pro")
	s.TopUpByLink(fakestripe.GoodCard, "workspace_id", tenant)
	s.Stripe.DeliverAll()
	finish(s.App, 1)
	s.Create(tenant)
	testkit.CreditsOf(s.App, tenant).Want("plan: pro, granted: 500")
}

func TestARefundFindsWhatAnErasedTenantBroughtToAnAccount(t *testing.T) {
	s := start(t)
	s.Create("acme", "account: org")
	s.Create(tenant)
	payment := s.TopUpByLink(fakestripe.GoodCard, "workspace_id", tenant)
	s.Stripe.DeliverAll()
	s.Create(tenant, "account: org")
	erase(s.App, tenantPath)
	finish(s.App, 1)

	testkit.CreditsOf(s.App, "acme").Want("granted: 500")
	s.Stripe.Must(s.Stripe.Refund(payment, 800))
	s.Stripe.DeliverAll()
	testkit.CreditsOf(s.App, "acme").Want("granted: 0")
	wantNoTrace(t, s.Dump(), tenant)
}

func TestALargeAccountNeverGetsAnErasedMembersPlanBack(t *testing.T) {
	s := start(t)
	s.Admin("PATCH /v1/admin/settings", "{billing_scope: account}").OK()
	s.Create(tenant, "account: org")
	s.SetPlan(tenant, "max")
	for i := range 12 {
		s.Create(fmt.Sprint("unit", i), "account: org")
		s.SetPlan(fmt.Sprint("unit", i), "pro")
	}
	erase(s.App, tenantPath)

	s.Store.Inject(func(c rig.Call) rig.Fault {
		if c.Op == "UpdateItem" && strings.Contains(c.Body, "ORIGIN#") {
			return rig.AccessDenied
		}
		return rig.Pass
	})
	s.Advance(rig.Day)
	s.Expire()
	s.Store.Inject(nil)
	s.Admin("PATCH /v1/admin/settings", "{past_due_grace_days: 1}").OK() // it has the account summed up anew
	s.Workspace("unit0").Want("plan: pro")

	finish(s.App, 1)
	s.Admin("PATCH /v1/admin/settings", "{past_due_grace_days: 2}").OK()
	s.Workspace("unit0").Want("plan: pro")
	wantNoTrace(t, s.Dump(), tenant)
}
