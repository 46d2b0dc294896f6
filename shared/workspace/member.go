package workspace

import (
	"slices"

	"github.com/plangate/plangate/shared/catalog"
)

// A shared count uses the highest allowance among the account's members, whichever member asks. The account's item
// therefore needs a copy of everything that can affect a member's allowance.

// maxExceptions is how many members' exceptions an account stores. The oldest is dropped first.
const maxExceptions = 8

// Exception is what affects one member's allowance apart from its subscriptions and manual plan.
type Exception struct {
	Workspace string              `json:"workspace"`
	Overrides map[string]Override `json:"overrides,omitempty"` // of metered features that are shared
	Pin       *Pin                `json:"pin,omitempty"`
	Trial     *Trial              `json:"trial,omitempty"` // the account's, if it is local
	// SecondTrial is a subscription whose trial the other members do not share.
	SecondTrial *Subscription `json:"second_trial,omitempty"`
}

// NoteException brings the account's copy of a member's exception up to date.
func (a *Account) NoteException(w *Workspace, c *catalog.Catalog) {
	e := Exception{Workspace: w.ID, Pin: w.Pin}
	e.Overrides = w.overridesOf(func(feature string) bool {
		f := c.Feature(feature)
		return f != nil && f.Spec != nil && f.Spec.Metered() && f.Spec.AccountScoped()
	})
	if t := w.Billing.Trial; t != nil && t.Subscription == "" && a.TrialHolder == w.ID {
		e.Trial = t
	}
	if i := slices.IndexFunc(w.Billing.Subscriptions, w.Billing.isSecondTrial); i >= 0 {
		e.SecondTrial = new(w.Billing.Subscriptions[i])
	}

	i := a.exceptionOf(w.ID)
	switch {
	case e.Overrides == nil && e.Pin == nil && e.Trial == nil && e.SecondTrial == nil:
		a.dropException(w.ID)
	case i >= 0:
		a.Exceptions[i] = e
	default:
		a.Exceptions = append(a.Exceptions, e)
		a.Exceptions = a.Exceptions[max(len(a.Exceptions)-maxExceptions, 0):]
	}
}

func (a *Account) exceptionOf(workspace string) int {
	return slices.IndexFunc(a.Exceptions, func(e Exception) bool { return e.Workspace == workspace })
}

func (a *Account) dropException(workspace string) {
	a.Exceptions = slices.DeleteFunc(a.Exceptions, func(e Exception) bool { return e.Workspace == workspace })
}

// Members rebuilds the account's members from what the account stores. It returns a workspace for each member with
// a source or an exception, and a single placeholder for all the others.
func (a *Account) Members() (members []*Workspace) {
	standIn := func(id string) *Workspace {
		i := slices.IndexFunc(members, func(w *Workspace) bool { return w.ID == id })
		if i >= 0 {
			return members[i]
		}
		w := a.Member()
		w.ID = id
		members = append(members, w)
		return w
	}
	for _, s := range a.Sources {
		w := standIn(s.Workspace)
		if s.Subscription != nil {
			w.Billing.Subscriptions = append(w.Billing.Subscriptions, *s.Subscription)
		} else {
			w.Billing.Manual, w.Billing.NextManual = s.Manual, s.NextManual
		}
	}
	for _, e := range a.Exceptions {
		w := standIn(e.Workspace)
		w.Overrides = e.Overrides
		w.Pin = e.Pin
		w.Billing.Trial = e.Trial
		if e.SecondTrial != nil {
			w.Billing.Subscriptions = append(w.Billing.Subscriptions, *e.SecondTrial)
		}
	}
	if a.Size > len(members) || a.Uncounted {
		members = append(members, a.Member())
	}
	return members
}
