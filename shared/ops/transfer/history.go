package transfer

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/parse"
	"github.com/plangate/plangate/shared/workspace"
)

// This file has the columns for the past of a workspace and its account: payments, trials and when a plan last ended.
// An import only ever adds to that history, so the rows of an account can come in any order.

// history is what both a workspace and an account remember.
type history struct {
	paid   occurrence
	leftAt time.Time
}

// accountHistory is the history that a row gives for its account.
type accountHistory struct {
	history
	createdAt time.Time
	hadTrial  occurrence
	trial     workspace.Trial
}

// statesTrial reports whether the account's trial is given, and so is not to be inferred from its members'.
func (h accountHistory) statesTrial() bool {
	return h.hadTrial != never || h.trial != workspace.Trial{}
}

// occurrence says whether something has happened: never, only in Stripe's test mode, or in live mode.
// A higher value overrides a lower one.
type occurrence int

const (
	never occurrence = iota
	inTest
	inLive
)

func occurrenceOf(live, test bool) occurrence {
	switch {
	case live:
		return inLive
	case test:
		return inTest
	}
	return never
}

func paidOccurrence(p workspace.Payer) occurrence { return occurrenceOf(p.Paid, p.PaidInTest) }

func parseOccurrence(text string) (occurrence, error) {
	live, isSwitch := parse.Bool(text)
	test := strings.EqualFold(text, "test")
	if !isSwitch && !test {
		return never, errors.New("must be true, false, or test for Stripe's test mode")
	}
	return occurrenceOf(live, test), nil
}

// raise sets the stored flag for live mode or for test mode, unless the known value is already as high.
func (m occurrence) raise(known occurrence, live, test *bool) {
	switch {
	case m <= known:
	case m == inLive:
		*live = true
	default:
		*test = true
	}
}

func (r Row) setOccurrence(column string, m occurrence) {
	switch m {
	case inLive:
		r.set(column, true)
	case inTest:
		r.set(column, "test")
	}
}

func (r Row) setHistory(w *workspace.Workspace, c *catalog.Catalog, now time.Time) {
	r.setOccurrence("paid", paidOccurrence(w.EverPaid()))
	r.set("plan_left_at", w.LastPlanEnd(c, now))
}

func (r Row) setAccount(a *workspace.Account, c *catalog.Catalog, now time.Time) {
	r.set("account_created_at", a.ExactCreatedAt())
	r.setOccurrence("account_paid", paidOccurrence(a.Payer))
	r.set("account_plan_left_at", a.LastPlanEnd(c, now))
	r.setOccurrence("account_had_trial", occurrenceOf(a.TrialUsed, a.TrialUsedInTest))
	switch t := a.Trial; {
	case t == nil, t.Test && c.Live:
	case t.Subscription != "" && t.EndsAt.After(now): // as a local trial it would outlast its subscription
	default:
		r.setTrial("account_trial", t, a.Member(), c, now)
	}
}

// parseHistory parses a cell of a history column, and ignores any other column.
func (r *parsedRow) parseHistory(column, text string) (err error) {
	a := &r.account
	switch column {
	case "paid":
		r.history.paid, err = parseOccurrence(text)
	case "plan_left_at":
		r.history.leftAt, err = r.past(text)
	case "account_created_at":
		a.createdAt, err = r.past(text)
	case "account_paid":
		a.paid, err = parseOccurrence(text)
	case "account_plan_left_at":
		a.leftAt, err = r.past(text)
	case "account_had_trial":
		a.hadTrial, err = parseOccurrence(text)
	case "account_trial", "account_trial_seats", "account_trial_since", "account_trial_ends_at":
		err = r.parseTrial(&a.trial, strings.TrimPrefix(column, "account_"), text)
	}
	return err
}

// applyHistory must run before the workspace joins an account, or the account would treat the imported history
// as something that has just happened. It records the old and new values in was and is.
func (r *parsedRow) applyHistory(ch ops.Change, w *workspace.Workspace, was, is Row) {
	was.setHistory(w, ch.Catalog, ch.Now)
	r.history.paid.raise(paidOccurrence(w.EverPaid()), &w.Billing.Paid, &w.Billing.PaidInTest)
	notePlanEnd(ch, w, r.history.leftAt)
	is.setHistory(w, ch.Catalog, ch.Now)
}

func notePlanEnd(ch ops.Change, w *workspace.Workspace, at time.Time) {
	if at.After(w.LastPlanEnd(ch.Catalog, ch.Now)) {
		w.Billing.LeftAt = at
	}
}

// applyAccount must run after the workspace has joined its account. It records the old and new values in was and is.
func (r *parsedRow) applyAccount(ch ops.Change, w *workspace.Workspace, was, is Row) (changed bool, err error) {
	h, a := r.account, w.Shared
	if h == (accountHistory{}) {
		return false, nil
	}
	if a == nil {
		return false, fault.Field(r.firstAccountColumn(), "needs an account")
	}
	before := ch.Snapshot(a)
	was.setAccount(a, ch.Catalog, ch.Now)
	if !h.createdAt.IsZero() && !h.createdAt.Equal(a.ExactCreatedAt()) {
		a.Backdate(h.createdAt)
	}
	h.paid.raise(paidOccurrence(a.Payer), &a.Paid, &a.PaidInTest)
	h.hadTrial.raise(occurrenceOf(a.TrialUsed, a.TrialUsedInTest), &a.TrialUsed, &a.TrialUsedInTest)
	if h.trial != (workspace.Trial{}) {
		err = r.checkTrial(ch, "account_trial", h.trial)
		if err != nil {
			return false, err
		}
		h.trial.Test = h.hadTrial == inTest
		a.AdoptTrial(h.trial, ch.Catalog, ch.Now)
	}
	if h.leftAt.After(a.LastPlanEnd(ch.Catalog, ch.Now)) {
		a.LeftAt = h.leftAt
	}
	is.setAccount(a, ch.Catalog, ch.Now)
	return !bytes.Equal(before, ch.Snapshot(a)), nil
}

func (r *parsedRow) firstAccountColumn() string {
	for _, column := range slices.Sorted(maps.Keys(r.row)) {
		if strings.HasPrefix(column, "account_") && r.row.Text(column) != "" {
			return column
		}
	}
	return ""
}
