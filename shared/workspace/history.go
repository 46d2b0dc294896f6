package workspace

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/moment"
)

// maxRecentBytes bounds the snapshots that are stored inline in a workspace's or account's item. Every check reads
// that item, so it has to stay small.
const maxRecentBytes = 1200

// History is an append-only log of the facts that decide a workspace's or an account's allowances and periods. A
// change does not touch any count. Instead, a count replays the snapshots since it was last written.
type History struct {
	// Start is the owner's creation. It is zero for one that was created before histories were kept.
	Start moment.Moment `json:"start,omitzero"`
	// Archived is the end of the last snapshot that has moved to an item of its own.
	Archived moment.Moment `json:"archived,omitzero"`
	// Recent are the snapshots since then, oldest first.
	Recent []Snapshot `json:"recent,omitempty"`
}

// Snapshot is the facts as they were until a change.
type Snapshot struct {
	Until moment.Moment `json:"until"`
	// Facts is the JSON of what Workspace.Facts or Account.Facts returned. If it is nil, the facts are taken from
	// the next snapshot, and Allowances holds the allowances that are known to have been different.
	Facts      json.RawMessage  `json:"facts,omitempty"`
	Allowances map[string]int64 `json:"allowances,omitempty"`
}

// Last returns the last change, or the start if there has been none.
func (h *History) Last() moment.Moment {
	switch {
	case len(h.Recent) > 0:
		return h.Recent[len(h.Recent)-1].Until
	case !h.Archived.At.IsZero():
		return h.Archived
	}
	return h.Start
}

// Append records the facts that held until a change.
func (h *History) Append(facts json.RawMessage, until moment.Moment) {
	until.At = latest(until.At, h.Last().At)
	h.Recent = append(slices.Clone(h.Recent), Snapshot{Until: until, Facts: facts})
}

// Archive takes out the snapshots that no longer fit, and returns them to be stored apart.
func (h *History) Archive() (archive []Snapshot) {
	if sizeOf(h.Recent) <= maxRecentBytes {
		return nil
	}
	// The newest stays if it can, since every count has yet to replay it.
	kept := len(h.Recent) - 1
	if sizeOf(h.Recent[kept:]) > maxRecentBytes {
		kept++
	}
	archive, h.Recent = h.Recent[:kept], h.Recent[kept:]
	h.Archived = archive[kept-1].Until
	return archive
}

func sizeOf(snapshots []Snapshot) int {
	data, _ := json.Marshal(snapshots) // the facts are JSON
	return len(data)
}

// Facts returns a copy of the workspace with only the fields that decide its allowances and periods.
func (w *Workspace) Facts(c *catalog.Catalog) *Workspace {
	facts := &Workspace{CreatedAt: w.CreatedAt, Began: w.Began, Account: w.Account, TimeZone: w.TimeZone, Pin: w.Pin}
	facts.Overrides = w.overridesOf(func(feature string) bool { return c.Lookback(feature) > 0 })
	facts.Billing = *w.Billing.Clone()
	for i := range facts.Billing.Subscriptions {
		facts.Billing.Subscriptions[i].keepFacts()
	}
	return facts
}

// Facts is Workspace.Facts for an account.
func (a *Account) Facts(c *catalog.Catalog, now time.Time) *Account {
	facts := a.Clone()
	if facts.Aggregate != nil {
		facts.UpdateAggregate(c, now) // so that the facts do not depend on which sources were taken out of the totals
		facts.Aggregate.Bills, facts.Aggregate.Cents, facts.Aggregate.HasBills = nil, nil, false
	}
	facts.ID = ""
	facts.History = History{}
	facts.EventCursor = EventCursor{}
	facts.Payer = Payer{}
	facts.Handovers = 0
	facts.Spending = nil
	facts.TrialUsed, facts.TrialUsedInTest = false, false
	facts.Size = len(facts.Members()) // one more member with nothing of its own changes no terms
	facts.renameMembers(pseudonym)
	for i, s := range facts.Sources {
		if s.Subscription != nil {
			facts.Sources[i].Subscription = new(*s.Subscription)
			facts.Sources[i].Subscription.keepFacts()
		}
	}
	return facts
}

// pseudonym replaces a member's ID in its account's history, so that the ID is not kept after the workspace is
// deleted.
func pseudonym(workspace string) string {
	if workspace == "" {
		return ""
	}
	return fmt.Sprintf("#%.6x", sha256.Sum256([]byte(workspace)))
}

func (a *Account) renameMembers(rename func(string) string) {
	a.TrialHolder = rename(a.TrialHolder)
	for i := range a.Sources {
		a.Sources[i].Workspace = rename(a.Sources[i].Workspace)
	}
	for i := range a.Exceptions {
		a.Exceptions[i].Workspace = rename(a.Exceptions[i].Workspace)
	}
}

// keepFacts clears what no allowance or cycle depends on, so that a renewal adds no snapshot.
func (s *Subscription) keepFacts() {
	if s.Next.Interval == s.Interval { // only a change of interval matters, since that moves the anchor
		s.Next.Interval = ""
	}
	s.Customer, s.Interval = "", ""
	s.Currency, s.Recurring, s.Next.Recurring = "", Cost{}, Cost{}
	s.PendingUntil = time.Time{}
	s.PeriodStart, s.PeriodEnd, s.RecheckAt = time.Time{}, time.Time{}, time.Time{}
	s.Scheduled, s.Invoiced, s.OwesOverage = false, false, false
}

// overridesOf returns the overrides of some features, without their notes.
func (w *Workspace) overridesOf(picks func(feature string) bool) (picked map[string]Override) {
	for feature, o := range w.Overrides {
		if !picks(feature) {
			continue
		}
		if picked == nil {
			picked = map[string]Override{}
		}
		picked[feature] = Override{Value: o.Value, ExpiresAt: o.ExpiresAt}
	}
	return picked
}

// Past is a workspace or an account as it was until a change.
type Past[T Workspace | Account] struct {
	Until      moment.Moment
	Was        *T
	Allowances map[string]int64
}

// Past decodes some of the workspace's latest snapshots, which are oldest first.
func (w *Workspace) Past(snapshots []Snapshot) ([]Past[Workspace], error) {
	past, err := decodePast(w, snapshots)
	for _, p := range past {
		p.Was.ID = w.ID
	}
	return past, err
}

// Past is Workspace.Past for an account. Members keep their pseudonyms, except for the workspace asker.
func (a *Account) Past(snapshots []Snapshot, asker string) ([]Past[Account], error) {
	past, err := decodePast(a, snapshots)
	for _, p := range past {
		p.Was.ID = a.ID
		p.Was.renameMembers(func(name string) string {
			if name == pseudonym(asker) {
				return asker
			}
			return name
		})
	}
	return past, err
}

func decodePast[T Workspace | Account](present *T, snapshots []Snapshot) ([]Past[T], error) {
	past := make([]Past[T], len(snapshots))
	later := present
	for i, s := range slices.Backward(snapshots) {
		was := new(T)
		if s.Facts == nil {
			*was = *later
			any(was).(interface{ rewind(Snapshot) }).rewind(s)
		} else if err := json.Unmarshal(s.Facts, was); err != nil {
			return nil, err
		}
		past[i] = Past[T]{Until: s.Until, Was: was, Allowances: s.Allowances}
		later = was
	}
	return past, nil
}
