// Package census counts how many workspaces hold each plan and status, and which of them need attention.
// Time passing, a catalog edit or a change to an account can alter these without a write to the workspace.
// An index would therefore go stale, so the workspaces are counted periodically instead.
// The package does no I/O and reads no clock.
package census

import (
	"cmp"
	"slices"
	"time"
)

const (
	// MaxLiveCount is the largest number of workspaces that are counted on every page view, instead of by a stored census.
	MaxLiveCount = 100
	// ListsKept is for how long the lists of a count are stored.
	ListsKept = 3 * 24 * time.Hour

	// The pause between two counts grows with the number of items read, which bounds the cost of counting.
	pausePerRead = 200 * time.Millisecond
	minPause     = 15 * time.Minute
	maxPause     = 24 * time.Hour

	// maxUrgent is how many workspaces a count names for each concern.
	maxUrgent = 5
)

// Census holds the last finished count, and the one in progress. Either may be nil.
type Census struct {
	Last    *Count `json:"last,omitempty"`
	Running *Count `json:"running,omitempty"`
}

// Due reports whether a count should be started or continued.
func (c *Census) Due(now time.Time) bool {
	if c.Running != nil || c.Last == nil {
		return true
	}
	pause := min(max(time.Duration(c.Last.Reads)*pausePerRead, minPause), maxPause)
	return now.Sub(c.Last.At).Abs() >= pause
}

// Count is the result of one pass over all the workspaces.
type Count struct {
	ID string    `json:"id"`
	At time.Time `json:"at"` // when it began
	// Written is when the count began by the real clock, which DynamoDB uses to expire its lists. At uses the business clock.
	Written time.Time `json:"written"`
	// After is the cursor of the workspaces that are still to count.
	After string `json:"after,omitempty"`
	Reads int    `json:"reads"` // workspaces and counters

	Total    int                  `json:"total"`
	Plans    map[string]int       `json:"plans"`
	Statuses map[string]int       `json:"statuses"`
	Concerns map[Concern]int      `json:"concerns"`
	Urgent   map[Concern][]Ranked `json:"urgent"`
	// Revenue is nil in a count that was begun before format 3.
	Revenue *Revenue `json:"revenue,omitempty"`
}

// Ranked is a workspace that has a concern. The lowest rank is the most urgent.
type Ranked struct {
	ID   string  `json:"id"`
	Rank float64 `json:"rank"`
}

// NewCount returns an empty count.
func NewCount(id string, at, written time.Time) *Count {
	return &Count{
		ID: id, At: at, Written: written, Revenue: new(Revenue),
		Plans: map[string]int{}, Statuses: map[string]int{}, Concerns: map[Concern]int{}, Urgent: map[Concern][]Ranked{},
	}
}

// Expiring reports whether the count's lists may be gone within a day, by the real clock.
func (c *Count) Expiring(wall time.Time) bool { return wall.Sub(c.Written) > ListsKept-24*time.Hour }

// Add counts a workspace.
func (c *Count) Add(e Entry) {
	c.Total++
	c.Reads += 1 + e.Counters
	c.Plans[e.Plan]++
	c.Statuses[e.Status]++
	if c.Revenue != nil {
		c.Revenue.add(e.Revenue)
	}
	for _, concern := range e.Concerns() {
		c.Concerns[concern]++
		urgent := slices.Concat(c.Urgent[concern], []Ranked{{e.ID, e.rank(concern)}})
		slices.SortStableFunc(urgent, func(a, b Ranked) int { return cmp.Compare(a.Rank, b.Rank) })
		c.Urgent[concern] = urgent[:min(len(urgent), maxUrgent)]
	}
}
