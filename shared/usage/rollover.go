package usage

import (
	"hash/fnv"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// Rolled is what a period left of its allowance, and what became of that.
type Rolled struct {
	// Unused is negative where more than the limit was used.
	Unused int64 `json:"unused"`
	Max    int64 `json:"max"`
	// Grant and Ends are those of the grant that it makes.
	Grant string `json:"grant"`
	Ends  int64  `json:"ends"`
	// InTrial marks a period that ended in a trial.
	InTrial bool `json:"in_trial,omitempty"`
}

func (r *Rolled) amount() int64 { return min(max(r.Unused, 0), r.Max) }

// rollOver grants what the running period leaves of its limit as it ends, to last from the next window of a schedule on.
// It returns nil where nothing can roll over.
func (b *Balance) rollOver(end time.Time, s Schedule, next Window) *Rolled {
	rule := b.Terms.Rollover
	if rule.Max == 0 || b.limit() == catalog.Unlimited || !end.After(b.ownedSince) {
		return nil
	}
	last := next
	for range rule.Periods - 1 {
		last = s.following(last)
	}
	// The same period must make the same ID, however often it is worked out before it is stored.
	unique := fnv.New64a()
	_, _ = unique.Write([]byte(b.Place.Generation + b.Place.Feature)) // a hash never fails
	r := &Rolled{
		Unused:  b.limit() - b.onAllowance(),
		Max:     rule.Max,
		Grant:   GrantID(end, unique.Sum64()),
		Ends:    last.End.Unix(),
		InTrial: b.Terms.Trial == workspace.TrialRunning,
	}
	b.RolloverMax = rule.Max
	b.addRollover(r, r.amount())
	return r
}

// rollOverMore adds the rollover that a closed period would have left, had it not used some of its allowance.
func (b *Balance) rollOverMore(c *Closed, released int64) {
	if c.Rolled == nil {
		return
	}
	was := c.Rolled.amount()
	c.Rolled = new(*c.Rolled) // the stored counter shares it
	c.Rolled.Unused += released
	if b.now.Unix() < c.Rolled.Ends {
		b.addRollover(c.Rolled, c.Rolled.amount()-was)
		b.decideWaiting()
	}
}

func (b *Balance) addRollover(r *Rolled, amount int64) {
	g := Grant{ID: r.Grant, Source: ByRollover, Amount: amount, Left: amount, Ends: r.Ends}
	if r.InTrial {
		b.Waiting = withGrant(b.Waiting, g)
	} else {
		b.Grants = withGrant(b.Grants, g)
	}
	b.trimRollover()
}

// decideWaiting grants the rollover of a trial that has converted, and drops that of one that has lapsed.
func (b *Balance) decideWaiting() {
	switch b.Terms.Trial {
	case workspace.TrialRunning, workspace.TrialUndecided:
		return
	case workspace.TrialConverted:
		for _, g := range b.Waiting {
			b.Grants = withGrant(b.Grants, g)
		}
		b.trimRollover()
	}
	b.Waiting = nil
}

// trimRollover keeps the rollover that is left within its max. The oldest is trimmed first.
func (b *Balance) trimRollover() {
	if b.RolloverMax == 0 {
		return
	}
	room := b.RolloverMax
	for i, g := range slices.Backward(b.Grants) {
		if g.Source != ByRollover {
			continue
		}
		kept := min(g.Left, room)
		b.Grants[i].Left = kept
		b.Grants[i].Expired += g.Left - kept
		room -= kept
	}
}
