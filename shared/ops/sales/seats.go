package sales

import (
	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// seatsOn returns the quantity for a plan's line, given the total of seats that the order asks for. A total of 0 keeps
// the seats that the workspace has.
func seatsOn(ev *access.Evaluation, rank int, total int64) (quantity int64, err error) {
	p := &ev.Catalog.Plans[rank]
	if total == 0 && !p.SoldBySeat() {
		return 1, nil
	}
	if total == 0 {
		total = ev.Standing.SeatsToBuy(rank)
		if total > p.MostSeats() {
			return 0, fault.Field("seats", "the workspace has %d, and plan %q takes at most %d; say how many to keep", total, p.Key, p.MostSeats())
		}
	}
	if err := p.CheckSeats(total); err != nil {
		return 0, err
	}
	elsewhere := ev.Standing.SeatsElsewhere(rank)
	if total <= elsewhere {
		return 0, fault.New(fault.Conflict, "held_elsewhere", "%d seats of %q are on other subscriptions; lower or cancel those first", elsewhere, p.Key)
	}
	return total - elsewhere, nil
}

func noPlanForSeats() error { return fault.Field("seats", "need a plan that is sold by the seat") }

// setSeats gives the plan's line its quantity. was is the rank of the plan that the subscription had.
func (d *draft) setSeats(total int64, was int) (err error) {
	c, l := d.ev.Catalog, d.steps[0].find(isPlan)
	switch {
	case l == nil && total == 0:
		return nil
	case l == nil && d.steps[0].hasUnknownPlan():
		return d.steps[0].unknownPrice()
	case l == nil:
		return noPlanForSeats()
	}
	rank, before := c.Rank(l.product.Plan), l.quantity
	hadSeats, hasSeats := was != catalog.NoPlan && c.Plans[was].SoldBySeat(), c.Plans[rank].SoldBySeat()
	if total == 0 && (rank == was || !hadSeats && !hasSeats) {
		return nil
	}
	l.quantity, err = seatsOn(d.ev, rank, total)
	if err != nil {
		return err
	}
	elsewhere := d.ev.Standing.SeatsElsewhere(rank)
	switch {
	case hasSeats && !hadSeats:
		d.describe("Seats: %d", elsewhere+l.quantity)
	case hasSeats && l.quantity != before:
		d.describe("Seats: from %d to %d", elsewhere+before, elsewhere+l.quantity)
	}
	return nil
}
