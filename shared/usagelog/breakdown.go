package usagelog

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/fault"
)

// MostItems is how many users, features or values a breakdown lists. The smaller ones go into its rest.
const MostItems = 100

// The ways in which use can be broken down. ByProperty is followed by the property's name.
const (
	ByDay      = "day"
	ByUser     = "user"
	ByFeature  = "feature"
	ByProperty = "property:"
)

// Question says how to break use down.
type Question struct {
	By string
	// User limits it to one user's use, unless it is empty.
	User string
}

// Check refuses a question that days cannot answer.
func (q Question) Check() error {
	name, isProperty := strings.CutPrefix(q.By, ByProperty)
	switch {
	case isProperty && name != "" && q.User != "":
		return fault.Field("by", "one user's use cannot be broken down by a property; list their records")
	case isProperty && name != "", q.By == ByDay, q.By == ByUser, q.By == ByFeature:
		return nil
	}
	return fault.Field("by", "must be day, user, feature or property:NAME")
}

// Breakdown is use by day, user, feature or property. Its items add up to its total.
type Breakdown struct {
	Items    []Share `json:"items" nullable:"false" doc:"Days are in order, and anything else has the largest first. The rest comes last"`
	Total    int64   `json:"total"`
	Complete bool    `json:"complete" doc:"False if some use is only in the rest, or is older than the log"`
}

// Share is one item of a breakdown.
type Share struct {
	Key    *string `json:"key" doc:"Empty for use with no user, or without the property. Null for the rest, which the log does not keep apart"`
	Amount int64   `json:"amount"`
}

// Break breaks down the use of some days.
func Break(days []Day, q Question) Breakdown {
	b := Breakdown{Items: []Share{}, Complete: true}
	amounts := map[string]int64{}
	var rest int64
	for _, d := range days {
		shares, whole := d.shares(q)
		for key, amount := range shares {
			amounts[key] += amount
			whole -= amount
		}
		rest += whole
		if q.User != "" && d.mayHide(q.User) {
			b.Complete = false
		}
	}

	for _, key := range slices.Sorted(maps.Keys(amounts)) {
		if amounts[key] != 0 {
			b.Items = append(b.Items, Share{Key: &key, Amount: amounts[key]})
		}
	}
	if q.By != ByDay {
		slices.SortStableFunc(b.Items, func(x, y Share) int { return cmp.Compare(y.Amount, x.Amount) })
		for _, small := range b.Items[min(len(b.Items), MostItems):] {
			rest += small.Amount
		}
		b.Items = b.Items[:min(len(b.Items), MostItems)]
	}
	for _, share := range b.Items {
		b.Total += share.Amount
	}
	b.AddRest(rest)
	return b
}

// Keys returns the keys that name something, and so neither the empty one nor the rest.
func (b *Breakdown) Keys() (keys []string) {
	for _, share := range b.Items {
		if share.Key != nil && *share.Key != "" {
			keys = append(keys, *share.Key)
		}
	}
	return keys
}

// AddRest adds use of which the log does not know the key.
func (b *Breakdown) AddRest(amount int64) {
	if amount == 0 {
		return
	}
	b.Total += amount
	b.Complete = false
	if last := len(b.Items) - 1; last >= 0 && b.Items[last].Key == nil {
		b.Items[last].Amount += amount
		return
	}
	b.Items = append(b.Items, Share{Amount: amount})
}

// shares returns what a day knows of each key, and the whole that they are part of.
func (d Day) shares(q Question) (shares map[string]int64, whole int64) {
	if name, isProperty := strings.CutPrefix(q.By, ByProperty); isProperty {
		return d.sharesOfProperty(name), d.all()
	}
	kind := OfFeature
	if q.User != "" || q.By == ByUser {
		kind = OfUser
	}
	shares = map[string]int64{}
	for total, amount := range d.Totals {
		if total.Kind != kind || q.User != "" && total.Value != q.User {
			continue
		}
		key := total.Name
		switch q.By {
		case ByDay:
			key = d.Date
		case ByUser:
			key = total.Value
		}
		shares[key] += amount
		whole += amount
	}
	if q.User == "" {
		whole = d.all()
	}
	return shares, whole
}

func (d Day) sharesOfProperty(name string) map[string]int64 {
	shares := map[string]int64{}
	withIt, known := d.Totals[Total{Kind: OfName, Name: name}]
	if !known && d.Totals[Total{Kind: OfLostNames}] > 0 {
		return shares // any of the day's use may have had it
	}
	shares[""] = d.all() - withIt
	for total, amount := range d.Totals {
		if total.Kind == OfValue && total.Name == name {
			shares[total.Value] += amount
		}
	}
	return shares
}

// mayHide reports whether some of a user's use may be in the day's rest.
func (d Day) mayHide(user string) bool {
	for total, amount := range d.Totals {
		if total.Kind != OfFeature {
			continue
		}
		_, keptApart := d.Totals[Total{Kind: OfUser, Name: total.Name, Value: user}]
		if !keptApart && amount != d.sum(OfUser, func(t Total) bool { return t.Name == total.Name }) {
			return true
		}
	}
	return false
}
