package workspace

import (
	"iter"
	"slices"
)

// Source is an account's copy of one member's subscription, or else of its manual plan and the one that is to follow.
type Source struct {
	Workspace    string        `json:"workspace"`
	Subscription *Subscription `json:"subscription,omitempty"`
	Manual       *Manual       `json:"manual,omitempty"`
	NextManual   *Manual       `json:"next_manual,omitempty"`
}

// is reports whether two values are copies of the same source, perhaps in different states.
func (s Source) is(other Source) bool {
	if s.Workspace != other.Workspace || (s.Subscription == nil) != (other.Subscription == nil) {
		return false
	}
	return s.Subscription == nil || s.Subscription.ID == other.Subscription.ID
}

// Sources returns the sources that the workspace contributes to its account. Later changes to the workspace do not
// alter them.
func (w *Workspace) Sources() (sources []Source) {
	b := &w.Billing
	for _, sub := range b.Subscriptions {
		if !b.isSecondTrial(sub) {
			sources = append(sources, Source{Workspace: w.ID, Subscription: &sub})
		}
	}
	if b.Manual != nil || b.NextManual != nil {
		sources = append(sources, Source{Workspace: w.ID, Manual: b.Manual, NextManual: b.NextManual})
	}
	return sources
}

// isSecondTrial reports whether a subscription is a trial that only its own workspace gets, because the account has had one.
func (b *Billing) isSecondTrial(sub Subscription) bool {
	return b.Trial != nil && b.Trial.Unshared && b.Trial.Subscription == sub.ID && sub.Status == Trialing
}

// mirror replaces the account's copies of one workspace's sources. Existing sources keep their position.
func (a *Account) mirror(workspace string, sources []Source) {
	gone := func(s Source) bool { return s.Workspace == workspace && !slices.ContainsFunc(sources, s.is) }
	a.Sources = slices.DeleteFunc(a.Sources, gone)
	for _, s := range sources {
		if i := slices.IndexFunc(a.Sources, s.is); i >= 0 {
			a.Sources[i] = s
		} else {
			a.Sources = append(a.Sources, s)
		}
	}
}

// subscriptions yields the workspace's own subscriptions, and then those of the account's other members. The
// account may be nil.
func (w *Workspace) subscriptions(a *Account) iter.Seq[*Subscription] {
	return func(yield func(*Subscription) bool) {
		for i := range w.Billing.Subscriptions {
			if !yield(&w.Billing.Subscriptions[i]) {
				return
			}
		}
		if a == nil {
			return
		}
		for _, s := range a.Sources {
			if s.Subscription != nil && s.Workspace != w.ID && !yield(s.Subscription) {
				return
			}
		}
	}
}

// manuals yields the workspace's own manual plan, and then those of the account's other members.
func (w *Workspace) manuals(a *Account) iter.Seq[*Manual] {
	return func(yield func(*Manual) bool) {
		if w.Billing.Manual != nil && !yield(w.Billing.Manual) {
			return
		}
		if a == nil {
			return
		}
		for _, s := range a.Sources {
			if s.Manual != nil && s.Workspace != w.ID && !yield(s.Manual) {
				return
			}
		}
	}
}

// trials returns the workspace's own trial and the account's. The account, and either trial, may be nil.
func (w *Workspace) trials(a *Account) [2]*Trial {
	if a == nil {
		return [2]*Trial{w.Billing.Trial}
	}
	return [2]*Trial{w.Billing.Trial, a.Trial}
}
