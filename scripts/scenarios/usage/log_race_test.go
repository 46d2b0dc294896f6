package usage

import (
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestWritersThatRaceKeepADayWithinItsBounds(t *testing.T) {
	app := testkit.Start(t, logged)
	consumeWith := func(model int) { // each user has a counter of their own, so they meet only in the day
		app.Usage("consume", "acme", "mails", fmt.Sprintf("user: {id: u%[1]d}, properties: {model: m%[1]d}", model)).OK()
	}
	for model := range 24 {
		consumeWith(model)
	}

	app.Store.Before("TransactWriteItems", "", func() { consumeWith(24) })
	consumeWith(25)
	breakdown(app, "acme", "feature=mails&by=property:model").Want("total: 26, complete: false").Says(`{"key":null,"amount":1}]`)
}

func TestAConsumeDuringABreakdownIsNotItsRest(t *testing.T) {
	app := testkit.Start(t, logged)
	app.Usage("consume", "acme", "credits", "amount: 2").OK()

	app.Store.Before("Query", "DAY#", func() { app.Usage("consume", "acme", "credits", "amount: 3").OK() })
	breakdown(app, "acme", "feature=credits").Want("total: 5, complete: true, items: [{amount: 5}]")
}

func TestAnOvertakenBatchAdmitsOnlyWhatStillFits(t *testing.T) {
	app := testkit.Start(t, logged)
	app.Usage("consume", "acme", "plain").OK()
	const seven = "{workspace: acme, feature: plain, amount: 7, idempotency_key: %s}"

	// The first try insists on the total that it read. The second takes any total that fits.
	app.Store.Before("TransactWriteItems", "", func() {
		app.Usage("consume", "acme", "plain").OK()
		app.Store.Before("TransactWriteItems", "", func() { app.Usage("consume", "acme", "plain", "amount: 10").OK() })
	})
	batch(app, fmt.Sprintf(seven, "a"), fmt.Sprintf(seven, "b")).Want("results: [{allowed: true}, {allowed: false}]")
	app.Usage("check", "acme", "plain").Want("used: 19")
}

func TestTheLogAddsUpAfterAKillBetweenABatchsWrites(t *testing.T) {
	app := testkit.Start(t, logged)
	app.SetPlan("acme", "pro")
	items := consumesOf("credits", 100)
	wantLogged := func(used int) {
		app.Usage("check", "acme", "credits").Want("used: %d", used)
		breakdown(app, "acme", "feature=credits").Want("total: %d, complete: true", used)
		testkit.Equal(t, "the records", len(allRecords(app, "acme", "feature=credits", 100)), used)
	}

	// The first write lands. Its answer is lost, and no later call gets through.
	var killed atomic.Bool
	app.Store.Inject(func(c rig.Call) rig.Fault {
		switch {
		case killed.Load():
			return rig.AccessDenied
		case c.Writes():
			killed.Store(true)
			return rig.DropAfter
		}
		return rig.Pass
	})
	batch(app, items...).Is(503)
	app.Store.Inject(nil)
	wantLogged(97)

	batch(app, items...).OK().Lacks("error")
	wantLogged(100)
}
