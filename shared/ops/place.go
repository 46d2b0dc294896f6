package ops

import (
	"cmp"
	"slices"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ledger"
	"github.com/plangate/plangate/shared/workspace"
)

// maxPlaced is how many subscriptions one transaction has room to move. Any
// more stay on the staff's list until their next event, or a resync.
const maxPlaced = 20

// link makes a customer, or none, the workspace's. It returns the subscriptions
// that follow that customer, for placeAll.
func (ch change) link(w *workspace.Workspace, customer string) (loose []string, err error) {
	ch.unlink(w)
	if customer == "" {
		return nil, nil
	}
	c := ch.Customer(customer)
	switch {
	case c.Workspace != "":
		return nil, fault.New(fault.Conflict, "customer_in_use", "the Stripe customer %s belongs to workspace %q", customer, c.Workspace)
	case c.Deleted:
		return nil, fault.New(fault.Conflict, "customer_deleted", "the Stripe customer %s has been deleted", customer)
	}
	c.Workspace, w.StripeCustomer = w.ID, customer
	return slices.Clone(c.Loose), nil
}

func (ch change) unlink(w *workspace.Workspace) {
	if w.StripeCustomer != "" {
		ch.Customer(w.StripeCustomer).Workspace, w.StripeCustomer = "", ""
	}
}

func (ch change) placeAll(subscriptions []string) {
	for _, id := range slices.Clone(subscriptions[max(len(subscriptions)-maxPlaced, 0):]) {
		ch.place(ch.Subscription(id))
	}
}

// existing returns the workspace, or nil if the ID is empty or names none.
func (ch change) existing(id string) *workspace.Workspace {
	if id == "" || !ch.Workspace(id).Exists() {
		return nil
	}
	return ch.Workspace(id)
}

// owner says which workspace a subscription is meant for. A reference comes
// last, and only for a workspace with no customer: the payer can type it.
func (ch change) owner(r *ledger.Record, named string, c *ledger.Customer) (id string, refused bool) {
	if named != "" {
		return named, false
	}
	id = c.Workspace
	if id == "" && ch.existing(r.Workspace) != nil {
		id = r.Workspace // its customer was unlinked, which ends no subscription
	}
	if id == "" && r.Reference != "" && ch.Workspace(r.Reference).StripeCustomer == "" {
		id = r.Reference
	}
	return id, r.Reference != "" && r.Reference != id
}

// place makes a subscription's newest state count in the workspace that it is
// meant for, or leaves it waiting. Events, fetches, imports and the expirer all
// end here.
func (ch change) place(r *ledger.Record) {
	var sub *workspace.Subscription
	named := cmp.Or(r.Attached, r.Named)
	if snap := r.Current(); snap != nil {
		sub, named = new(snap.Subscription), cmp.Or(r.Attached, snap.Workspace, r.Named)
		r.Customer = cmp.Or(sub.Customer, r.Customer)
	}
	c := new(ledger.Customer)
	if r.Customer != "" {
		c = ch.Customer(r.Customer)
	}
	if sub != nil && c.Deleted && !sub.Ended() {
		sub.Status = workspace.Canceled
	}
	ended := sub != nil && sub.Ended()

	owner, refused := ch.owner(r, named, c)
	w, earlier := ch.existing(owner), ch.existing(r.Workspace)
	ch.wait(r, owner, w == nil)
	home := cmp.Or(w, earlier) // until its new workspace exists, it stays where it was
	r.Workspace = ""
	if home != nil {
		r.Workspace = home.ID
	}
	if sub != nil {
		sub = ch.move(sub, earlier, home)
	}

	followed := home == nil || !ended
	c.Subscriptions.Set(r.ID, followed)
	c.Loose.Set(r.ID, followed && named == "")
	r.Problems = nil
	if sub != nil && !ended {
		r.Problems = ch.problems(sub, w == nil, refused)
	}

	if w != nil && !ended && (named != "" || owner == r.Reference) && w.StripeCustomer == "" {
		record := watchProfile(ch, w)
		loose, _ := ch.link(w, r.Customer) // a customer that is taken stays where it is
		record()
		ch.placeAll(slices.DeleteFunc(loose, func(id string) bool { return id == r.ID }))
	}
}

func (ch change) wait(r *ledger.Record, workspace string, missing bool) {
	if r.WaitsFor != "" {
		ch.Waiting(r.WaitsFor).Subscriptions.Set(r.ID, missing && r.WaitsFor == workspace)
	}
	if r.WaitsFor = ""; missing && workspace != "" {
		r.WaitsFor = workspace
		ch.Waiting(workspace).Subscriptions.Set(r.ID, true)
	}
}

// move writes a subscription into a workspace, and out of the one that had it.
// Either may be nil. It returns the subscription as written.
func (ch change) move(sub *workspace.Subscription, from, to *workspace.Workspace) *workspace.Subscription {
	watchIn := func(w *workspace.Workspace) func() {
		return watch(ch.Tx, audit.Entry{Entity: "subscription", EntityID: sub.ID, Workspace: w.ID}, func() any { return w.Subscription(sub.ID) })
	}
	previous := new(workspace.Subscription)
	if from != nil {
		previous = cmp.Or(from.Subscription(sub.ID), previous)
	}
	next := sub.After(previous, ch.catalog)
	if from != nil && from != to {
		record := watchIn(from)
		from.DropSubscription(sub.ID)
		record()
	}
	if to != nil {
		defer watchIn(to)()
		to.PutSubscription(next, ch.catalog, ch.now)
	}
	return &next
}

func (ch change) problems(sub *workspace.Subscription, homeless, refused bool) (problems []string) {
	newsBy := sub.NewsBy()
	for problem, has := range map[string]bool{
		ledger.NoWorkspace:      homeless,
		ledger.ReferenceRefused: refused,
		ledger.UnknownPrice:     len(sub.UnknownPrices(ch.catalog)) > 0,
		ledger.Overdue:          !homeless && !newsBy.IsZero() && !ch.now.Before(newsBy),
	} {
		if has {
			problems = append(problems, problem)
		}
	}
	slices.Sort(problems)
	return problems
}
