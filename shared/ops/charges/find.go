package charges

import (
	"context"

	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/fault"
)

// Find returns one charge. workspace is needed for one that is still in a count, and may otherwise be empty.
func (o *Ops) Find(ctx context.Context, id, workspace string) (*charge.Charge, error) {
	counted, err := o.findUncollected(ctx, id, workspace)
	if counted != nil || err != nil {
		return counted, err
	}
	stored, err := o.app.Store.ChargesByID(ctx, []string{id})
	if err != nil {
		return nil, err
	}
	if len(stored) == 0 {
		return nil, fault.New(fault.NotFound, "unknown_charge", "there is no charge %q", id)
	}
	return stored[0], nil
}
