package usage

import (
	"slices"
	"time"
)

// mostDrawn bounds how many different draws a period remembers.
const mostDrawn = 32

// Drawn is some use in a row, each unit of which drew the same from the same periods of its pools.
type Drawn struct {
	Units int64 `json:"n,omitempty"`
	// By is who used them, where those who share the count do not share its pools.
	By string `json:"by,omitempty"`
	// From is empty for units that drew nothing.
	From []Draw `json:"from,omitempty"`
}

// Draw is what one unit took from one pool.
type Draw struct {
	Place
	Cost int64 `json:"c"`
	// Ends is when the pool's period ends, in Unix seconds. It is 0 for a pool that never resets.
	Ends int64 `json:"t,omitempty"`
}

func (d Draw) resetsAt() time.Time {
	if d.Ends == 0 {
		return time.Time{}
	}
	return time.Unix(d.Ends, 0).UTC()
}

func (d Drawn) sameAs(other Drawn) bool { return d.By == other.By && slices.Equal(d.From, other.From) }

// recordDraw notes what the latest units of the period drew.
func (p *Period) recordDraw(d Drawn, units int64) {
	last := len(p.Drawn) - 1
	switch {
	case units == 0, last < 0 && d.From == nil:
	case last >= 0 && p.Drawn[last].sameAs(d):
		p.Drawn[last].Units += units
	default:
		d.Units = units
		p.Drawn = append(p.Drawn, d)
	}
	for len(p.Drawn) > mostDrawn {
		p.forgetOldestDraw()
	}
}

// forgetOldestDraw joins the oldest record to a later one that is the same.
// If there is none, a release of its units gives no pool anything.
func (p *Period) forgetOldestDraw() {
	oldest := p.Drawn[0]
	p.Drawn = p.Drawn[1:]
	if i := slices.IndexFunc(p.Drawn, oldest.sameAs); i >= 0 {
		p.Drawn[i].Units += oldest.Units
	}
}

// undraw takes some undone units out of the period's records: first those of one user, and the latest first.
// It returns what they drew, and how many of them have no record.
func (p *Period) undraw(units int64, by string) (undone []Drawn, unrecorded int64) {
	for _, anyones := range []bool{false, true} {
		for i, d := range slices.Backward(p.Drawn) {
			if units == 0 || !anyones && d.By != "" && d.By != by {
				continue
			}
			d.Units = min(d.Units, units)
			p.Drawn[i].Units -= d.Units
			units -= d.Units
			undone = append(undone, d)
		}
		p.Drawn = slices.DeleteFunc(p.Drawn, func(d Drawn) bool { return d.Units == 0 })
	}
	unrecorded = max(p.Unrecorded-p.used(), 0)
	p.Unrecorded -= unrecorded
	return undone, unrecorded
}
