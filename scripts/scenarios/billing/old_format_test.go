package billing

import (
	"testing"

	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// storeFormat1 writes an item as the release of format 1 did.
func storeFormat1(t *testing.T, app *rig.App, pk, doc string) {
	t.Helper()
	item := localdb.Item{"pk": {"S": pk}, "sk": {"S": "-"}, "f": {"N": "1"}, "v": {"S": "old"}, "doc": {"S": string(rig.JSON(doc))}}
	if err := app.DB.Put(t.Context(), item); err != nil {
		t.Fatal(err)
	}
}

func TestPaymentsOfFormat1(t *testing.T) {
	app := testkit.Start(t, testkit.LadderWithSeats("on_trial_end: block", "past_due_grace_days: 3"))
	storeFormat1(t, app, "WS#late", `{id: late, epoch: x, billing: {paid: true, subscriptions: [
		{id: sub_1, status: past_due, items: [{price: price_growth_monthly, quantity: 1}], period_start: "2027-01-13T12:00:00Z"}]}}`)
	app.Workspace("late").Want(`plan: growth, grace_ends_at: "2027-01-16T12:00:00Z"`)

	// Corrected: format 1 forgot this payment when the trial began, and answered trial_expired.
	storeFormat1(t, app, "WS#back", `{id: back, epoch: x, billing: {trial: {plan: growth, ends_at: "2027-01-10T00:00:00Z"}, subscriptions: [
		{id: sub_2, status: canceled, items: [{price: price_growth_monthly, quantity: 1}]}]}}`)
	app.Check("back", testkit.Projects).Allowed("plan")
	app.Create("back", "name: Written again")
	app.Check("back", testkit.Projects).Allowed("plan")
}
