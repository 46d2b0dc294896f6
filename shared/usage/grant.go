package usage

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// MaxGrants is how many grants with something left one count may be given, beside its rollover.
const MaxGrants = 100

// The sources of a grant.
const (
	ByHand     = "manual"
	ByTopUp    = "top_up"
	ByRollover = "rollover"
)

// Grant is an amount beside the allowance. Each unit of it is left, spent, expired or taken back.
// Every write of a counter holds its grants, so their names are short.
type Grant struct {
	// ID sorts by when it was made.
	ID        string `json:"i"`
	Source    string `json:"s"`
	Amount    int64  `json:"a"`
	Left      int64  `json:"l,omitempty"`
	Expired   int64  `json:"x,omitempty"`
	TakenBack int64  `json:"t,omitempty"`
	// Forfeit is how much is to be taken back in all. What was spent of that is taken if it is released.
	Forfeit int64 `json:"f,omitempty"`
	// Ends is in Unix seconds; 0 is never.
	Ends int64 `json:"e,omitempty"`
	// NoteIn is the workspace that keeps the grant's note, if it has one.
	NoteIn string `json:"n,omitempty"`
}

// GrantID returns the ID of a grant that is made at a time. unique tells it from others of that millisecond.
func GrantID(at time.Time, unique uint64) string {
	return fmt.Sprintf("gr_%011x%016x", max(at.UnixMilli(), 0), unique)
}

var validGrantID = regexp.MustCompile(`^gr_[0-9a-f]{27}\+*$`)

// CreatedAt returns when the grant was made.
func (g *Grant) CreatedAt() time.Time {
	var ms int64
	_, _ = fmt.Sscanf(g.ID, "gr_%11x", &ms) // GrantID wrote it
	return time.UnixMilli(ms).UTC()
}

// ExpiresAt is zero for never.
func (g *Grant) ExpiresAt() time.Time {
	if g.Ends == 0 {
		return time.Time{}
	}
	return time.Unix(g.Ends, 0).UTC()
}

// Spent returns what has been consumed of the grant.
func (g *Grant) Spent() int64 { return g.Amount - g.Left - g.Expired - g.TakenBack }

func (g *Grant) expired(now time.Time) bool { return g.Ends != 0 && now.Unix() >= g.Ends }

// collect takes what is left as far as it is forfeit, or has expired.
func (g *Grant) collect(now time.Time) (changed bool) {
	was := g.Left
	taken := min(g.Left, max(g.Forfeit-g.TakenBack, 0))
	g.Left -= taken
	g.TakenBack += taken
	if g.expired(now) {
		g.Expired += g.Left
		g.Left = 0
	}
	return g.Left != was
}

func (g *Grant) absorb(other Grant) {
	g.Amount = sum(g.Amount, other.Amount)
	g.Left = sum(g.Left, other.Left)
	g.Expired = sum(g.Expired, other.Expired)
	g.TakenBack = sum(g.TakenBack, other.TakenBack)
	g.Forfeit = sum(g.Forfeit, other.Forfeit)
}

// withGrant puts a grant among others in the order of their IDs, or adds it to the one that has its ID.
func withGrant(grants []Grant, g Grant) []Grant {
	if g.Amount == 0 {
		return grants
	}
	if i := slices.IndexFunc(grants, func(x Grant) bool { return x.ID == g.ID }); i >= 0 {
		grants[i].absorb(g)
		return grants
	}
	at := len(grants)
	for at > 0 && grants[at-1].ID > g.ID {
		at--
	}
	return slices.Insert(grants, at, g)
}

// Grant returns the grant with an ID, or nil.
func (c *Counter) Grant(id string) *Grant {
	if i := slices.IndexFunc(c.Grants, func(g Grant) bool { return g.ID == id }); i >= 0 {
		return &c.Grants[i]
	}
	return nil
}

// Granted returns what is left of all grants.
func (b *Balance) Granted() (left int64) {
	for i := range b.Grants {
		left = sum(left, b.Grants[i].Left)
	}
	return left
}

// checkGrantLimit refuses one more grant for a count that has as many as it may be given.
func (b *Balance) checkGrantLimit() error {
	live := 0
	for _, g := range b.Grants {
		if g.Left > 0 && g.Source != ByRollover {
			live++
		}
	}
	if live >= MaxGrants {
		return fault.New(fault.Conflict, "too_many_grants", "this count has %d grants with something left; that is the limit", MaxGrants)
	}
	return nil
}

// give adds a grant of which nothing is spent, unless the count has no room for it.
func (b *Balance) give(g Grant) error {
	if g.Amount > catalog.MaxCount-b.Granted() {
		return overflow(g.Amount, b.Granted())
	}
	b.rewrite()
	g.Left = g.Amount
	g.collect(b.now)
	b.Grants = withGrant(b.Grants, g)
	return b.checkRoom()
}

// takeBack makes up to a total of a grant forfeit. It does nothing if the count has no such grant.
func (b *Balance) takeBack(id string, total int64) {
	g := b.Grant(id)
	if g == nil || min(total, g.Amount) <= g.Forfeit {
		return
	}
	b.rewrite()
	g.Forfeit = min(total, g.Amount)
	g.collect(b.now)
}

// KeptFor returns for how long rollover, or a user's grant, is listed once it has ended. That of short periods goes sooner.
func (g *Grant) KeptFor() time.Duration {
	const week = 7 * 24 * time.Hour
	if g.Source == ByRollover && g.ExpiresAt().Sub(g.CreatedAt()) < 23*time.Hour {
		return week
	}
	return HistoryKept
}
