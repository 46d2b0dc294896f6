package billing

import (
	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/stripesync"
)

// orderOf checks what a request names against the catalog, and returns it as an
// order. With features, add or remove, the plan is only a preset.
func orderOf(ev *access.Evaluation, s Selection, interval string, seats httpapi.Seats, addons []httpapi.Units, least int64) (order orders.Order, err error) {
	order.Interval, order.Seats = interval, int64(seats)
	if order.Addons, err = httpapi.Quantities(ev.Catalog, addons, least); err != nil {
		return order, err
	}
	switch {
	case s.alaCarte():
		order.Bundle, err = bundleOf(ev, s)
	case s.Plan != "":
		order.Plan = s.Plan
		_, err = ev.Catalog.FindPlan(s.Plan)
	}
	return order, err
}

// bundleOf prices a selection for a workspace. With no preset it stands beside the
// plan, and add and remove alone start from the features that are held.
func bundleOf(ev *access.Evaluation, s Selection) (*orders.Bundle, error) {
	c, held := ev.Catalog, ev.Standing.Features()
	beside := c.DefaultRank
	if s.Plan == "" {
		beside = ev.Standing.Lasting()
	}
	if s.Plan == "" && s.Features == nil {
		s.Features = held
	}
	quote, err := quoteBeside(c, s, c.PlanKey(beside), held, ev.Now())
	switch {
	case err != nil:
		return nil, err
	case len(quote.Features) > 0:
		_, err := stripesync.Metadata(ev.Workspace.ID, quote.Features)
		return &orders.Bundle{Features: quote.Features, Cents: quote.TotalCents, ReplacesPlan: s.Plan != ""}, err
	case s.Plan == "" && ev.Standing.Holder() != nil:
		return &orders.Bundle{}, nil
	}
	return nil, fault.Field("features", "nothing is left to buy")
}
