package scenarios

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/plangate/plangate/shared/client"
)

func TestTheGoClientReadsValuesByType(t *testing.T) {
	s, c := clientOf(t, bySeat())
	ctx := t.Context()
	equal(t, "support", must(must(c.Check(ctx, acme, "support")).Text()), "Community")
	_, err := must(c.Check(ctx, acme, "models")).List()
	equal(t, "models are denied", errors.Is(err, client.ErrDenied), true)

	s.SetPlan("acme", "business")
	e := must(c.Entitlements(ctx, acme))
	equal(t, "support", must(e.Text("support")), "Chat")
	equal(t, "history", must(e.Number("history")), 730)
	equal(t, "models", strings.Join(must(e.List("models")), " "), "swift deep")
	for feature, want := range map[string]error{
		"history": client.ErrWrongType, "models": client.ErrWrongType, "sso": client.ErrWrongType,
		"scim": client.ErrDenied, "unknown": client.ErrDenied,
	} {
		_, err := e.Text(feature)
		equal(t, "the error for "+feature, errors.Is(err, want) && strings.Contains(err.Error(), feature), true)
	}
}

func TestTheGoClientNamesThePlansVersion(t *testing.T) {
	s, c := clientOf(t, bySeat())
	ctx := t.Context()
	s.SetPlan("acme", "team")
	equal(t, "the present terms", must(c.Check(ctx, acme, "history")).PlanVersion, "")
	s.Admin("PUT /v1/admin/workspaces/acme/plan-version", "{version: launch}").OK()
	equal(t, "in a check", must(c.Check(ctx, acme, "history")).PlanVersion, "launch")
	equal(t, "in entitlements", must(c.Entitlements(ctx, acme)).PlanVersion, "launch")
	equal(t, "in usage", must(c.Consume(ctx, acme, "members", 1)).PlanVersion, "launch")
}

func TestTheGoClientShowsAmounts(t *testing.T) {
	_, c := clientOf(t, bySeat())
	d := must(c.Check(t.Context(), acme, "storage"))
	equal(t, "the limit", d.FormatLimit(d.Limit), "1.5 GB")
	equal(t, "no limit", d.FormatLimit(nil), "unlimited")
	u := must(c.Consume(t.Context(), acme, "storage", 5))
	equal(t, "used", u.FormatAmount(u.Used), "0.5 GB")
	equal(t, "remaining", u.FormatLimit(u.Remaining), "1 GB")
	for amount, want := range map[int64]string{0: "0", 5: "0.005", -50: "-0.05", 100_000: "100", 1<<53 - 1: "9007199254740.991"} {
		equal(t, "with three decimals", client.Measure{Decimals: 3}.FormatAmount(amount), want)
	}
	equal(t, "with none", client.Measure{}.FormatAmount(100), "100")
}

func TestTheGoClientOrdersSeats(t *testing.T) {
	s, c := clientOf(t, bySeat())
	ctx := t.Context()
	order := func(o client.Order) []client.Excess {
		request := struct {
			client.Order
			Workspace string `json:"workspace"`
		}{o, "acme"}
		var result struct {
			OverLimit []client.Excess `json:"over_limit"`
		}
		equal(t, "the change's error", c.Do(ctx, http.MethodPost, "/v1/billing/change", request, &result), nil)
		s.stripe.DeliverAll()
		return result.OverLimit
	}
	s.buy("plan: team, seats: 2", good)

	upgrade := must(c.Consume(ctx, acme, "members", 4)).Upgrade
	equal(t, "the seats to hold", upgrade.Seats, 4)
	equal(t, "they are enough", upgrade.SeatsAlone, true)
	equal(t, "counts over their limit", len(order(upgrade.Orders[0])), 0)
	equal(t, "the seats held", must(c.Entitlements(ctx, acme)).Seats, 4)

	equal(t, "30 GB fit", must(c.Consume(ctx, acme, "storage", 300)).Allowed, true)
	excess := order(client.Order{Seats: 3})[0]
	equal(t, "over the limit", excess, client.Excess{Feature: "storage", Used: 300, Limit: 250, Measure: client.Measure{Unit: "GB", Decimals: 1}})
}
