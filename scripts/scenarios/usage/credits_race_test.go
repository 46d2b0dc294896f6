package usage

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/plangate/plangate/functions/usagecheck"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/httpapi"
)

var mixed = flag.Int("mixed", 400, "how many operations race on one pool of credits")

const onePool = `{settings: {default_plan: free}, plans: [{key: free}],
	features: [{key: things, kind: metered, default: 200}, {key: job, kind: metered, default: true, draws: {things: 3}}]}`

// callers is many callers of one pool, with what their answers have told them.
type callers struct {
	// post returns the status and the body of an answer.
	post            func(path, body string) (int, []byte)
	used, given     atomic.Int64
	refused, broken atomic.Int64
}

// call sends a request again until it has an answer, as a client does.
func (c *callers) call(verb, format string, args ...any) (out answer.Usage) {
	for range 50 {
		switch status, body := c.post("/v1/usage/"+verb, "{workspace: acme, "+fmt.Sprintf(format, args...)+"}"); status {
		case 200:
			testkit.Must(0, json.Unmarshal(body, &out))
			if !out.Allowed {
				c.refused.Add(1)
			}
			return out
		case 409: // too many grants
			return out
		}
	}
	c.broken.Add(1)
	return out
}

// act makes one or two operations. None of them may take the pool past what it has.
func (c *callers) act(i int) {
	random := rand.New(rand.NewPCG(uint64(i), 3))
	feature, cost, amount := "things", int64(1), 1+random.Int64N(9)
	if random.IntN(2) == 0 {
		feature, cost = "job", 3
	}
	const keyed = "feature: %s, amount: %d, idempotency_key: %s%d"
	switch n := random.IntN(10); {
	case n == 0:
		if c.call("grants", keyed, "things", 8*amount, "g", i).Allowed {
			c.given.Add(8 * amount)
		}
	case n < 4:
		if held := c.call("reserve", keyed+", ttl_seconds: 3600", feature, amount, "r", i); held.Allowed {
			spent := random.Int64N(amount + 1)
			c.call("settle", "reservation: %s, amount: %d", held.Reservation, spent)
			c.used.Add(spent * cost)
		}
	case !c.call("consume", keyed, feature, amount, "c", i).Allowed:
	case n < 6:
		c.call("release", keyed, feature, amount, "b", i)
	default:
		c.used.Add(amount * cost)
	}
}

func (c *callers) account(t *testing.T, app *rig.App) {
	t.Helper()
	testkit.Equal(t, "the calls that never got an answer", c.broken.Load(), 0)
	level := app.Usage("check", "acme", "things").Want("used: %d, reserved: 0, overage: 0", c.used.Load())
	var amount, spent int64
	for cursor := "?limit=100"; cursor != "?limit=100&cursor="; {
		var page httpapi.List[answer.Grant]
		testkit.Must(0, json.Unmarshal(app.Service("GET /v1/usage/acme/grants"+cursor, "").OK().Body, &page))
		for _, g := range page.Items {
			amount, spent = amount+g.Amount, spent+g.Spent
		}
		cursor = "?limit=100&cursor=" + page.NextCursor
	}
	testkit.Equal(t, "all that was granted", amount, c.given.Load())
	testkit.Equal(t, "what is left of that", testkit.Must(strconv.ParseInt(level.Text("granted"), 10, 64)), amount-spent)
	level.Has("remaining: %d", 200+amount-c.used.Load())
	t.Logf("%d used, %d granted, %d denied", c.used.Load(), amount, c.refused.Load())
}

func TestEveryUnitIsAccountedForUnderFaults(t *testing.T) {
	app := testkit.Start(t, onePool)
	c := &callers{post: func(path, body string) (int, []byte) {
		r := app.Service("POST "+path, "%s", body)
		return r.Status, r.Body
	}}
	n := *mixed
	if testing.Short() {
		n /= 8
	}
	app.Store.Inject(testkit.Flaky(7))
	const atOnce = 10
	testkit.Together(atOnce, func(caller int) {
		for i := caller; i < n; i += atOnce {
			c.act(i)
		}
	})
	app.Store.Inject(nil)
	c.account(t, app)
}

func TestEveryUnitIsAccountedForUnderContention(t *testing.T) {
	testkit.SkipIfShort(t)
	app := testkit.Start(t, onePool)
	fleet := app.Fleet(usagecheck.Register)
	c := &callers{post: func(path, body string) (int, []byte) {
		out := fleet.Post(path, "%s", body)
		return out.StatusCode, []byte(out.Body)
	}}
	const perSecond = 10 // each is up to two calls, and those of holds and grants rewrite the counter
	times, began := arrivals(perSecond, time.Duration(*mixed/perSecond)*time.Second), time.Now()
	synctest.Test(t, func(*testing.T) {
		time.Sleep(time.Until(began))
		testkit.Together(len(times), func(i int) {
			time.Sleep(times[i])
			c.act(i)
		})
	})
	testkit.Equal(t, "there were conflicts", fleet.Conflicts > 0, true)
	c.account(t, app)
}
