package usage

import (
	"maps"
	"slices"
)

// This file lets several operations be applied one after another, and then be committed as one.

// Keep makes the counts what some writes leave them, so that the next operation starts from there.
func (b *Books) Keep(writes []Write) {
	for _, w := range writes {
		for place, count := range b.Counts {
			if count != nil && count.Place.Key == w.Key {
				b.Counts[place] = &Count{Place: count.Place, Stored: w.Counter, Timeline: count.Timeline}
			}
		}
	}
}

// Merge returns one write for each count, which does what the earlier writes and then the later ones do.
func Merge(earlier, later []Write) []Write {
	merged := slices.Clone(earlier)
	for _, w := range later {
		if i := slices.IndexFunc(merged, func(first Write) bool { return first.Key == w.Key }); i >= 0 {
			merged[i] = merged[i].then(w)
		} else {
			merged = append(merged, w)
		}
	}
	return merged
}

// then returns the write followed by another of the same count. It only adds to the total if both do.
func (w Write) then(next Write) Write {
	both := Write{
		Key:     w.Key,
		Stored:  w.Stored,
		Counter: next.Counter,
		Closed:  slices.Concat(w.Closed, next.Closed),
		Ended:   slices.Concat(w.Ended, next.Ended),
		Tasks:   slices.Concat(w.Tasks, next.Tasks),
		KeptFor: next.KeptFor,
	}
	if w.Add == nil || next.Add == nil {
		return both
	}
	// The second holds for a range of the totals that the first leaves.
	both.Add = &Add{
		Amount: w.Add.Amount + next.Add.Amount,
		Least:  max(w.Add.Least, next.Add.Least-w.Add.Amount),
		Most:   min(w.Add.Most, next.Add.Most-w.Add.Amount),
		Shares: maps.Clone(w.Add.Shares),
	}
	for member, n := range next.Add.Shares {
		both.Add.Shares[member] += n
	}
	return both
}
