package clients

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/client"
)

func TestTheGoClientReadsValuesByType(t *testing.T) {
	s, c := clientOf(t, testkit.SeatsExample())
	ctx := t.Context()
	testkit.Equal(t, "support", testkit.Must(testkit.Must(c.Check(ctx, acme, "support")).Text()), "Community")
	_, err := testkit.Must(c.Check(ctx, acme, "models")).List()
	testkit.Equal(t, "models are denied", errors.Is(err, client.ErrDenied), true)

	s.SetPlan("acme", "business")
	e := testkit.Must(c.Entitlements(ctx, acme))
	testkit.Equal(t, "support", testkit.Must(e.Text("support")), "Chat")
	testkit.Equal(t, "history", testkit.Must(e.Number("history")), 730)
	testkit.Equal(t, "models", strings.Join(testkit.Must(e.List("models")), " "), "swift deep")
	for feature, want := range map[string]error{
		"history": client.ErrWrongType, "models": client.ErrWrongType, "sso": client.ErrWrongType,
		"scim": client.ErrDenied, "unknown": client.ErrDenied,
	} {
		_, err := e.Text(feature)
		testkit.Equal(t, "the error for "+feature, errors.Is(err, want) && strings.Contains(err.Error(), feature), true)
	}
}

func TestTheGoClientNamesThePlansVersion(t *testing.T) {
	s, c := clientOf(t, testkit.SeatsExample())
	ctx := t.Context()
	s.SetPlan("acme", "team")
	testkit.Equal(t, "the present terms", testkit.Must(c.Check(ctx, acme, "history")).PlanVersion, "")
	s.Admin("PUT /v1/admin/workspaces/acme/plan-version", "{version: launch}").OK()
	testkit.Equal(t, "in a check", testkit.Must(c.Check(ctx, acme, "history")).PlanVersion, "launch")
	testkit.Equal(t, "in entitlements", testkit.Must(c.Entitlements(ctx, acme)).PlanVersion, "launch")
	testkit.Equal(t, "in usage", testkit.Must(c.Consume(ctx, acme, "members", 1)).PlanVersion, "launch")
}

func TestTheGoClientShowsAmounts(t *testing.T) {
	_, c := clientOf(t, testkit.SeatsExample())
	d := testkit.Must(c.Check(t.Context(), acme, "storage"))
	testkit.Equal(t, "the limit", d.FormatLimit(d.Limit), "1.5 GB")
	testkit.Equal(t, "no limit", d.FormatLimit(nil), "unlimited")
	u := testkit.Must(c.Consume(t.Context(), acme, "storage", 5))
	testkit.Equal(t, "used", u.FormatAmount(u.Used), "0.5 GB")
	testkit.Equal(t, "remaining", u.FormatLimit(u.Remaining), "1 GB")
	for amount, want := range map[int64]string{0: "0", 5: "0.005", -50: "-0.05", 100_000: "100", 1<<53 - 1: "9007199254740.991"} {
		testkit.Equal(t, "with three decimals", client.Measure{Decimals: 3}.FormatAmount(amount), want)
	}
	testkit.Equal(t, "with none", client.Measure{}.FormatAmount(100), "100")
}

func TestTheGoClientOrdersSeats(t *testing.T) {
	s, c := clientOf(t, testkit.SeatsExample())
	ctx := t.Context()
	order := func(o client.Order) []client.Excess {
		request := struct {
			client.Order
			Workspace string `json:"workspace"`
		}{o, "acme"}
		var result struct {
			OverLimit []client.Excess `json:"over_limit"`
		}
		testkit.Equal(t, "the change's error", c.Do(ctx, http.MethodPost, "/v1/billing/change", request, &result), nil)
		s.Stripe.DeliverAll()
		return result.OverLimit
	}
	s.Buy("plan: team, seats: 2", fakestripe.GoodCard)

	upgrade := testkit.Must(c.Consume(ctx, acme, "members", 4)).Upgrade
	testkit.Equal(t, "the seats to hold", upgrade.Seats, 4)
	testkit.Equal(t, "they are enough", upgrade.SeatsAlone, true)
	testkit.Equal(t, "counts over their limit", len(order(upgrade.Orders[0])), 0)
	testkit.Equal(t, "the seats held", testkit.Must(c.Entitlements(ctx, acme)).Seats, 4)

	testkit.Equal(t, "30 GB fit", testkit.Must(c.Consume(ctx, acme, "storage", 300)).Allowed, true)
	excess := order(client.Order{Seats: 3})[0]
	testkit.Equal(t, "over the limit", excess, client.Excess{Feature: "storage", Used: 300, Limit: 250, Measure: client.Measure{Unit: "GB", Decimals: 1}})
}
