package transfer

import (
	"bytes"
	"cmp"
	"errors"
	"maps"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/workspaces"
	"github.com/plangate/plangate/shared/workspace"
)

// apply changes a workspace to match its row. more reports that some counts are left for another transaction.
func (r *parsedRow) apply(ch ops.Change, w *workspace.Workspace) (result RowResult, more bool, err error) {
	existed := w.Exists()
	account, createdAt := w.Account, w.CreatedAt
	before := ch.Snapshot(w)
	profile := r.profile
	profile.Attributes = merged(w.Attributes, profile.Attributes)
	// Changes that get no audit entry of their own are collected in was and is, and share one entry.
	// An entry for each could exceed the number of items that a transaction allows.
	was, is := Row{}, Row{}
	r.applyHistory(ch, w, was, is)
	if err := cmp.Or(profile.Attributes.Check("attribute"), workspaces.PutProfile(ch, w, profile, r.createdAt)); err != nil {
		return result, false, err
	}
	accountChanged, err := r.applyAccount(ch, w, was, is)
	if err != nil {
		return result, false, err
	}
	if err := r.applyPlan(ch, w); err != nil {
		return result, false, err
	}
	if err := r.applyNextPlan(ch, w); err != nil {
		return result, false, err
	}
	if err := r.applyTrial(ch, w); err != nil {
		return result, false, err
	}

	if existed && !createdAt.Equal(w.CreatedAt) {
		was.set("created_at", createdAt)
		is.set("created_at", w.CreatedAt)
	}
	was.setTerms(w, ch.Catalog, ch.Now)
	r.applyTerms(w)
	is.setTerms(w, ch.Catalog, ch.Now)
	counted := false
	more = existed && account != w.Account && len(r.counts) > 0 // a move leaves the transaction little room
	if !more {
		counted, more, err = r.applyCounts(ch, w, was, is)
	}
	if err != nil {
		return result, false, err
	}
	dropSame(was, is)
	if len(is) > 0 {
		ch.Audit(audit.Entry{Action: "IMPORT", Entity: "workspace", EntityID: w.ID, Workspace: w.ID, Before: was, After: is})
	}

	result = RowResult{Outcome: Unchanged, AccountCounts: r.accountCounts(w)}
	switch {
	case !existed:
		result.Outcome = Created
	case counted || accountChanged || !bytes.Equal(before, ch.Snapshot(w)):
		result.Outcome = Updated
	}
	return result, more, ch.Err()
}

// merged returns the entries of both maps, and changes neither. Where they share a key, from wins.
func merged[M ~map[string]V, V any](into, from M) M {
	if len(from) == 0 {
		return into
	}
	all := M{}
	maps.Copy(all, into)
	maps.Copy(all, from)
	return all
}

func dropSame(was, is Row) {
	for column, cell := range is {
		if bytes.Equal(was[column], cell) {
			delete(was, column)
			delete(is, column)
		}
	}
}

// applyTrial sets a local trial. If the trial's plan does not change, its empty columns keep their stored values.
func (r *parsedRow) applyTrial(ch ops.Change, w *workspace.Workspace) error {
	next, was := r.trial, cmp.Or(w.Billing.Trial, &workspace.Trial{})
	if next == (workspace.Trial{}) {
		return nil
	}
	if was.Subscription != "" {
		return fault.Field("trial", "must be empty, with its dates: workspace %q has had its trial in Stripe", w.ID)
	}
	if cmp.Or(next.Plan, was.Plan) == was.Plan {
		next.Plan, next.Closed, next.Unshared = was.Plan, was.Closed, was.Unshared
		next.Seats, next.EndsAt = cmp.Or(next.Seats, was.Seats), cmp.Or(next.EndsAt, was.EndsAt)
		beginsAnew := !was.EndsAt.After(ch.Now) && next.EndsAt.After(ch.Now)
		if next.PlanSince.IsZero() && !beginsAnew || next.PlanSince.Equal(w.Since(was.Tenure, ch.Catalog)) {
			next.Tenure = was.Tenure
		}
	}
	if bytes.Equal(ch.Snapshot(next), ch.Snapshot(was)) {
		return nil
	}
	if err := r.checkTrial(ch, "trial", next); err != nil {
		return err
	}
	defer workspaces.WatchTrial(ch, w, "IMPORT")()
	if r.account.statesTrial() {
		w.AdoptMemberTrial(next, ch.Catalog, ch.Now)
	} else {
		w.AdoptTrial(next, ch.Catalog, ch.Now)
	}
	return nil
}

// checkTrial validates a trial. One that is over needs no plan, because its plan may have been deleted from the catalog.
// column is the column that names the trial's plan.
func (r *parsedRow) checkTrial(ch ops.Change, column string, t workspace.Trial) error {
	rank := ch.Catalog.Rank(t.Plan)
	switch {
	case t.EndsAt.IsZero():
		return fault.Field(column+"_ends_at", "is needed beside a trial")
	case r.skipRules:
		return nil
	case rank == catalog.NoPlan && t.EndsAt.After(ch.Now):
		return fault.Field(column, "is needed: it names the plan of a trial that is still running")
	case rank == catalog.NoPlan, t.Seats == 0:
		return nil
	}
	if f, refused := errors.AsType[*fault.Error](ch.Catalog.Plans[rank].CheckSeats(t.Seats)); refused {
		return fault.Field(column+"_seats", "%s", f.Details[0].Message)
	}
	return nil
}

func (r *parsedRow) applyTerms(w *workspace.Workspace) {
	w.Pin = cmp.Or(r.pin, w.Pin)
	w.Toggles = merged(w.Toggles, r.toggles)
	for feature, cents := range r.caps {
		w.SetCap(r.catalog.Feature(feature).Spec, &cents)
	}
	for feature, o := range r.overrides {
		if _, inForce := w.Override(feature, r.now); inForce {
			was := w.Overrides[feature]
			o.ExpiresAt, o.Note = cmp.Or(o.ExpiresAt, was.ExpiresAt), cmp.Or(o.Note, was.Note)
			if o.Value == effectiveCell(r.catalog.Feature(feature), was.Value) {
				o.Value = was.Value
			}
		}
		w.Overrides = merged(w.Overrides, map[string]workspace.Override{feature: o})
	}
}
