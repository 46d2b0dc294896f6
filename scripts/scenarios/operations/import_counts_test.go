package operations

import (
	"fmt"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestAnImportedCountBelongsToTheSubscriptionsPeriod(t *testing.T) {
	for _, linked := range []string{"2027-01-16T00:00:00Z", "2027-01-20T00:00:00Z"} { // before and after the reset by created_at
		t.Run(linked, func(t *testing.T) {
			sh, app := testkit.NewShell(t, rig.Options{Catalog: testkit.PricedCredits("anchor: billing")})
			s := fakestripe.Monthly("", testkit.Time("2027-01-10T00:00:00Z"), "price_basic")
			sh.Write("t.csv", "id,stripe_customer,created_at,usage:credits\nacme,"+s.Customer+",2025-04-17,450")
			sh.Exec(0, "workspace import t.csv")
			app.Clock.Set(testkit.Time(linked))
			app.Deliver(fakestripe.Change(nil, s, app.Now())).OK()
			app.Clock.Set(testkit.Time("2027-02-09T23:59:59Z"))
			testkit.CreditsOf(app, "acme").Want(`used: 450, remaining: 550, overage: 0, resets_at: "2027-02-10T00:00:00Z"`)
			app.Clock.Set(testkit.Time("2027-02-10T00:00:00Z"))
			testkit.CreditsOf(app, "acme").Want("used: 0")
		})
	}
}

func TestAnImportGrantsAPrepaidBalanceOnce(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Catalog: testkit.PricedCredits("scope: account", "{key: seats, kind: count}")})
	sh.Write("t.csv", "id,account,grant:credits,usage:credits\nacme,org,500,130\nsibling,org,500,\nalone,,70,")
	sh.Exec(0, "workspace import t.csv", "3 created")
	testkit.CreditsOf(app, "sibling").Want("used: 130, granted: 500")
	testkit.GrantsOf(app, "alone").Want("items: [{remaining: 70, expires_at: null}]")

	testkit.SpendCredits(app, "alone", 170).Want("remaining: 0")
	app.Advance(70 * rig.Day)
	testkit.SpendCredits(app, "alone", 1).OK()
	sh.Exec(0, "workspace import t.csv")
	testkit.CreditsOf(app, "alone").Want("granted: 0")
	testkit.CreditsOf(app, "acme").Want("granted: 500")

	sh.Write("t.csv", "id,account,grant:credits,grant:seats,balance:credits\nalone,,80,,\na,new,5,,\nb,new,6,,\nc,,,1,\nd,,,,7")
	sh.Exec(1, "workspace import t.csv", "line 2: grant:credits: was imported as 70", "new/grant:credits is one count",
		`line 5: grant:seats: "seats" is not metered`, "line 6: balance:credits: must be as an export wrote it")
}

func TestAnExportKeepsWhatPaidForACount(t *testing.T) {
	catalog := testkit.PricedCredits("soft: true, prorate: true, rollover: {max: 500}")
	sh, app := testkit.NewShell(t, rig.Options{Catalog: catalog})
	ids := []string{"bought", "downgraded", "over", "rolled"}
	for _, id := range ids {
		app.Create(id)
	}
	app.Clock.Set(testkit.Time("2027-02-15T00:00:00Z"))
	testkit.Grant(app, "bought", "credits", 500).OK()
	testkit.Grant(app, "bought", "credits", 9, "expires_at: "+testkit.Stamp(app.Now().Add(90*rig.Day))).OK()
	testkit.SpendCredits(app, "bought", 600).Want("granted: 109")
	app.SetPlan("downgraded", "pro")
	testkit.SpendCredits(app, "downgraded", 3000).OK()
	app.SetPlan("downgraded", "basic")
	testkit.SpendCredits(app, "over", 230).Want("overage: 30")
	testkit.Grant(app, "over", "credits", 50).OK()

	sh.Exec(0, "workspace export all.csv")
	other := rig.New(t, rig.Options{Catalog: catalog, Now: app.Now()})
	for range 2 {
		sh.Exec(0, fmt.Sprintf("workspace import all.csv --url %s --key %s", other.URL, other.AdminKey))
		for _, id := range ids {
			testkit.Equal(t, id, string(testkit.CreditsOf(other, id).Body), string(testkit.CreditsOf(app, id).Body))
		}
	}

	// An old export brings no grant back into the stack that wrote it.
	testkit.SpendCredits(app, "bought", 109).Want("granted: 0")
	app.Advance(70 * rig.Day)
	for range 2 {
		testkit.SpendCredits(app, "bought", 1).OK()
	}
	before := testkit.CreditsOf(app, "bought").Text("granted")
	sh.Exec(0, "workspace export now.csv")
	sh.Exec(0, "workspace import now.csv", "4 unchanged")
	sh.Exec(0, "workspace import all.csv")
	if after := testkit.CreditsOf(app, "bought").Text("granted"); after != before && after != "0" {
		t.Errorf("granted went from %s to %s", before, after)
	}
}

func TestAnExportedLimitWaitsForItsSubscription(t *testing.T) {
	for _, anchor := range []string{"billing", "calendar"} {
		t.Run(anchor, func(t *testing.T) {
			catalog := testkit.PricedCredits("prorate: true, anchor: " + anchor)
			sh, app := testkit.NewShell(t, rig.Options{Catalog: catalog, Now: testkit.Time("2027-02-01T00:00:00Z")})
			app.Create("acme")
			s := app.Subscribe("acme", "price_basic")
			app.Clock.Set(testkit.Time("2027-02-14T23:59:59Z"))
			app.Change(&s, testkit.SetPrices("price_pro"))
			testkit.SpendCredits(app, "acme", 2000).Want("limit: 5500")
			sh.Exec(0, "workspace export all.csv")

			other := rig.New(t, rig.Options{Catalog: catalog, Now: app.Now().Add(rig.Day)})
			sh.Exec(0, fmt.Sprintf("workspace import all.csv --url %s --key %s", other.URL, other.AdminKey))
			testkit.CreditsOf(other, "acme").Want("limit: 100")
			other.Deliver(fakestripe.Change(nil, s, other.Now())).OK()
			testkit.CreditsOf(other, "acme").Want(`used: 2000, limit: 5500, overage: 0, resets_at: "2027-03-01T00:00:00Z"`)
		})
	}
}
