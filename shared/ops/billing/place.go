package billing

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/workspace"
)

// maxPlaced is how many subscriptions one transaction has room to move. Any
// more stay on the staff's list until their next event, or a resync.
const maxPlaced = 20

// PlaceAll places some subscriptions again.
func PlaceAll(ch ops.Change, subscriptions []string) {
	for _, id := range slices.Clone(subscriptions[max(len(subscriptions)-maxPlaced, 0):]) {
		place(ch, ch.Subscription(id))
	}
}

// ownerOf returns the workspace that a subscription is meant for. The payer can type any client_reference_id, so that is
// tried last, and only if it would displace nothing. refused is set if there is a reference and it was not used.
func ownerOf(ch ops.Change, r *stripemirror.Record, named string, c *stripemirror.Customer) (id string, refused bool) {
	if named != "" {
		return named, false
	}
	id = c.Workspace
	if id == "" && ch.Existing(r.Workspace) != nil {
		id = r.Workspace // its customer was unlinked, which ends no subscription
	}
	if id == "" && r.Reference != "" && takesReferences(ch, ch.Workspace(r.Reference)) {
		id = r.Reference
	}
	return id, r.Reference != "" && r.Reference != id
}

func takesReferences(ch ops.Change, w *workspace.Workspace) bool {
	holds := func(s workspace.Subscription) bool {
		return s.Running(ch.Now) && !s.Void(ch.Catalog) && s.CanBeHolder(ch.Catalog)
	}
	return w.StripeCustomer == "" || !slices.ContainsFunc(w.Billing.Subscriptions, holds)
}

// place writes a subscription's newest state into the workspace that it is meant for. If that workspace does not exist,
// the subscription waits for it. Events, fetches, imports and the expirer all end here.
func place(ch ops.Change, r *stripemirror.Record) {
	sub, named := r.Resolve(), cmp.Or(r.Attached, r.Named)
	if sub != nil {
		named = cmp.Or(r.Attached, r.Current().Workspace, r.Named)
		r.Customer = cmp.Or(sub.Customer, r.Customer)
	}
	c := new(stripemirror.Customer)
	if r.Customer != "" {
		c = ch.Customer(r.Customer)
	}
	if sub != nil && !sub.Ended() && (c.Deleted || r.Missing && r.Dismissed) {
		sub.Status = workspace.Canceled
	}
	ended := sub != nil && sub.Ended()

	owner, refused := ownerOf(ch, r, named, c)
	if owner != "" && sub != nil && !ended && !sub.Void(ch.Catalog) {
		ch.AutoCreate(ch.Workspace(owner))
	}
	w, earlier := ch.Existing(owner), ch.Existing(r.Workspace)
	setWaiting(ch, r, owner, w == nil)
	target := cmp.Or(w, earlier) // until its new workspace exists, it stays where it was
	r.Workspace = ""
	if target != nil {
		r.Workspace = target.ID
	}
	if sub != nil {
		sub = move(ch, r, sub, earlier, target)
	}

	followed := target == nil || !ended
	c.Subscriptions.Set(r.ID, followed)
	c.Loose.Set(r.ID, followed && named == "")
	c.Unused = false
	r.Problems = nil
	r.Watched = false
	if sub == nil || ended {
		return
	}
	r.Problems = ownProblems(ch, sub, w == nil, refused)
	if target != nil {
		standing := target.Standing(ch.Catalog, ch.Now)
		r.Problems = sorted(r.Problems, sharedProblems(ch.Catalog, &standing, sub))
		// Add-ons on a subscription without a plan can become a problem with no event: a trial or the plan's subscription may
		// end, or the catalog may change.
		// So can a plan, once a contract begins.
		r.Watched = sub.Addons(ch.Catalog) != nil && !sub.HoldsPlan(ch.Catalog) || target.Billing.NextManual != nil
	}
	if w != nil && (named != "" || owner == r.Reference) && !sub.Void(ch.Catalog) {
		adoptCustomer(ch, w, r)
	}
}

// adoptCustomer links a subscription's customer to the workspace, unless the workspace already has a customer that has
// been used.
func adoptCustomer(ch ops.Change, w *workspace.Workspace, r *stripemirror.Record) {
	if r.Customer == "" || ch.Customer(r.Customer).Workspace != "" {
		return // a customer that is taken stays where it is
	}
	if w.StripeCustomer != "" && !ch.Customer(w.StripeCustomer).Unused {
		return
	}
	record := ch.WatchProfile(w)
	loose, _ := Link(ch, w, r.Customer) // it is free, and a deleted customer has nothing running
	record()
	PlaceAll(ch, slices.DeleteFunc(loose, func(id string) bool { return id == r.ID }))
}

func setWaiting(ch ops.Change, r *stripemirror.Record, workspace string, missing bool) {
	if r.WaitsFor != "" {
		ch.Waiting(r.WaitsFor).Subscriptions.Set(r.ID, missing && r.WaitsFor == workspace)
	}
	r.WaitsFor = ""
	if missing && workspace != "" {
		r.WaitsFor = workspace
		ch.Waiting(workspace).Subscriptions.Set(r.ID, true)
	}
}

// move writes a subscription into a workspace, and out of the one that had it.
// Either may be nil. It returns the subscription as written.
func move(ch ops.Change, r *stripemirror.Record, sub *workspace.Subscription, from, to *workspace.Workspace) *workspace.Subscription {
	watchIn := func(w *workspace.Workspace) func() {
		entry := audit.Entry{Entity: "subscription", EntityID: sub.ID, Workspace: w.ID}
		return ch.WatchPlan(w, entry, func() any { return w.Subscription(sub.ID) })
	}
	previous := new(workspace.Subscription)
	if from != nil {
		previous = cmp.Or(from.Subscription(sub.ID), previous)
	}
	next := sub.After(previous, ch.Catalog)
	next = next.WithTenure(previous, r.LastOff(ch.Catalog, next.Rank(ch.Catalog)), seenAt(r, ch.Now), ch.Catalog, ch.Now)
	if from != nil && from != to {
		record := watchIn(from)
		from.DropSubscription(sub.ID, ch.Catalog, ch.Now)
		record()
	}
	if to != nil {
		defer watchIn(to)()
		to.PutSubscription(next, ch.Catalog, ch.Now)
	}
	return &next
}

// seenAt returns when a subscription is first known to have been in its newest state: the time of the event, or now for
// a fetch.
func seenAt(r *stripemirror.Record, now time.Time) time.Time {
	if snap := r.Current(); snap.Event != "" {
		return snap.At
	}
	return now
}
