package usage

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

const (
	// MaxHolds is how many reservations can be open on one count.
	MaxHolds = 1000
	// MaxHoldLife is the longest that one lasts, and SettleLeeway for how long after that it can be settled.
	MaxHoldLife  = 24 * time.Hour
	SettleLeeway = 24 * time.Hour
)

// Reservation is what a settle has to know of a reserve. It is never changed.
type Reservation struct {
	ID         string `json:"id"`
	Generation string `json:"epoch"`
	Feature    string `json:"feature"`
	User       string `json:"user,omitempty"`
	Amount     int64  `json:"amount"`
	// Draws are the feature's when it was reserved, so that an edit does not reprice work under way.
	Draws map[string]int64 `json:"draws,omitempty"`
	// Places are the counts that hold it, by feature. Where one is missing, it is the workspace's present count.
	Places    map[string]Place `json:"places,omitempty"`
	ExpiresAt time.Time        `json:"expires_at"`
	// Prices are those of the features whose overage could be charged then.
	Prices map[string]HeldPrice `json:"prices,omitempty"`
	// Properties go into the record of its settle.
	Properties map[string]string `json:"properties,omitempty"`
}

// Hold is all the reservations of a count that end in one second.
type Hold struct {
	Ends   int64 // in Unix seconds
	Amount int64
	Count  int64
}

// Holds are soonest first. They are stored as text of three numbers each, since every write of the counter holds them.
type Holds []Hold

// MarshalText writes each end as the seconds after the one before.
func (holds Holds) MarshalText() (text []byte, _ error) {
	var last int64
	for _, h := range holds {
		for _, n := range [...]int64{h.Ends - last, h.Amount, h.Count} {
			text = append(strconv.AppendInt(text, n, 10), ' ')
		}
		last = h.Ends
	}
	return bytes.TrimSpace(text), nil
}

// UnmarshalText reads what MarshalText wrote.
func (holds *Holds) UnmarshalText(text []byte) (err error) {
	var last int64
	for words := range slices.Chunk(strings.Fields(string(text)), 3) {
		var n [3]int64
		for i, word := range words {
			if n[i], err = strconv.ParseInt(word, 10, 64); err != nil {
				return err
			}
		}
		last += n[0]
		*holds = append(*holds, Hold{last, n[1], n[2]})
	}
	return nil
}

func (holds Holds) total() (amount, count int64) {
	for _, h := range holds {
		amount, count = sum(amount, h.Amount), count+h.Count
	}
	return amount, count
}

func (holds Holds) find(ends int64) (int, bool) {
	return slices.BinarySearchFunc(holds, ends, func(h Hold, ends int64) int { return cmp.Compare(h.Ends, ends) })
}

// after returns those that have not lapsed.
func (holds Holds) after(now time.Time) Holds {
	if i, _ := holds.find(now.Unix() + 1); i < len(holds) {
		return holds[i:]
	}
	return nil
}

func (holds Holds) with(h Hold) Holds {
	i, found := holds.find(h.Ends)
	if !found {
		return slices.Insert(holds, i, h)
	}
	holds[i].Amount, holds[i].Count = holds[i].Amount+h.Amount, holds[i].Count+h.Count
	return holds
}

// Reserved returns all that is held.
func (b *Balance) Reserved() int64 {
	amount, _ := b.Holds.total()
	return amount
}

func (b *Balance) hold(amount int64, ends time.Time) error {
	held, open := b.Holds.total()
	switch {
	case open >= MaxHolds:
		return fault.New(fault.Conflict, "too_many_reservations", "this count has %d open reservations; that is the limit", MaxHolds)
	case amount > catalog.MaxCount-held:
		return overflow(amount, held)
	}
	b.rewrite()
	b.Holds = b.Holds.with(Hold{Ends: ends.Unix(), Amount: amount, Count: 1})
	return b.checkRoom()
}

// unhold drops one reservation, unless it has lapsed.
func (b *Balance) unhold(amount int64, ends time.Time) {
	i, found := b.Holds.find(ends.Unix())
	if !found {
		return
	}
	b.rewrite()
	h := &b.Holds[i]
	h.Amount = max(h.Amount-amount, 0)
	h.Count--
	if h.Count == 0 {
		b.Holds = slices.Delete(b.Holds, i, i+1)
	}
}
