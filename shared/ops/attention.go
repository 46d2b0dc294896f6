package ops

import (
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/ledger"
	"github.com/plangate/plangate/shared/store"
)

// Trouble is a subscription that staff should look at.
type Trouble struct {
	Subscription  string    `json:"subscription"`
	Customer      string    `json:"customer,omitempty"`
	Status        string    `json:"status"`
	Workspace     string    `json:"workspace,omitempty" doc:"Where it counts now"`
	WaitsFor      string    `json:"waits_for,omitempty" doc:"The workspace that it names, which does not exist"`
	Reference     string    `json:"reference,omitempty" doc:"The workspace that the payer named"`
	Problems      []string  `json:"problems" enum:"no_workspace,unknown_price,reference_refused,overdue"`
	UnknownPrices []string  `json:"unknown_prices,omitempty"`
	Event         string    `json:"event,omitempty"`
	At            time.Time `json:"at"`
}

// TroubleOf returns what is wrong with a subscription under a catalog, or nil.
// A price that has been mapped since the record was written is no longer a problem.
func TroubleOf(r *ledger.Record, c *catalog.Catalog) *Trouble {
	if len(r.Problems) == 0 {
		return nil
	}
	snap := r.Current()
	t := &Trouble{
		Subscription: r.ID, Customer: r.Customer, Status: snap.Subscription.Status, Workspace: r.Workspace, WaitsFor: r.WaitsFor,
		Reference: r.Reference, UnknownPrices: snap.Subscription.UnknownPrices(c), Event: snap.Event, At: snap.At,
	}
	t.Problems = slices.DeleteFunc(slices.Clone(r.Problems), func(p string) bool { return p == ledger.UnknownPrice && t.UnknownPrices == nil })
	if len(t.Problems) == 0 {
		return nil
	}
	return t
}

// Attention lists the subscriptions that staff should look at.
func (o *Ops) Attention(ctx context.Context, after string, n int) ([]*Trouble, string, error) {
	c, err := o.Store.FreshCatalog(ctx)
	if err != nil {
		return nil, "", err
	}
	return store.Sift(ctx, after, n, o.Store.Attention, func(r *ledger.Record) (*Trouble, string) { return TroubleOf(r, c), r.ID })
}
