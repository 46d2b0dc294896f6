package billing

import (
	"cmp"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// This file keeps an agreement to top up automatically in step with the charge that it has under way.

// Agreement is the spending of one count, within a change.
type Agreement struct {
	workspace.Spending
	Count usage.Key
	// all is nil if the count's owner is gone.
	all *workspace.Spendings
}

// AgreementOn reads what has been agreed for a count. It is blank if the owner is gone.
func AgreementOn(ch ops.Change, count usage.Key) *Agreement {
	a := &Agreement{Count: count}
	if count.Account != "" {
		a.all = &ch.Account(count.Account).Spending
	} else if w := ch.Existing(count.Workspace); w != nil && w.Generation == count.Generation {
		a.all = &w.Spending
	}
	if a.all != nil {
		a.Spending = (*a.all)[count.Feature]
	}
	return a
}

// AgreementOf is AgreementOn for the count that a charge is for.
func AgreementOf(ch ops.Change, c *charge.Charge) *Agreement {
	owner := usage.Owner{Account: c.Account}
	if c.Account == "" {
		owner = usage.Owner{Workspace: c.Workspace, Generation: c.Generation}
	}
	return AgreementOn(ch, usage.Key{Owner: owner, Feature: c.Feature})
}

// Save writes the agreement back to its owner.
func (a *Agreement) Save() {
	if a.all != nil {
		a.all.Set(a.Count.Feature, a.Spending)
	}
}

// SwitchOff ends the automatic top-up for a failure, if it is on. url is where its invoice can still be paid, or empty.
func (a *Agreement) SwitchOff(ch ops.Change, reason, url string) {
	if a.AutoTopUp == nil {
		return
	}
	a.Failure = &workspace.TopUpFailure{Was: *a.AutoTopUp, Reason: reason, At: ch.Now.UTC(), URL: url}
	a.AutoTopUp = nil
	ch.Emit(event.FailedTopUp(a.Count.Account, a.Count.Feature, a.Failure))
	ch.Audit(audit.Entry{
		Action: "STOP_AUTO_TOP_UP", Entity: "spending", EntityID: a.Count.Feature, Workspace: a.Failure.Was.Workspace,
		After: map[string]string{"reason": reason},
	})
}

// FollowTopUp applies the new status of a top-up's charge to its agreement. was is the status before.
func FollowTopUp(ch ops.Change, c *charge.Charge, was charge.Status) {
	a := AgreementOf(ch, c)
	if a.Buying != c.ID || c.Status == was {
		return
	}
	defer a.Save()
	switch {
	case c.Status == charge.Unpaid && c.Why == charge.AuthenticationRequired:
		a.SwitchOff(ch, c.Why, c.Invoice.URL)
	case c.Status == charge.Unpaid, c.Status == charge.Void && was != charge.Unpaid:
		a.SwitchOff(ch, cmp.Or(c.Why, charge.Refused), "")
	case c.Status == charge.Paid:
		a.Bought++
	}
	if c.Final() {
		a.EndPurchase(ch)
	}
}

// EndPurchase makes way for the next automatic top-up, and has the job see whether that is needed already.
func (a *Agreement) EndPurchase(ch ops.Change) {
	a.Buying = ""
	if a.Failure != nil {
		a.Failure = new(*a.Failure)
		a.Failure.URL = ""
	}
	if a.AutoTopUp != nil {
		ch.AskFor(usage.NewTask(usage.TopUpTask, a.Count, ch.Now))
	}
}
