package contract

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
)

// The books are the part of a recording that holds a count in each state in which one can be stored.
// They run from 15 January to 15 February, and the later exchanges on to 16 March.

// booksCatalog goes on from the ladder's list of features. Free has nothing that rolls
// over, so that a workspace has rollover only where that is the point.
const booksCatalog = `
  - {key: credits, kind: metered, min_plan: studio, rollover: {max: 5000, periods: 2}}
  - {key: assists, kind: metered, min_plan: studio, scope: user, rollover: {max: 80}}
  - {key: renders, kind: metered, min_plan: sales, anchor: billing, rollover: {max: 2000}}
  - {key: pool, kind: metered, min_plan: full_loop, scope: account, rollover: {max: 5000}}
  - {key: tokens, kind: metered, default: 100}
  - {key: images, kind: metered, default: 20, draws: {tokens: 5}}
  - {key: builds, kind: metered, anchor: billing, default: 100}
  - {key: exports, kind: metered, anchor: billing, scope: account, default: 100}
  - {key: chat, kind: metered, reset: hour, every: 5, anchor: first_use, scope: user, default: 20}
  - {key: notes, kind: count, scope: user, default: 10}
  - {key: mails, kind: metered, soft: true, default: 500}
  - {key: boards, kind: count, default: 10}
  - {key: faxes, kind: count, default: 10}
top_ups: [{key: small, feature: tokens, amount: 500, cents: 800, expires_days: 365}]
`

const (
	ada = "user: {id: ada}"
	bob = "user: {id: bob}"
	// forJanuary is the resets_at of what a calendar month's count took in January.
	forJanuary = "resets_at: 2027-02-01T00:00:00Z"
	payment    = "pi_books"
)

// A count is one feature of a workspace, or of one of its users.
type count struct{ workspace, feature, user string }

// counts are those whose answers are recorded.
var counts = []count{
	{"saver", "credits", ""},      // rollover in the counter, beside a grant
	{"renewed", "renders", ""},    // rollover in the counter, by the billing cycle
	{"idle", "credits", ""},       // rollover, and no counter
	{"dormant", "credits", ""},    // rollover, and no write since the period ended
	{"upgraded", "credits", ""},   // the same, and a higher plan since
	{"downgraded", "credits", ""}, // no counter, and a lower plan since
	{"edited", "credits", ""},     // no write since the period ended, and a higher cell since
	{"partner", "pool", ""},       // the same in an account, whose plan the other member has raised
	{"payer", "pool", ""},         // that member
	{"restarted", "builds", ""},   // a new cycle, and a write since
	{"unwritten", "builds", ""},   // a new cycle, and no write since
	{"host", "exports", ""},       // an account's count that carries what others brought
	{"joiner", "exports", ""},     // one that stayed
	{"leaver", "exports", ""},     // one that left, and keeps its copy
	{"metered", "boards", ""},     // once of kind count, with a write since its first reset
	{"unmetered", "boards", ""},   // the same, with no write since the edit
	{"gifted", "tokens", ""},      // grants with and without expiry, partly spent
	{"spender", "tokens", ""},     // a grant spent in January, and a write since
	{"sleeper", "tokens", ""},     // the same, with no write since
	{"buyer", "tokens", ""},       // a paid top-up
	{"branch", "exports", ""},     // an account's grant and reservation
	{"holder", "tokens", ""},      // reservations, of which one is for what draws on it
	{"holder", "images", ""},
	{"team", "assists", "ada"}, // a user's rollover in the counter, beside a grant
	{"team", "assists", "bob"}, // a user's rollover, and no write since
	{"team", "chat", "ada"},    // a window that a use opened
	{"team", "chat", "bob"},    // one that has ended
	{"team", "notes", "ada"},
	{"sender", "mails", ""}, // overage, and a filed period
	{"faxer", "faxes", ""},  // a feature that has left the catalog
}

// reservations are the IDs of those that are open in the dump.
type reservations struct{ own, brief, drawing, shared string }

func noon(month time.Month, day int) time.Time {
	return time.Date(2027, month, day, 12, 0, 0, 0, time.UTC)
}

func use(a *rig.App, id, feature string, amount int, fields ...string) {
	fields = append(fields, fmt.Sprint("amount: ", amount))
	a.Usage("consume", id, feature, fields...).Want("allowed: true")
}

func grant(a *rig.App, id, feature string, amount int, fields ...string) {
	const body = "{workspace: %s, feature: %s, amount: %d, idempotency_key: grant-%[3]d, %s}"
	a.Service("POST /v1/usage/grants", body, id, feature, amount, strings.Join(fields, ", ")).OK()
}

func reserve(a *rig.App, id, feature string, fields ...string) string {
	return a.Usage("reserve", id, feature, fields...).Want("allowed: true").Text("reservation")
}

func createOn(a *rig.App, id, plan string, fields ...string) {
	a.Create(id, fields...)
	a.SetPlan(id, plan)
}

// setCells changes some of a plan's cells, and keeps the others.
func setCells(a *rig.App, plan, cells string) {
	present := a.Admin("GET /v1/admin/plans/"+plan, "").OK().Get("entitlements")
	all := overlay(present, decode(rig.JSON(cells)))
	a.Admin("PATCH /v1/admin/plans/"+plan, "{entitlements: %s}", must(json.Marshal(all))).OK()
}

// storeBooks takes the clock from 15 January to 15 February.
func storeBooks(a *rig.App) reservations {
	setCells(a, "studio", "{credits: 1000, assists: 50}")
	setCells(a, "sales", "{credits: 1200, renders: 2000}")
	setCells(a, "growth", "{credits: 3000}")
	setCells(a, "full_loop", "{pool: 400}")
	setCells(a, "agency", "{pool: 900}")
	a.Create("renewed")
	subscription := a.Subscribe("renewed", "price_growth_monthly")
	use(a, "renewed", "renders", 500)
	useJanuary(a)

	a.Clock.Set(noon(time.January, 22))
	a.Create("restarted")
	a.Create("unwritten")
	a.Create("joiner")
	a.Create("leaver")
	a.Admin("PATCH /v1/admin/features/boards", "{kind: metered}").OK()

	a.Clock.Set(noon(time.January, 28))
	a.Create("host", "account: club")
	a.Create("office", "account: firm")
	a.Create("branch", "account: firm")

	a.Clock.Set(noon(time.February, 3))
	useFebruary(a)

	a.Clock.Set(noon(time.February, 10))
	changeTerms(a)

	a.Clock.Set(noon(time.February, 15).Add(-time.Second)) // a change takes a second
	a.Change(&subscription, func(s *fakestripe.Subscription) {
		s.Start = s.End
		s.End = s.End.AddDate(0, 1, 0)
	})
	use(a, "renewed", "renders", 200)
	use(a, "team", "chat", 6, ada)
	use(a, "gifted", "tokens", 5, "idempotency_key: kept")
	return reservations{
		own:     reserve(a, "holder", "tokens", "amount: 30", "ttl_seconds: 3600"),
		brief:   reserve(a, "holder", "tokens", "amount: 7"),
		drawing: reserve(a, "holder", "images", "amount: 4", "ttl_seconds: 86400"),
		shared:  reserve(a, "branch", "exports", "amount: 25", "ttl_seconds: 3600"),
	}
}

func useJanuary(a *rig.App) {
	createOn(a, "saver", "studio")
	use(a, "saver", "credits", 400)
	createOn(a, "idle", "studio")
	createOn(a, "dormant", "studio")
	use(a, "dormant", "credits", 250)
	createOn(a, "upgraded", "studio")
	use(a, "upgraded", "credits", 100)
	createOn(a, "downgraded", "growth")
	createOn(a, "edited", "sales")
	use(a, "edited", "credits", 150)
	createOn(a, "partner", "full_loop", "account: guild")
	a.Create("payer", "account: guild")
	use(a, "partner", "pool", 90)

	a.Create("metered")
	use(a, "metered", "boards", 7)
	a.Create("unmetered")
	use(a, "unmetered", "boards", 4)

	a.Create("spender")
	grant(a, "spender", "tokens", 50)
	use(a, "spender", "tokens", 130)
	a.Create("sleeper")
	grant(a, "sleeper", "tokens", 40)
	use(a, "sleeper", "tokens", 140)

	createOn(a, "team", "studio")
	use(a, "team", "assists", 20, ada)
	use(a, "team", "assists", 35, bob)
	use(a, "team", "notes", 3, ada)
	use(a, "team", "chat", 9, bob)

	a.Create("sender")
	use(a, "sender", "mails", 450)
	a.Create("faxer")
	use(a, "faxer", "faxes", 6)
}

func useFebruary(a *rig.App) {
	use(a, "saver", "credits", 150)
	grant(a, "saver", "credits", 200)
	use(a, "restarted", "builds", 40)
	use(a, "unwritten", "builds", 60)
	use(a, "host", "exports", 20)
	use(a, "joiner", "exports", 30)
	use(a, "leaver", "exports", 15)
	use(a, "metered", "boards", 2)

	a.Create("gifted")
	grant(a, "gifted", "tokens", 80, "note: for ever")
	grant(a, "gifted", "tokens", 30, "expires_at: 2027-02-20T00:00:00Z")
	grant(a, "gifted", "tokens", 60, "expires_at: 2027-03-10T00:00:00Z")
	use(a, "gifted", "tokens", 140)
	use(a, "spender", "tokens", 10)

	a.Create("buyer")
	a.Deliver(fakestripe.Event("checkout.session.completed", a.Now(), fakestripe.Object{
		"id": "cs_books", "mode": "payment", "payment_status": "paid", "payment_intent": payment, "amount_total": 800,
		"metadata": fakestripe.Object{"workspace_id": "buyer", "plangate_top_up": "small"},
	})).OK()
	use(a, "buyer", "tokens", 220)

	grant(a, "office", "exports", 70, "note: for the firm")
	use(a, "branch", "exports", 110)
	a.Create("holder")
	use(a, "holder", "images", 2)

	use(a, "team", "assists", 10, ada)
	grant(a, "team", "assists", 15, ada)
	use(a, "sender", "mails", 620)
}

// changeTerms comes after January's periods have ended.
func changeTerms(a *rig.App) {
	a.SetPlan("upgraded", "growth")
	a.SetPlan("downgraded", "studio")
	a.SetPlan("payer", "agency")
	setCells(a, "sales", "{credits: 1800}")

	a.Subscribe("restarted", "price_studio_monthly")
	use(a, "restarted", "builds", 5)
	a.Subscribe("unwritten", "price_studio_monthly")
	a.Create("joiner", "account: club")
	a.Create("leaver", "account: club")
	a.Create("leaver", `account: ""`)

	a.Admin("DELETE /v1/admin/features/faxes", "").OK()
}

// A recorder makes requests, and keeps them with their answers.
type recorder struct {
	app       *rig.App
	key       string
	exchanges []exchange
	// later leaves out the IDs of grants, since rollover that comes after the dump may be given any.
	later bool
}

// ask records a request with its whole answer, and returns the answer.
func (r *recorder) ask(request, body string, args ...any) *rig.Reply {
	x := exchange{Request: request, Body: string(rig.JSON(body, args...))}
	reply := send(r.app, r.key, x.Request, x.Body).OK()
	x.Answer = reply.Body
	r.exchanges = append(r.exchanges, x)
	return reply
}

// keep replaces the last answer with a part of it.
func (r *recorder) keep(part any) {
	r.exchanges[len(r.exchanges)-1].Answer = must(json.Marshal(part))
}

// do records a request of which only the success matters.
func (r *recorder) do(request, body string, args ...any) {
	r.ask(request, body, args...)
	r.exchanges[len(r.exchanges)-1].Answer = nil
}

func (c count) fields() string {
	fields := fmt.Sprintf("workspace: %s, feature: %s", c.workspace, c.feature)
	if c.user != "" {
		fields += fmt.Sprintf(", user: {id: %s}", c.user)
	}
	return fields
}

func (c count) query() string {
	if c.user == "" {
		return ""
	}
	return "?user=" + c.user
}

// summary records one count's part of its workspace's summary.
func (r *recorder) summary(c count) {
	reply := r.ask("GET /v1/usage/"+c.workspace+c.query(), "")
	features := map[string]any{c.feature: reply.Get("features/" + c.feature)}
	r.keep(map[string]any{"features": features})
}

func (r *recorder) grants(c count) {
	reply := r.ask("GET /v1/usage/"+c.workspace+"/grants"+c.query(), "")
	if !r.later {
		return
	}
	items, _ := reply.Get("items").([]any)
	for _, item := range items {
		delete(item.(map[string]any), "id")
	}
	r.keep(map[string]any{"items": items})
}

func (r *recorder) history(c count) {
	if c.feature == "faxes" { // a history is of a feature in the catalog
		return
	}
	query := "?feature=" + c.feature
	if c.user != "" {
		query += "&user=" + c.user
	}
	r.ask("GET /v1/usage/"+c.workspace+"/history"+query, "")
}

// rows records the export without the books' counts, since a row does not say what grants have paid for.
func (r *recorder) rows() {
	rows, _ := r.ask("GET /v1/admin/workspace-rows?limit=100", "").Get("items").([]any)
	for _, row := range rows {
		for _, c := range counts {
			delete(row.(map[string]any), "usage:"+c.feature)
		}
	}
	r.keep(map[string]any{"items": rows})
}

// everything records all that can be read of each count.
func (r *recorder) everything() {
	for _, c := range counts {
		r.summary(c)
		r.grants(c)
		r.history(c)
		r.ask("POST /v1/usage/check", "{%s}", c.fields())
	}
}

func (r *recorder) summaries() {
	for _, c := range counts {
		r.summary(c)
	}
}

// change records a consume or a release, and the summary after it.
func (r *recorder) change(verb string, c count, amount int, fields ...string) {
	r.ask("POST /v1/usage/"+verb, "{%s, amount: %d, %s}", c.fields(), amount, strings.Join(fields, ", "))
	r.summary(c)
}

func (r *recorder) settle(c count, reservation string, amount int) {
	r.ask("POST /v1/usage/settle", "{workspace: %s, reservation: %s, amount: %d}", c.workspace, reservation, amount)
	r.summary(c)
}

// refund makes the cents that have been refunded of the top-up come to a total.
func (r *recorder) refund(cents int) {
	charge := fakestripe.Object{"id": "ch_books", "payment_intent": payment, "amount": 800, "amount_refunded": cents}
	event := fakestripe.Event("charge.refunded", r.app.Now(), charge)
	r.do(stripeWebhook, "%s", fakestripe.Payload(event))
	r.summary(of("buyer", "tokens"))
	r.grants(of("buyer", "tokens"))
}

func (r *recorder) moveClock(to time.Time) {
	reply := r.ask("POST /dev/clock", "{now: %s}", to.Format(time.RFC3339))
	r.keep(map[string]any{"now": reply.Get("now")})
}

func of(workspace, feature string) count { return count{workspace: workspace, feature: feature} }

func ofUser(user, feature string) count { return count{"team", feature, user} }

// askAboutBooks returns the answers at the moment of the dump. It writes nothing.
func askAboutBooks(a *rig.App) []exchange {
	r := &recorder{app: a, key: a.AdminKey}
	r.rows()
	r.everything()
	r.ask("POST /v1/usage/consume", "{workspace: gifted, feature: tokens, amount: 5, idempotency_key: kept}").Want("replayed: true")
	return r.exchanges
}

// carryOnWithBooks returns the later exchanges, from a server that was started on the dump.
func carryOnWithBooks(a *rig.App, key string, held reservations) []exchange {
	r := &recorder{app: a, key: key, later: true}
	// The endpoint's receiver has gone, and its port may be anyone's by now.
	endpoint := a.As(key, "GET /v1/admin/webhooks", "").OK().Text("items/0/id")
	r.do("DELETE /v1/admin/webhooks/"+endpoint, "")

	r.settle(of("holder", "tokens"), held.own, 22)
	r.settle(of("holder", "tokens"), held.own, 22)
	r.settle(of("holder", "images"), held.drawing, 3)
	r.settle(of("branch", "exports"), held.shared, 35)
	r.releases()
	r.consumes()
	r.refund(400)

	r.moveClock(noon(time.February, 15).Add(6 * time.Hour)) // the brief hold and the chat window have ended
	r.summary(of("holder", "tokens"))
	r.settle(of("holder", "tokens"), held.brief, 6)
	r.summary(ofUser("ada", "chat"))
	r.change("consume", ofUser("ada", "chat"), 2)

	r.moveClock(noon(time.February, 22).Add(-time.Second))
	r.summaries()
	r.moveClock(noon(time.February, 22)) // the carried counts reset
	r.summaries()
	r.change("consume", of("unwritten", "builds"), 100)
	r.change("consume", of("leaver", "exports"), 100)
	r.refund(800)

	r.moveClock(noon(time.March, 16))
	r.everything()
	r.change("release", of("spender", "tokens"), 12, "resets_at: 2027-03-01T00:00:00Z")
	r.change("consume", of("saver", "credits"), 300)
	r.change("consume", of("idle", "credits"), 1500)
	r.grants(of("idle", "credits"))

	r.do("PATCH /v1/admin/features/boards", "{kind: count}")
	r.summary(of("metered", "boards"))
	r.summary(of("unmetered", "boards"))
	r.do("POST /v1/admin/features", "{key: faxes, kind: count, default: 10}")
	r.summary(of("faxer", "faxes"))
	return r.exchanges
}

func (r *recorder) releases() {
	r.change("release", of("saver", "credits"), 50)
	r.change("release", of("gifted", "tokens"), 25)
	r.change("release", of("buyer", "tokens"), 20)
	r.change("release", of("branch", "exports"), 15)
	r.change("release", of("holder", "images"), 1)
	r.change("release", of("restarted", "builds"), 15)
	r.change("release", of("restarted", "builds"), 10, "resets_at: 2027-02-22T12:00:00Z")
	r.change("release", of("joiner", "exports"), 5)
	r.change("release", of("sender", "mails"), 20)
	r.change("release", ofUser("ada", "notes"), 1)
	left := r.ask("POST /v1/usage/release", "{workspace: faxer, feature: faxes, amount: 2}")
	r.keep(map[string]any{"used": left.Get("used")}) // it has no limit to be over

	for _, c := range []count{of("spender", "tokens"), of("sleeper", "tokens"), of("sender", "mails")} {
		r.change("release", c, 20, forJanuary)
		r.grants(c)
		r.history(c)
	}
}

// consumes leaves idle, unwritten and unmetered alone, so that they meet their next resets as they were dumped.
func (r *recorder) consumes() {
	for _, step := range []struct {
		count  count
		amount int
	}{
		{of("saver", "credits"), 1550}, // the rollover, the allowance, and some of the grant
		{of("renewed", "renders"), 1400},
		{of("dormant", "credits"), 800},
		{of("upgraded", "credits"), 500},
		{of("downgraded", "credits"), 3200},
		{of("edited", "credits"), 1100},
		{of("payer", "pool"), 350},
		{of("restarted", "builds"), 10},
		{of("host", "exports"), 8},
		{of("metered", "boards"), 1},
		{of("gifted", "tokens"), 500}, // more than there is
		{of("gifted", "tokens"), 50},
		{of("spender", "tokens"), 105},
		{of("buyer", "tokens"), 60},
		{of("branch", "exports"), 10},
		{ofUser("ada", "assists"), 75},
		{ofUser("bob", "assists"), 25},
		{ofUser("ada", "chat"), 4},
		{ofUser("bob", "chat"), 1},
		{of("sender", "mails"), 40},
	} {
		r.change("consume", step.count, step.amount)
		r.grants(step.count)
	}
}
