package usage

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestABatchAnswersAsItsItemsWouldOneByOne(t *testing.T) {
	t.Parallel()
	seeds, batches := testkit.Volume(3, 30), 5
	if testing.Short() { // moto copies the table for each transaction
		seeds, batches = 1, 2
	}
	for seed := range uint64(seeds) {
		random := rand.New(rand.NewPCG(seed, 3))
		pick := func(options ...string) string { return options[random.IntN(len(options))] }
		together, alone := rig.New(t, rig.Options{Catalog: logged}), rig.New(t, rig.Options{Catalog: logged})
		both := func(do func(*rig.App)) { do(together); do(alone) }
		both(func(app *rig.App) {
			app.Create("acme")
			app.Create("one", "account: group")
			app.Create("two", "account: group")
			testkit.Grant(app, "acme", "credits", 30).OK()
		})

		for range batches {
			var items []string
			mostly := pick("acme", "one")
			for range 1 + random.IntN(100) {
				items = append(items, fmt.Sprintf("{workspace: %s, feature: %s, amount: %s, idempotency_key: k%d, %s}",
					pick(mostly, mostly, mostly, mostly, "two", "nobody"),
					pick("credits", "chat", "image", "sites", "mails", "pings", "shared", "shared", "tries", "plain", "sso", "unknown"),
					pick("1", "1", "1", "2", "7", "0", "-1", "9007199254740991"),
					random.IntN(400),
					pick("user: {id: ada}", "user: {id: bo}, properties: {model: a}", "user: {id: cy, platform_role: admin}", "", "odd: 1")))
				if random.IntN(8) == 0 && len(items) < 100 {
					items = append(items, items[random.IntN(len(items))])
				}
			}
			items = items[:min(len(items), 100)]
			var got struct{ Results []json.RawMessage }
			testkit.Must(0, json.Unmarshal(batch(together, items...).OK().Body, &got))
			for i, item := range items {
				single := alone.Service("POST /v1/usage/consume", item)
				want := strings.TrimSpace(string(single.Body))
				if single.Status != 200 {
					want = `{"error":` + want + "}"
				}
				testkit.Equal(t, fmt.Sprintf("with seed %d, the result of %s", seed, item), canonical(got.Results[i]), canonical([]byte(want)))
			}
			wait := []time.Duration{time.Minute, 5 * time.Hour, 20 * rig.Day}[random.IntN(3)]
			both(func(app *rig.App) { app.Advance(wait) })
		}

		for _, request := range []string{
			"/v1/usage/acme?user=ada", "/v1/usage/one?user=bo", "/v1/usage/acme/history?feature=credits",
			"/v1/usage/acme/breakdown?feature=credits&by=user&from=2027-01-01", "/v1/usage/two/breakdown?feature=shared",
		} {
			testkit.Equal(t, request, string(together.Service("GET "+request, "").OK().Body), string(alone.Service("GET "+request, "").Body))
		}
		alerts := func(app *rig.App) int {
			return len(app.Admin("GET /v1/admin/events?type=usage.threshold_reached&limit=100", "").OK().Column("items", "id"))
		}
		testkit.Equal(t, "the alerts", alerts(together), alerts(alone))
	}
}

func canonical(data []byte) string {
	var value any
	testkit.Must(0, json.Unmarshal(data, &value))
	return string(testkit.Must(json.Marshal(value)))
}

func consumesOf(feature string, n int) (items []string) {
	for i := range n {
		items = append(items, fmt.Sprintf("{workspace: acme, feature: %s, idempotency_key: %s%d}", feature, feature, i))
	}
	return items
}

func TestABatchOfOneCounterIsOneTransaction(t *testing.T) {
	app := testkit.Start(t, strings.Replace(logged, "plain: 25", "plain: 1000", 1))
	writes := func(items []string) (n int) {
		for _, c := range app.Store.During(func() { batch(app, items...).OK().Lacks("error") }) {
			if c.Writes() {
				n++
			}
		}
		return n
	}
	testkit.Equal(t, "the writes of 99", writes(consumesOf("plain", 99)), 1)
	testkit.Equal(t, "the writes of their replay", writes(consumesOf("plain", 99)), 0)
	app.SetPlan("acme", "pro")
	testkit.Equal(t, "the writes of 100 with a log", writes(consumesOf("credits", 100)), 2)
	app.Usage("consume", "acme", "credits", "idempotency_key: credits99").Want("used: 100, replayed: true")
}

func TestBatchesThatRaceNeverPassALimit(t *testing.T) {
	app := testkit.Start(t, logged)
	app.Usage("consume", "acme", "plain").OK()
	var allowed atomic.Int64
	items := consumesOf("plain", 40)
	testkit.Together(8, func(i int) {
		allowed.Add(int64(strings.Count(string(batch(app, items[i*5:i*5+5]...).OK().Body), `"allowed":true`)))
	})
	testkit.Equal(t, "the number allowed", allowed.Load(), 24)
	app.Usage("check", "acme", "plain").Want("used: 25")
}

func TestABatchWhoseAnswerFromTheStoreIsLostIsNoReplay(t *testing.T) {
	app := testkit.Start(t, logged)
	items := consumesOf("sites", 2)
	app.Store.OnWrites(rig.DropAfter)
	batch(app, items[0], items[1], items[0]).Want(
		"results: [{used: 1, replayed: false}, {used: 2, replayed: false}, {used: 1, replayed: true}]")
	records(app, "acme", "feature=sites").Want("items: [{}, {}]")
}

func TestABadItemFailsAlone(t *testing.T) {
	app := testkit.Start(t, logged)
	batch(app, "7", "{workspace: acme, feature: plain}", consumesOf("plain", 1)[0]).Want(
		"results: [{error: {status: 422}}, {error: {detail: 'idempotency_key: is required in a batch'}}, {used: 1}]")
	batch(app).Want("results: []")
	batch(app, consumesOf("sites", 101)...).Problem(422, "invalid_request", "the limit is 100")
	app.Usage("check", "acme", "sites").Want("used: 0")
}
