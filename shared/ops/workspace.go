package ops

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/target"
	"github.com/plangate/plangate/shared/workspace"
)

// change is one attempt at a transaction, with what its steps share.
type change struct {
	*store.Tx
	catalog *catalog.Catalog
	now     time.Time
}

func (o *Ops) update(ctx context.Context, do func(change) error) error {
	c, err := o.Store.FreshCatalog(ctx)
	if err != nil {
		return err
	}
	return o.Store.Update(ctx, func(tx *store.Tx) error { return do(change{tx, c, o.Now()}) })
}

// updateWorkspace changes a workspace that must exist, and returns it as changed.
func (o *Ops) updateWorkspace(ctx context.Context, id string, do func(change, *workspace.Workspace) error) (*access.Inquiry, error) {
	return o.upsertWorkspace(ctx, id, func(ch change, w *workspace.Workspace) error {
		if !w.Exists() {
			return answer.NoWorkspace(id)
		}
		return do(ch, w)
	})
}

func (o *Ops) upsertWorkspace(ctx context.Context, id string, do func(change, *workspace.Workspace) error) (*access.Inquiry, error) {
	var last change
	var w *workspace.Workspace
	err := o.update(ctx, func(ch change) error {
		last, w = ch, ch.Workspace(id)
		return do(ch, w)
	})
	if err != nil {
		return nil, err
	}
	return new(access.For(last.catalog, w, nil, last.now)), nil
}

// Profile is what an application says about a workspace. A nil field keeps its
// value, and an empty one clears it.
type Profile struct {
	Name           *string           `json:"name,omitempty" maxLength:"200"`
	Account        *string           `json:"account,omitempty"`
	TimeZone       *string           `json:"time_zone,omitempty" maxLength:"64"`
	Attributes     target.Attributes `json:"attributes,omitempty" doc:"Replaces all of the attributes"`
	StripeCustomer *string           `json:"stripe_customer,omitempty"`
}

func (p *Profile) check() error {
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

func watchProfile(ch change, w *workspace.Workspace) (record func()) {
	return watch(ch.Tx, audit.Entry{Entity: "workspace", EntityID: w.ID, Workspace: w.ID}, func() any {
		if !w.Exists() {
			return nil
		}
		return Profile{answer.OrNull(w.Name), answer.OrNull(w.Account), answer.OrNull(w.TimeZone), w.Attributes, answer.OrNull(w.StripeCustomer)}
	})
}

func assign[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// PutWorkspace creates or updates a workspace. Subscriptions that were waiting
// for it, or for its customer, start to count in the same transaction.
func (o *Ops) PutWorkspace(ctx context.Context, id string, p Profile) (q *access.Inquiry, created bool, err error) {
	if err := p.check(); err != nil {
		return nil, false, err
	}
	q, err = o.upsertWorkspace(ctx, id, func(ch change, w *workspace.Workspace) error {
		record := watchProfile(ch, w)
		if created = !w.Exists(); created {
			w.Epoch, w.CreatedAt = rand.Text()[:12], ch.now.Truncate(time.Second)
		}
		assign(&w.Name, p.Name)
		assign(&w.Account, p.Account)
		assign(&w.TimeZone, p.TimeZone)
		if p.Attributes != nil {
			w.Attributes = p.Attributes
		}
		var unplaced []string
		if p.StripeCustomer != nil && *p.StripeCustomer != w.StripeCustomer {
			if unplaced, err = ch.link(w, *p.StripeCustomer); err != nil {
				return err
			}
		}
		record()
		if created {
			unplaced = append(unplaced, ch.Waiting(id).Subscriptions...)
		}
		ch.placeAll(unplaced)
		return nil
	})
	return q, created, err
}

// DeleteWorkspace removes a workspace and its counts. Its live subscriptions
// stay in Stripe, and are listed for staff.
func (o *Ops) DeleteWorkspace(ctx context.Context, id string) error {
	_, err := o.updateWorkspace(ctx, id, func(ch change, w *workspace.Workspace) error {
		record := watchProfile(ch, w)
		ch.unlink(w)
		var subscriptions []string
		for _, s := range w.Billing.Subscriptions {
			subscriptions = append(subscriptions, s.ID)
		}
		*w = workspace.Workspace{ID: id}
		record()
		ch.placeAll(subscriptions)
		return nil
	})
	// Also when it is already gone: an earlier call may have got only this far.
	if err == nil || fault.Is(err, fault.NotFound) {
		if err := o.Store.DeleteCounters(ctx, id); err != nil {
			return err
		}
	}
	return err
}
