package usage

import "github.com/plangate/plangate/shared/catalog"

// Headroom returns how many more units of a feature can be held, on its lines, before the next thing happens: an
// allowance or a cap is used up, or a top-up is bought. It is nil unless a line has priced overage or an automatic top-up.
//
// A reservation counts as use for all of these, so a client that reserves ahead of need keeps to a share of it.
func Headroom(lines []Line) *int64 {
	var watched bool
	units := catalog.MaxCount
	for i := range lines {
		l := &lines[i]
		if l.Balance == nil || l.Feature == nil || l.Limit == catalog.Unlimited || l.Decision.Limit == catalog.Unlimited {
			continue
		}
		watched = watched || l.watched()
		units = min(units, l.roomToHold()/max(l.Cost, 1))
	}
	if !watched {
		return nil
	}
	return &units
}

func (l *Line) roomToHold() int64 {
	room := l.Remaining(l.Limit)
	if room == 0 {
		room = max(l.headroom(), 0)
	}
	if room == 0 && l.Feature.Spec.Soft && l.Overage(l.Limit) > 0 {
		room = catalog.MaxCount
	}
	auto := l.Spending.AutoTopUp
	if auto == nil || l.Spending.BoughtBy(l.now) >= auto.MaxPerPeriod {
		return room
	}
	if over := l.overTopUpLevel(); over >= 0 {
		return min(room, over)
	}
	return min(room, auto.Amount) // a top-up is on its way, and a larger hold would use it up on arrival
}
