package workspace

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/moment"
)

// Format 2 kept no history. It kept the past allowances of the features that roll over, and the dates at which
// the present billing cycles began. Each of those dates becomes a snapshot that has no facts of its own.

// FromFormat2 brings a workspace that was stored in format 2, as doc, up to date.
func (w *Workspace) FromFormat2(doc []byte) error {
	var cycles []time.Time
	for _, sub := range w.Billing.Subscriptions {
		cycles = append(cycles, sub.AnchoredAt)
	}
	if t := w.Billing.Trial; t.open() {
		cycles = append(cycles, t.PlanSince)
	}
	return w.History.fromFormat2(doc, cycles)
}

// FromFormat2 brings an account that was stored in format 2, as doc, up to date.
func (a *Account) FromFormat2(doc []byte) error {
	var cycles []time.Time
	for _, s := range a.Sources {
		if s.Subscription != nil {
			cycles = append(cycles, s.Subscription.AnchoredAt)
		}
	}
	if a.Trial.open() {
		cycles = append(cycles, a.Trial.PlanSince)
	}
	return a.History.fromFormat2(doc, cycles)
}

// format2Step is an allowance that held up to a time.
type format2Step struct {
	Until time.Time `json:"until"`
	Limit int64     `json:"limit"`
}

func (h *History) fromFormat2(doc []byte, dates []time.Time) error {
	var old struct {
		Allowances map[string][]format2Step `json:"allowances"`
	}
	if err := json.Unmarshal(doc, &old); err != nil {
		return err
	}
	for _, steps := range old.Allowances {
		for _, step := range steps {
			dates = append(dates, step.Until)
		}
	}
	dates = slices.DeleteFunc(dates, time.Time.IsZero)
	slices.SortFunc(dates, time.Time.Compare)

	for _, until := range slices.CompactFunc(dates, time.Time.Equal) {
		s := Snapshot{Until: moment.Moment{At: until}, Allowances: map[string]int64{}}
		for feature, steps := range old.Allowances {
			i := slices.IndexFunc(steps, func(step format2Step) bool { return !step.Until.Before(until) })
			if i >= 0 {
				s.Allowances[feature] = steps[i].Limit
			}
		}
		h.Recent = append(h.Recent, s)
	}
	return nil
}

// rewind takes out of a copy of the workspace the cycles that began at the end of a snapshot with no facts.
func (w *Workspace) rewind(s Snapshot) {
	w.Billing = *w.Billing.Clone()
	for i := range w.Billing.Subscriptions {
		w.Billing.Subscriptions[i].rewind(s)
	}
	w.Billing.Trial = w.Billing.Trial.rewound(s)
}

func (a *Account) rewind(s Snapshot) {
	*a = *a.Clone()
	for i, source := range a.Sources {
		if source.Subscription != nil {
			a.Sources[i].Subscription = new(*source.Subscription)
			a.Sources[i].Subscription.rewind(s)
		}
	}
	a.Trial = a.Trial.rewound(s)
	for i, e := range a.Exceptions {
		a.Exceptions[i].Trial = e.Trial.rewound(s)
	}
}

func (s *Subscription) rewind(to Snapshot) {
	if s.AnchoredAt.Equal(to.Until.At) {
		s.Anchor = time.Time{}
	}
}

func (t *Trial) rewound(to Snapshot) *Trial {
	if t != nil && t.PlanSince.Equal(to.Until.At) {
		return nil
	}
	return t
}
