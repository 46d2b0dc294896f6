package sales

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// This file puts into sentences what a payer should know before a change, so that every page says the same.

// mostKeptNames is how many of the things that stay are named. All that go are.
const mostKeptNames = 8

func (d *draft) date(t time.Time) string { return t.In(d.ev.Workspace.Zone()).Format("2 January 2006") }

// describeTiming says when the order counts, and what it replaces.
func (d *draft) describeTiming() (changes []string) {
	main := d.steps[0]
	if main.ends() && !d.order.Cancel {
		changes = append(changes, "The subscription ends")
	}
	switch {
	case d.waits:
		changes = append(changes, "Takes effect on "+d.date(d.effectiveAt(d.ev.Now())))
	case main.beginsPeriod() && !main.restart:
		changes = append(changes, "A new billing period starts now")
	}
	for _, s := range d.steps {
		switch {
		case !s.withdraws():
		case s.promised.Cancel:
			changes = append(changes, "The cancellation is withdrawn, and the subscription goes on")
		case d.changedSteps() == nil:
			changes = append(changes, "The change that was scheduled for "+d.date(s.sub.PeriodEnd)+" is withdrawn")
		default:
			changes = append(changes, "This replaces the change that was scheduled for "+d.date(s.sub.PeriodEnd))
		}
		if s.fetched.Pending && !d.changesNothing() {
			changes = append(changes, "The earlier change that was not paid for is withdrawn")
		}
	}
	return slices.Compact(changes)
}

// notes says what is kept and lost, and what else the payer should know.
func (d *draft) notes(diff difference, credited bool) (notes []string) {
	main := d.steps[0]
	sub := main.sub
	switch {
	case d.waits:
		notes = append(notes, "You keep all that you have until "+d.date(d.effectiveAt(d.ev.Now()))+".")
	case d.changedSteps() == nil:
	case sub.Status == workspace.Trialing && !main.ends() && !main.endsTrial:
		notes = append(notes, "The trial goes on until "+d.date(sub.TrialEnd)+". The new price applies from then.")
		notes = append(notes, d.trialSeatsNote()...)
	case credited && slices.ContainsFunc(d.steps, (*step).takesAway):
		notes = append(notes, "Unused time of what is taken away is credited. What this change does not use up goes to later invoices.")
	}
	if d.changedSteps() != nil {
		notes = append(notes, diff.sentences()...)
		notes = append(notes, diff.overage...)
	}
	if main.promised.Cancel && main.future.Cancel && !main.ends() {
		notes = append(notes, "The subscription is still set to end on "+d.date(cmp.Or(sub.CancelAt, sub.PeriodEnd))+".")
	}
	return notes
}

func (diff *difference) sentences() (notes []string) {
	if len(diff.loses) == 0 && len(diff.lowered) == 0 && diff.otherValues == nil && !diff.worseOverage {
		return []string{"You lose nothing."}
	}
	if diff.lostNames != nil {
		notes = append(notes, "You lose: "+strings.Join(diff.lostNames, ", ")+".")
	}
	if diff.loweredNames != nil {
		notes = append(notes, "Lower limits: "+strings.Join(diff.loweredNames, "; ")+".")
	}
	if diff.otherValues != nil {
		notes = append(notes, "These change: "+strings.Join(diff.otherValues, "; ")+".")
	}
	kept := diff.keptNames
	if more := len(kept) - mostKeptNames; more > 1 {
		kept = append(slices.Clone(kept[:mostKeptNames]), fmt.Sprintf("and %d more", more))
	}
	if kept != nil {
		notes = append(notes, "You keep: "+strings.Join(kept, ", ")+".")
	}
	return notes
}

// valueInWords writes a config feature's value, which is JSON, for a sentence.
func valueInWords(value string) string {
	var list []string
	var text string
	switch {
	case json.Unmarshal([]byte(value), &list) == nil:
		return cmp.Or(strings.Join(list, ", "), "none")
	case json.Unmarshal([]byte(value), &text) == nil:
		return cmp.Or(text, "none")
	}
	return cmp.Or(value, "none")
}

// dueLines says what the amount of some invoices is made of. The lines add up to what is due.
func dueLines(p stripesync.Preview, newPeriod bool) (lines []orders.DueLine) {
	charged := "Rest of this period"
	if newPeriod {
		charged = "New period"
	}
	balance := orders.DueLine{Name: "Credit from before", Cents: p.Due - (p.Charged + p.Unused + p.Discount + p.Tax)}
	switch {
	case balance.Cents > 0 && p.Due == 0:
		balance.Name = "Carried to later invoices"
	case balance.Cents > 0:
		balance.Name = "Owed from before"
	}
	lines = []orders.DueLine{
		{Name: charged, Cents: p.Charged},
		{Name: "Unused time", Cents: p.Unused},
		{Name: "Discount", Cents: p.Discount},
		{Name: "Tax", Cents: p.Tax},
		balance,
	}
	return slices.DeleteFunc(lines, func(l orders.DueLine) bool { return l.Cents == 0 })
}
