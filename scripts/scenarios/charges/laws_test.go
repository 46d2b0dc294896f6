package charges

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// twins are two workspaces that do the same. The busy one also uses a unit and releases it, so that its counter is
// written at other moments. Nothing may show a difference.
type twins struct {
	*shop
	*rand.Rand
	held [][2]string
	// closed has each period of the history, once it has been seen.
	closed map[string]string
}

var twinIDs = [2]string{"idle", "busy"}

// twinFields are those of an answer that differ between twins, or that the invoicer changes.
var twinFields = regexp.MustCompile(`"(id|workspace|account|invoice|status|why|reservation|grant|subscription)":("[^"]*"|null),?`)

func shared(body []byte) string { return twinFields.ReplaceAllString(string(body), "") }

// both sends a request for each twin, with its ID in place of TWIN.
func (x *twins) both(route, body string) (replies [2]*rig.Reply) {
	x.T.Helper()
	for i, id := range twinIDs {
		replies[i] = x.Admin(strings.ReplaceAll(route, "TWIN", id), strings.ReplaceAll(body, "TWIN", id))
	}
	return replies
}

// same is both, and expects the same answer.
func (x *twins) same(route, body string) [2]*rig.Reply {
	x.T.Helper()
	replies := x.both(route, body)
	testkit.Equal(x.T, "the busy twin's answer to "+route+" "+body, shared(replies[1].OK().Body), shared(replies[0].OK().Body))
	return replies
}

func (x *twins) usage(verb string, amount int) [2]*rig.Reply {
	x.T.Helper()
	return x.same("POST /v1/usage/"+verb, fmt.Sprintf("{workspace: TWIN, feature: credits, amount: %d}", amount))
}

func pick[T any](x *twins, values ...T) T { return values[x.IntN(len(values))] }

func (x *twins) step(scope string) {
	switch x.IntN(17) {
	case 0, 1, 2, 3, 4:
		x.usage("consume", pick(x, 7, 40, 120, 160, 260))
	case 5:
		x.usage("release", pick(x, 1, 30, 90))
	case 6:
		if r := x.usage("reserve", pick(x, 5, 90)); r[0].Get("allowed") == true {
			x.held = append(x.held, [2]string{r[0].Text("reservation"), r[1].Text("reservation")})
		}
	case 7:
		x.settleAll()
	case 8:
		x.same("POST /v1/usage/grants", fmt.Sprintf("{workspace: TWIN, feature: credits, amount: 25, idempotency_key: g%d}", x.Uint32()))
	case 9:
		x.same("PUT /v1/workspaces/TWIN/spending/credits", pick(x, "{}", "{cap_cents: 0}", "{cap_cents: 90}", "{cap_cents: 5000}"))
	case 10:
		x.Apply(twinsCatalog(scope, pick(x, "cents: 2,", "cents: 3,", "cents: 50, per: 20,"))).OK()
	case 11:
		x.both("POST /v1/billing/change", "{workspace: TWIN, "+pick(x, "plan: pro, interval: month", "plan: pro, interval: year", "plan: max, interval: month")+"}")
	case 12:
		x.both("PUT /v1/workspaces/TWIN", pick(x, `{account: ""}`, "{account: TWIN-org}"))
	case 13:
		x.both("PUT /v1/admin/workspaces/TWIN/overrides/credits", fmt.Sprintf("{value: %d, expires_at: %s}",
			pick(x, 0, 150), testkit.Stamp(x.Now().Add(5*rig.Day))))
	default:
		x.settleAll()
		x.Pass(pick(x, time.Hour, 12*rig.Day, 33*rig.Day))
		x.invoice()
	}
	x.Stripe.DeliverAll()
}

func (x *twins) settleAll() {
	for _, held := range x.held {
		amount := pick(x, 0, 50, 400)
		for i, id := range twinIDs {
			x.Service("POST /v1/usage/settle", "{workspace: %s, reservation: %s, amount: %d}", id, held[i], amount).OK()
		}
	}
	x.held = nil
}

func (x *twins) check() {
	if x.Usage("consume", "busy", "credits").Get("allowed") == true {
		x.Usage("release", "busy", "credits").OK()
	}
	x.usage("check", 1)
	history := x.same("GET /v1/usage/TWIN/history?feature=credits", "")[0]
	for i := range history.Column("items", "start") {
		field := func(name string) string { return history.Text(fmt.Sprintf("items/%d/%s", i, name)) }
		if id := field("charges/0/id"); id != "" {
			x.closed[id] = cmp.Or(x.closed[id], field("overage_cents"))
			testkit.Equal(x.T, "a closed period's cents", field("overage_cents"), x.closed[id])
		}
	}
}

func twinsCatalog(scope, price string) string {
	return edited(ownCredits, ownCredits+", rollover: {max: 40}, scope: "+scope, "cents: 2,", price)
}

func TestWhatIsOwedDoesNotDependOnWhenACountIsWritten(t *testing.T) {
	var charged atomic.Int64
	t.Cleanup(func() {
		if charged.Load() < int64(*lives)/2 {
			t.Errorf("only %d periods were charged", charged.Load())
		}
	})
	for seed := range uint64(*lives) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			scope := []string{"workspace", "account"}[seed%2]
			s := &shop{Shop: testkit.NewShop(t, rig.Options{Catalog: twinsCatalog(scope, "cents: 2,")})}
			x := &twins{shop: s, Rand: rand.New(rand.NewPCG(seed, 26)), closed: map[string]string{}}
			x.both("PUT /v1/workspaces/TWIN", "{}")
			for _, session := range x.both("POST /v1/billing/checkout", "{workspace: TWIN, plan: pro}") {
				testkit.Must(x.Stripe.PayCheckout(session.Text("id"), fakestripe.GoodCard))
			}
			x.Stripe.DeliverAll()
			for i := 0; i < 40 && !t.Failed(); i++ {
				x.step(scope)
				x.check()
			}
			charged.Add(int64(len(x.closed)))
		})
	}
}

var lives = flag.Int("twins", 4, "how many pairs of twins to play")
