package billing

import (
	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/sales"
	"github.com/plangate/plangate/shared/orders"
)

// orderOf checks what a request names against the catalog, and returns it as an
// order. With features, add or remove, the plan is only a preset.
func orderOf(ev *access.Evaluation, s sales.Selection, interval string, seats httpapi.Seats, addons []httpapi.Units) (
	order orders.Order, err error,
) {
	order.Interval = interval
	order.Seats = int64(seats)
	order.Addons, err = httpapi.Quantities(ev.Catalog, addons, 0)
	if err != nil {
		return order, err
	}
	switch {
	case s.ALaCarte():
		order.Bundle, err = sales.BundleOf(ev, s)
	case s.Plan != "":
		order.Plan = s.Plan
		_, err = ev.Catalog.FindPlan(s.Plan)
	}
	return order, err
}
