package workspaces

import (
	"context"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/billing"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// CheckProfile refuses a profile with a malformed account, Stripe customer, time zone or attribute.
func CheckProfile(p *ops.Profile) error {
	switch {
	case p.Account != nil && *p.Account != "" && !catalog.ValidID(*p.Account):
		return fault.Field("account", "must be an ID: %s", catalog.IDRule)
	case p.StripeCustomer != nil && *p.StripeCustomer != "" && !stripesync.ValidID(*p.StripeCustomer):
		return fault.Field("stripe_customer", "must be the ID of a Stripe customer, such as cus_123")
	case p.TimeZone != nil:
		if err := workspace.CheckZone(*p.TimeZone); err != nil {
			return err
		}
	}
	return p.Attributes.Check("attributes")
}

func assign[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// PutWorkspace creates or updates a workspace. Subscriptions that were waiting
// for it, or for its customer, start to count in the same transaction.
func (o *Ops) PutWorkspace(ctx context.Context, id string, p ops.Profile) (ev *access.Evaluation, created bool, err error) {
	if err := CheckProfile(&p); err != nil {
		return nil, false, err
	}
	ev, err = ops.UpsertWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		created = !w.Exists()
		return PutProfile(ch, w, p, time.Time{})
	})
	return ev, created, err
}

// PutProfile is PutWorkspace within a transaction that the caller has begun. The profile must have passed CheckProfile.
// createdAt is zero unless an import supplies the workspace's original creation time.
func PutProfile(ch ops.Change, w *workspace.Workspace, p ops.Profile, createdAt time.Time) (err error) {
	record := ch.WatchProfile(w)
	created := !w.Exists()
	if created {
		ch.Create(w)
	}
	if !createdAt.IsZero() && (created || !createdAt.Truncate(time.Second).Equal(w.CreatedAt)) {
		w.Backdate(createdAt)
	}
	assign(&w.Name, p.Name)
	moved := p.Account != nil && *p.Account != w.Account
	switch {
	case moved && created:
		assign(&w.TimeZone, p.TimeZone)
		ch.Join(w, *p.Account)
	case moved:
		assign(&w.TimeZone, p.TimeZone) // not SetZone, because the old account must keep its time zone
		if err := move(ch, w, *p.Account); err != nil {
			return err
		}
	case p.TimeZone != nil:
		w.SetZone(*p.TimeZone)
	}
	if p.Attributes != nil {
		w.Attributes = p.Attributes
	}
	var unplaced []string
	if p.StripeCustomer != nil && *p.StripeCustomer != w.StripeCustomer {
		unplaced, err = billing.Link(ch, w, *p.StripeCustomer)
		if err != nil {
			return err
		}
	}
	record()
	// Subscriptions and top-ups may be waiting for a new workspace. Auto-creation does not attach them, so they may also
	// be waiting for one that already exists.
	awaited := created || ch.Catalog.Settings.AutoCreatesWorkspaces()
	if awaited {
		unplaced = append(unplaced, ch.Waiting(w.ID).Subscriptions...)
	}
	if moved { // its subscriptions may now duplicate those of the new account's other workspaces
		unplaced = append(unplaced, billing.Unended(w)...)
	}
	billing.PlaceAll(ch, unplaced)
	if awaited {
		billing.GrantWaiting(ch, w.ID)
	}
	return nil
}

// move changes a workspace's account.
func move(ch ops.Change, w *workspace.Workspace, account string) error {
	defer WatchTrial(ch, w, "END_SECOND_TRIAL")()
	return usageops.Move(ch, w, account)
}

// BillUsage makes the charges of all that a workspace owes for its own counts.
// It comes first in a deletion, while the workspace has its plan.
func BillUsage(ch ops.Change, w *workspace.Workspace) {
	if !w.Exists() {
		return
	}
	charges, err := usageops.CollectAll(ch, w)
	ch.Fail(err)
	billing.StoreCharges(ch, charges)
}

// Remove blanks a workspace that has left its account. It returns the subscriptions that it had, which have to be placed again.
func Remove(ch ops.Change, w *workspace.Workspace) (subscriptions []string) {
	billing.Unlink(ch, w)
	for _, s := range w.Billing.Subscriptions {
		subscriptions = append(subscriptions, s.ID)
	}
	*w = workspace.Workspace{ID: w.ID, Version: w.Version}
	return subscriptions
}

// DeleteWorkspace removes a workspace and its counts. Its live subscriptions
// stay in Stripe, and are listed for staff.
func (o *Ops) DeleteWorkspace(ctx context.Context, id string) error {
	_, err := ops.UpdateWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		record := ch.WatchProfile(w)
		BillUsage(ch, w)
		ch.WriteTombstone(w)
		subscriptions := Remove(ch, w)
		record()
		billing.PlaceAll(ch, subscriptions)
		return nil
	})
	// Delete the counters even if the workspace is already gone, because an earlier call may have failed at this point.
	if err == nil || fault.Is(err, fault.NotFound) {
		if err := o.Store.DeleteCounters(ctx, id); err != nil {
			return err
		}
	}
	return err
}
