package charges

import (
	"html"
	"regexp"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const acmePage = "/workspaces/acme"

func (s *shop) console() *rig.Browser { return s.SignIn(s.AdminKey) }

// follow opens the first link of a page whose address begins with a prefix.
func follow(b *rig.Browser, page *rig.Reply, prefix string) *rig.Reply {
	link := regexp.MustCompile(`href="/console(` + regexp.QuoteMeta(prefix) + `[^"#]*)`).FindSubmatch(page.Says(`href="/console` + prefix).Body)
	if link == nil {
		return page
	}
	return b.Get(html.UnescapeString(string(link[1]))).OK()
}

func (s *shop) latestCharge() string { return s.charges().Text("items/0/id") }

func TestAWorkspacesPageShowsItsOverageAndItsInvoices(t *testing.T) {
	s := subscribed(t)
	b := s.console()
	b.Get(acmePage).Says("Overage costs 0.02 USD each. The plan has a cap of 10.00 USD a period.", "It has had no charge").Lacks("Overage so far")
	s.consume(150).OK()
	s.spend("cap_cents: 500").OK()
	b.Get(acmePage).Says("Overage so far: <b>50</b>, for 1.00 USD of a cap of 5.00 USD", "Its own cap is 5.00 USD", "Its period is running").
		Lacks(`class="full"`)
	s.consume(200).OK()
	b.Get(acmePage).Says(`class="full"`)

	s.nextMonth()
	invoice := s.invoices()[0].ID
	b.Get(acmePage).Says("<b>5.00 USD</b>", "badge paid", "250 over the allowance, at 0.02 USD each", invoice).Lacks("Waive", "Overage so far")
	b.Get("/charges").Says("No charge is open")
	s.Create("other")
	b.Get("/workspaces/other").OK().Lacks("Charges for usage")
}

func TestOlderChargesArePaged(t *testing.T) {
	s := subscribed(t)
	for month := range 7 {
		s.consume(150 + month).OK()
		s.nextMonth()
	}
	b := s.console()
	first := b.Get(acmePage).Says("56 over the allowance").Lacks("50 over the allowance")
	follow(b, first, acmePage+"?charges_after=").Says("50 over the allowance").Lacks("56 over the allowance", "Older charges")
}

func TestAWaiverAsksFirstAndActsOnce(t *testing.T) {
	s := subscribed(t)
	s.consume(150).OK()
	b, path := s.console(), "/charges/"+s.latestCharge()
	form := follow(b, b.Get(acmePage), "/charges/").Form(path)
	b.Send(form, "note", strings.Repeat("x", 501)).Is(422).Says("xxxx")
	question := b.Send(form, "note", "Our <b>outage").Says("1.00 USD so far", "the rest of its overage is free too", "cannot be undone")
	b.Send(question.Form(path), "redraw", "true").Says(`value="Our &lt;b&gt;outage"`)

	s.consume(1).OK()
	again := b.Send(question.Form(path)).Says("nothing was saved", "whatever it comes to").Form(path)
	s.charges().Want("items: [{status: accruing}]")
	s.consume(1).OK()
	b.Follow(b.Send(again).Goes("/console"+acmePage)).Says("The charge is waived", "Note: Our &lt;b&gt;outage",
		"Waived 1.04 USD for overage of Credits, and the rest of its period: Our &lt;b&gt;outage").Lacks("Waive…")
	b.Follow(b.Send(again)).Says("acted once")
	b.Send(form, "note", "twice").Is(409).Says("waived already")
	s.Admin("GET /v1/admin/audit-logs?entity=charge", "").Want("items: [{action: WAIVE}]")
	s.nextMonth()
	s.wantInvoices("")
}

func TestAWaiverIsRefusedOnceInvoicedAndToSupport(t *testing.T) {
	s := subscribed(t)
	s.consume(150).OK()
	b, path := s.console(), "/charges/"+s.latestCharge()
	support := s.SignIn(s.NewKey("support"))
	support.Get(acmePage).Lacks("Waive…")
	support.Send(support.Get(path+"?workspace=acme").Form(path), "workspace", "acme").Is(403)
	b.Get(path).Is(404)
	b.Get("/charges/%00").Is(422)

	form := b.Get(path + "?workspace=acme").Form(path)
	s.nextMonth()
	b.Send(form).Is(409).Says("has an invoice", "badge paid")
}

func TestWhatCouldNotBeBilledLeadsToItsCharge(t *testing.T) {
	s := subscribed(t)
	s.consume(150).OK()
	s.Create("byhand", "name: <i>Hand")
	s.SetPlan("byhand", "pro")
	s.Usage("consume", "byhand", "credits", "amount: 400").OK()
	s.Stripe.Fail(func(r fakestripe.Request) int {
		if strings.HasSuffix(r.Route, "/finalize") {
			return 400
		}
		return 0
	})
	s.nextMonth()

	b := s.console()
	b.Get("/charges").Says("&lt;i&gt;Hand", "6.00 USD", "the plan was set by hand", "It could not be invoiced: Stripe says")
	follow(b, b.Get(""), "/charges/").Says("Waive the charge")
	follow(b, b.Get("/billing").Says("overage could not be invoiced"), "/charges/").Says("Waive the charge")
	id := s.latestCharge()
	b.Send(b.Get("/billing").Form("/billing/dismiss"), "id", id).Says("The charge is not waived")

	s.Service("DELETE /v1/workspaces/acme", "").Is(204)
	path := "/charges/" + id
	question := b.Send(b.Get(path).Says("A deleted workspace").Form(path)).Says("comes to 1.00 USD.").Lacks("still running")
	b.Follow(b.Send(question.Form(path))).Says("The charge is waived", "6.00 USD").Lacks("1.00 USD")
}

func TestCorrectingACountSaysThatItChangesTheCharge(t *testing.T) {
	s := subscribed(t)
	b, path := s.console(), acmePage+"/counts"
	for _, c := range [][2]string{{"150", "overage_cents: 100"}, {"110", "overage_cents: 20"}} {
		question := b.Send(b.Get(acmePage).Form(path), "feature", "credits", "amount", c[0], "note", "Miscounted")
		b.Send(question.Says("is charged as overage, at 0.02 USD each", "is not charged").Form(path)).Goes("/console")
		s.do("check", 1).Want(c[1])
	}
}

func TestWhyExplainsOverage(t *testing.T) {
	s := subscribed(t, ownCredits, "kind: metered")
	why := func(feature string) *rig.Reply { return s.console().Get("/why?workspace=acme&feature=" + feature).OK() }
	s.consume(99).OK()
	why("credits").Says("limit: allow").Lacks("overage")
	why("images").Says("overage: allow", "the plan sells overage of credits at 0.02 USD each")
	s.consume(51).OK()
	why("credits").Says("Allowed", "overage: allow", "has cost 1.00 USD of a cap of 10.00 USD; one more is allowed")
	s.spend("cap_cents: 101").OK()
	why("credits").Says("Denied", "overage: deny", "1.00 USD of a cap of 1.01 USD, so the cap has no room", "Raising its spending cap")
	s.spend("cap_cents: 0").OK()
	why("credits").Says("a cap of 0 turns it off")
	s.spend("").OK()

	s.UseMethod(s.sub, fakestripe.DecliningCard)
	s.nextMonth()
	s.consume(100).OK()
	why("credits").Says("overage: deny", "but an invoice for overage is unpaid", "paying it is enough").Lacks("Raising")
	s.console().Get(acmePage).Says("It gets no overage now: an invoice for overage is unpaid", "Its payment has failed: the card was declined",
		"An invoice for overage went unpaid")
}

func TestPaidOverageIsMeasuredAgainstItsCap(t *testing.T) {
	s := subscribed(t)
	near := func() *rig.Reply { return s.Admin("GET /v1/admin/workspaces?near_limit=true", "") }
	s.consume(150).OK()
	near().Want("items: []")
	s.consume(400).OK()
	near().Want("items: [{near_limit: {used: 550, of: 600, with_overage: true}}]")
	s.spend("cap_cents: 0").OK()
	s.console().Get("").Says("550 of 550, with paid overage").Lacks(">over<")
	s.do("set", 560).OK()
	s.console().Get("").Says("560 of 550", ">over<")
}

func TestTheConsoleShowsAnAutomaticTopUpAndWhoAgreed(t *testing.T) {
	s := subscribed(t)
	s.spend(topUpAt20 + ", user: {id: ann}").OK()
	const terms = "50 for 8.00 USD when less than 20 is left, at most 2 a period"
	s.use(90)
	b := s.console()
	b.Get(acmePage).Says("Automatic top-up: "+terms+". This period has had 1.", "Credits: automatic top-up of 50").Lacks("Waive…")
	s.Create("unpaying")
	s.Service("PUT /v1/workspaces/unpaying/spending/credits", "{"+topUpAt20+"}").OK()
	b.Get("/workspaces/unpaying").Says("None is bought while it has no subscription")
	s.UseMethod(s.sub, fakestripe.DecliningCard)
	s.use(50)
	b.Get(acmePage).Says("the card was declined. It stays off until the payer sets it again").Lacks("This period has had")

	s.Admin("PATCH /v1/admin/settings?force=true", "{currency: jpy}").OK()
	b.Get("/audit?entity=spending").Says("Automatic top-up of Credits switched off: the card was declined", "<td>invoicer</td>",
		"Spending on Credits: cap from the plan&#39;s to 0.00 USD; automatic top-up of "+terms+". Agreed by ann")
	b.Get("/webhooks").Says(`value="overage.invoiced"`, `value="spending.cap_reached"`, `value="top_up.failed"`)
}

func TestOverageIsPricedInThePlansForm(t *testing.T) {
	s := subscribed(t, ownCredits, ownCredits+", unit: GB, decimals: 1")
	s.Create("ontrial")
	s.Service("POST /v1/workspaces/ontrial/trial", "{plan: pro}").OK()
	b, path := s.console(), "/plans/pro"
	b.Get("/entitlements").Says("<small>then 0.02 USD per 0.1 GB</small>")
	form := b.Get(path).Says(`value="0.02"`, `value="10.00"`).Form(path)
	for _, c := range [][3]string{
		{"cents", "", "is required"}, {"cents", "0", "must be more than 0"}, {"cents", "0.001", "decimal"},
		{"per", "0", "must be more than 0"}, {"per", "0.05", "decimal"}, {"cap_cents", "1000000", "must be at most 999,999.99 USD"},
	} {
		field := "overage.0.value." + c[0]
		refused := b.Send(form, field, c[1]).Is(422)
		if !regexp.MustCompile(field + `-note" role="alert">[^<]*` + c[2]).Match(refused.Body) {
			t.Errorf("%q as %s is not refused beside its field with %q", c[1], c[0], c[2])
		}
	}

	question := b.Send(form, "overage.0.value.cents", "1.50", "overage.0.value.per", "2.5", "overage.0.value.cap_cents", "").Says(
		"<b>pro</b> (1) has overage of Credits at 1.50 USD per 2.5 GB, with no cap, where it was 0.02 USD per 0.1 GB, up to 10.00 USD a period",
		"Overage › Credits › Rate: <del>0.02 USD</del> → <ins>1.50 USD</ins>", "For each: <ins>2.5 GB</ins>", "Cap: <del>10.00 USD</del>")
	s.Admin("GET /v1/admin/plans/pro", "").Want("overage: {credits: {cents: 2}}")
	b.Send(question.Form(path)).Goes("/console/plans")
	s.Admin("GET /v1/admin/plans/pro", "").Want("overage: {credits: {cents: 150, per: 25, cap_cents: absent}}")

	const undo = "/history/2/undo"
	question = b.Send(b.Get("/history/2").Says("<ins>1.50 USD</ins>").Form(undo)).Says("has overage of Credits at 0.02 USD per 0.1 GB")
	b.Send(question.Form(undo)).Goes("/console")
	s.Admin("GET /v1/admin/plans/pro", "").Want("overage: {credits: {cents: 2, per: absent, cap_cents: 1000}}")

	question = b.Send(b.Get(path).Form(path), "overage.0.key", "", "overage.0.value.cents", "", "overage.0.value.cap_cents", "")
	b.Send(question.Says("(1) loses overage of Credits").Form(path)).Goes("/console/plans")
	s.consume(101).Denied("limit_reached")
}

func TestTheImpactCountsThoseWhoseOverageChanges(t *testing.T) {
	s := subscribed(t)
	s.Create("byhand")
	s.SetPlan("byhand", "pro")
	s.spend("cap_cents: 500").OK()
	impact := func(old, replacement string) *rig.Reply {
		return testkit.ApplyCatalog(s.App, "dry_run=true", edited(old, replacement))
	}
	impact("cents: 2,", "cents: 3,").Want("impact: {overage: [{plan: pro, from: {cents: 2}, to: {cents: 3}, workspaces: 2}], workspaces: 0}")
	impact("cap_cents: 1000", "cap_cents: 2000").Want("impact: {overage: [{to: {cap_cents: 2000}, workspaces: 1}], examples: [byhand]}")
	impact("{credits: 300}", "{credits: 300}\n    overage: {credits: {cents: 1}}").Want("impact: {overage: [{plan: max, from: absent, workspaces: 0}]}")
	impact("cents: 2,", "cents: 2, per: 1,").Want("impact: {overage: absent}")
}
