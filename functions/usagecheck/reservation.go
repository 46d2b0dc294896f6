package usagecheck

import (
	"cmp"
	"context"
	"time"

	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/usagelog"
)

// ReserveRequest holds an amount for work whose cost is not yet known.
type ReserveRequest struct {
	UsageRequest
	TTLSeconds int64 `json:"ttl_seconds,omitempty" minimum:"1" maximum:"86400" doc:"For how long; 300 unless given"`
}

// SettleRequest says what the work cost.
type SettleRequest struct {
	Workspace   httpapi.ID          `json:"workspace"`
	Reservation string              `json:"reservation" minLength:"1" maxLength:"256"`
	Amount      int64               `json:"amount" minimum:"0" maximum:"9007199254740991" doc:"0 cancels. It may be more than was held"`
	Properties  usagelog.Properties `json:"properties,omitempty" doc:"For the usage log; they are added to the reserve's"`
}

const usualLife = 300 // seconds

func (h handlers) reserve(ctx context.Context, in *httpapi.In[ReserveRequest]) (*reply, error) {
	r, err := in.Body.request(usage.Reserve)
	if err != nil {
		return nil, err
	}
	r.TTL = time.Duration(cmp.Or(in.Body.TTLSeconds, usualLife)) * time.Second
	return httpapi.Reply(h.Do(ctx, r))
}

func (h handlers) settle(ctx context.Context, in *httpapi.In[SettleRequest]) (*reply, error) {
	return httpapi.Reply(h.Settle(ctx, string(in.Body.Workspace), in.Body.Reservation, in.Body.Amount, in.Body.Properties))
}
