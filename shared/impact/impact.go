// Package impact works out who gains and who loses from a change to the catalog. It does not interpret the edit.
// It makes the same decisions under the old and the new catalog, and compares the answers.
//
// It decides for each plan, alone and with its add-ons, and for each workspace that it is given. Plangate has no
// list of users, so it decides for one user of each role, and compares the audiences of flags as sets. If it
// cannot prove that nobody leaves an audience, it reports a loss. The package does no I/O.
package impact

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// Impact is what a change to the catalog takes away and gives.
type Impact struct {
	Plans   []PlanLoss `json:"plans" nullable:"false"`
	Gains   []PlanGain `json:"gains" nullable:"false"`
	Moves   []Move     `json:"moves,omitempty" doc:"Workspaces whose plan in force changes"`
	Altered []string   `json:"altered,omitempty" doc:"Keys whose answers change in another way: variants, counting, or for platform admins"`

	Overage []OverageChange `json:"overage,omitempty" doc:"Plans that gain or lose overage, or get another rate or cap. The counts below leave it out"`

	Workspaces int      `json:"workspaces" doc:"How many lose something"`
	Gaining    int      `json:"gaining_workspaces" doc:"How many gain something"`
	OverLimit  int      `json:"over_limit" doc:"How many have a count above a limit that is lowered"`
	Examples   []string `json:"examples" nullable:"false" doc:"Up to 20 of them: first those over a limit, then those that lose"`
	Complete   bool     `json:"complete" doc:"False if time ran out, so that the counts are too low"`
}

// PlanLoss is what one plan loses.
type PlanLoss struct {
	Plan       string        `json:"plan" doc:"Empty for workspaces that have no plan"`
	Removed    bool          `json:"removed,omitempty"`
	Features   []string      `json:"features,omitempty"`
	Partly     []string      `json:"partly,omitempty" doc:"Those of the features that some of its users or workspaces keep"`
	Limits     []LimitLoss   `json:"limits,omitempty"`
	Values     []ValueChange `json:"values,omitempty" doc:"Nothing says which of two values is better, so any other counts as a loss"`
	Workspaces int           `json:"workspaces"`
}

// LimitLoss is a limit that goes down.
type LimitLoss struct {
	Feature   string `json:"feature"`
	From      *int64 `json:"from" doc:"Null when it was unlimited, or soft"`
	To        int64  `json:"to"`
	Addon     string `json:"addon,omitempty" doc:"With one unit of this add-on"`
	OnTrial   bool   `json:"on_trial,omitempty" doc:"Only during a trial"`
	OverLimit int    `json:"over_limit,omitempty"`
	catalog.Measure
	// FromMeasure is that of From, where the change gives the feature another.
	FromMeasure *catalog.Measure `json:"-"`
}

// ValueChange is a config feature that gets another value.
type ValueChange struct {
	Feature string          `json:"feature"`
	From    json.RawMessage `json:"from"`
	To      json.RawMessage `json:"to"`
	Addon   string          `json:"addon,omitempty" doc:"With this add-on"`
}

// PlanGain is what one plan gains.
type PlanGain struct {
	Plan       string      `json:"plan" doc:"Empty for workspaces that have no plan"`
	Features   []string    `json:"features,omitempty"`
	Partly     []string    `json:"partly,omitempty" doc:"Those of the features that only some of its users or workspaces gain"`
	Limits     []LimitGain `json:"limits,omitempty"`
	Indirect   []string    `json:"indirect,omitempty" doc:"The features and limits that it gains as a side effect: the edit does not name them"`
	Workspaces int         `json:"workspaces"`
}

// LimitGain is a limit that goes up.
type LimitGain struct {
	Feature string `json:"feature"`
	From    int64  `json:"from"`
	To      *int64 `json:"to" doc:"Null when it becomes unlimited, or soft"`
	Addon   string `json:"addon,omitempty" doc:"With one unit of this add-on"`
	OnTrial bool   `json:"on_trial,omitempty" doc:"Only during a trial"`
	catalog.Measure
	// FromMeasure is as in LimitLoss.
	FromMeasure *catalog.Measure `json:"-"`
}

// Move is some workspaces that go from one plan to another. Either may be empty, for none.
type Move struct {
	From       string `json:"from"`
	To         string `json:"to"`
	Workspaces int    `json:"workspaces"`
}

// Takes reports whether anyone loses anything.
func (i *Impact) Takes() bool { return len(i.Plans)+i.Workspaces > 0 }

// Gives reports whether anyone gains anything.
func (i *Impact) Gives() bool { return len(i.Gains)+i.Gaining > 0 }

// HasSideEffects reports whether the change may do more than give what the edit names: it causes a loss, moves
// workspaces to another plan, has an indirect gain, changes what overage costs, or was not checked completely.
func (i *Impact) HasSideEffects() bool {
	indirect := func(g PlanGain) bool { return g.Indirect != nil }
	return i.Takes() || i.Moves != nil || i.Overage != nil || !i.Complete || slices.ContainsFunc(i.Gains, indirect)
}

// Name returns the plan as people read it.
func (loss PlanLoss) Name() string { return planName(loss.Plan) }

// Name returns the plan as people read it.
func (gain PlanGain) Name() string { return planName(gain.Plan) }

func planName(key string) string { return cmp.Or(key, "no plan") }

// InWords lists the losses.
func (loss PlanLoss) InWords() (words []string) {
	if loss.Removed {
		words = append(words, "is removed")
	}
	words = append(words, featureWords("loses", loss.Features, loss.Partly)...)
	for _, l := range loss.Limits {
		text := limitWords(with(during(l.Feature, l.OnTrial), l.Addon), "lowered", l.FromMeasure, l.Measure, l.From, &l.To)
		if l.OverLimit > 0 {
			text += fmt.Sprintf(" (%d over it)", l.OverLimit)
		}
		words = append(words, text)
	}
	for _, v := range loss.Values {
		from, to := fault.Clip(string(v.From)), fault.Clip(string(v.To))
		words = append(words, fmt.Sprintf("has %s changed from %s to %s", with(v.Feature, v.Addon), from, to))
	}
	return words
}

// InWords lists the gains.
func (gain PlanGain) InWords() []string {
	words := featureWords("gains", gain.Features, gain.Partly)
	for _, l := range gain.Limits {
		words = append(words, limitWords(with(during(l.Feature, l.OnTrial), l.Addon), "raised", l.FromMeasure, l.Measure, &l.From, l.To))
	}
	if gain.Indirect != nil {
		words = append(words, "the edit does not name "+strings.Join(gain.Indirect, ", "))
	}
	return words
}

func (m Move) String() string {
	who := fmt.Sprintf("%d workspaces move", m.Workspaces)
	if m.Workspaces == 1 {
		who = "1 workspace moves"
	}
	return fmt.Sprintf("%s from %s to %s", who, planName(m.From), planName(m.To))
}

func featureWords(verb string, features, partly []string) (words []string) {
	wholly := slices.DeleteFunc(slices.Clone(features), func(key string) bool { return slices.Contains(partly, key) })
	if len(wholly) > 0 {
		words = append(words, verb+" "+strings.Join(wholly, ", "))
	}
	if len(partly) > 0 {
		words = append(words, verb+" "+strings.Join(partly, ", ")+" for some users or workspaces")
	}
	return words
}

func during(feature string, onTrial bool) string {
	if onTrial {
		return feature + " on trial"
	}
	return feature
}

func with(feature, addon string) string {
	if addon == "" {
		return feature
	}
	return feature + " with " + addon
}

// limitWords shows each side in its own measure. Where the decimals change, a limit that is raised may be shown as
// the same or less, so it gives the stored numbers and no direction.
func limitWords(feature, verb string, fromMeasure *catalog.Measure, is catalog.Measure, from, to *int64) string {
	was := *cmp.Or(fromMeasure, &is)
	rescaled := was.Decimals != is.Decimals
	if rescaled {
		verb = "changed"
	}
	show := func(m catalog.Measure, limit *int64) string {
		switch {
		case limit == nil:
			return m.Show(catalog.Unlimited)
		case rescaled:
			return catalog.WithStored(m.Show(*limit), *limit)
		}
		return m.Show(*limit)
	}
	return fmt.Sprintf("has %s %s from %s to %s", feature, verb, show(was, from), show(is, to))
}
