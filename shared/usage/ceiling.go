package usage

// This file says how far paid overage takes a count past its limit.

// AdmitsOverage reports whether the cap has room for more paid overage.
func (l *Line) AdmitsOverage() bool { return !l.price.free() && l.headroom() > l.Remaining(l.Limit) }

// PaidCapacity returns the overage that has been charged for, with all that the cap still admits. It adds to Capacity.
func (l *Line) PaidCapacity() int64 {
	charged := l.Period.chargedUnits()
	for c := range l.carried() {
		charged = sum(charged, c.chargedUnits())
	}
	return sum(min(charged, l.Overage(l.Limit)), l.roomUnder(l.price))
}

func (p *Period) chargedUnits() (units int64) {
	for _, run := range p.Priced {
		if !run.free() {
			units += run.Units
		}
	}
	return units
}
