package usage

import "time"

// Movement is a change in the use of one period of one count. It is what the usage log records.
type Movement struct {
	Key Key
	// PeriodStart is zero for a count that never resets, and for a copy of what was brought to an account.
	PeriodStart time.Time
	Amount      int64
}

func (b *Balance) noteMovement(p *Period, amount int64) {
	if last := len(b.moved) - 1; last >= 0 && b.moved[last].PeriodStart.Equal(p.Start) {
		b.moved[last].Amount += amount
		return
	}
	b.moved = append(b.moved, Movement{Key: b.Place.Key, PeriodStart: p.Start, Amount: amount})
}

// CountingStarts returns the starts of the periods whose use is in Used.
func (b *Balance) CountingStarts() (starts []time.Time) {
	for _, p := range b.counting() {
		starts = append(starts, p.Start)
	}
	return starts
}
