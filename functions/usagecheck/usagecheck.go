// Package usagecheck checks and counts usage against limits, in one atomic step.
package usagecheck

import (
	"cmp"
	"context"
	"time"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/usagelog"

	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/usage"
)

type handlers struct {
	*usageops.Ops
	api *httpapi.API
}

// Register adds the function's routes.
func Register(api *httpapi.API, a *app.App) {
	h := handlers{usageops.New(a), api}
	handle := func(pattern, id string, who auth.Policy, summary string) httpapi.Route {
		return httpapi.Route{Pattern: pattern, ID: id, Who: who, Summary: summary}
	}
	httpapi.Handle(api, handle("POST /v1/usage/check", "usage-check", auth.AnyKey,
		"Ask whether an amount would fit, counting nothing"), h.check)
	httpapi.Handle(api, handle("POST /v1/usage/consume", "usage-consume", auth.Backend, "Count an amount if it fits"), h.consume)
	batch := handle("POST /v1/usage/batch", "usage-batch", auth.Backend, "Count many amounts, each if it fits")
	batch.MaxBody = maxBatchBytes
	httpapi.Handle(api, batch, h.batch)
	httpapi.Handle(api, handle("POST /v1/usage/release", "usage-release", auth.Backend, "Give an amount back"), h.release)
	httpapi.Handle(api, handle("POST /v1/usage/set", "usage-set", auth.BackendOrSupport, "Replace the count"), h.set)
	httpapi.Handle(api, handle("POST /v1/usage/reserve", "usage-reserve", auth.Backend, "Hold an amount if it fits"), h.reserve)
	httpapi.Handle(api, handle("POST /v1/usage/settle", "usage-settle", auth.Backend, "Drop a hold, and count what was really used"), h.settle)
	httpapi.Handle(api, handle("GET /v1/usage/{workspace}", "usage-summary", auth.AnyKey, "Get every count and limit"), h.summary)
	httpapi.Handle(api, handle("GET /v1/usage/{workspace}/history", "usage-history", auth.AnyKey, "List a feature's past periods"), h.history)
	httpapi.Handle(api, handle("GET /v1/usage/{workspace}/records", "usage-records", auth.AnyKey,
		"List a feature's usage log, newest first"), h.records)
	httpapi.Handle(api, handle("GET /v1/usage/{workspace}/breakdown", "usage-breakdown", auth.AnyKey,
		"Break a feature's use down by day, user, feature or property"), h.breakdown)
	httpapi.Handle(api, handle("POST /v1/usage/grants", "create-grant", auth.BackendOrSupport,
		"Grant an amount beside the allowance"), h.grant)
	httpapi.Handle(api, handle("GET /v1/usage/{workspace}/grants", "list-grants", auth.AnyKey, "List grants, newest first"), h.grants)
	httpapi.Handle(api, handle("DELETE /v1/usage/{workspace}/grants/{id}", "delete-grant", auth.BackendOrSupport,
		"Take back what is left of a grant"), h.takeBack)
}

// UsageRequest is an operation on one count.
type UsageRequest struct {
	Workspace      httpapi.ID          `json:"workspace"`
	Feature        string              `json:"feature" minLength:"1" maxLength:"256"`
	Amount         *int64              `json:"amount,omitempty" minimum:"0" maximum:"9007199254740991" doc:"1 unless given; 0 only for set"`
	User           *httpapi.User       `json:"user,omitempty"`
	IdempotencyKey string              `json:"idempotency_key,omitempty" minLength:"1" maxLength:"256" doc:"Makes retries safe for 24 hours"`
	Properties     usagelog.Properties `json:"properties,omitempty" doc:"For the usage log: up to 10 names of 64 bytes, each with a text of up to 128 bytes"`
}

// FitRequest is a question about one count.
type FitRequest struct {
	UsageRequest
	Current *int64 `json:"current,omitempty" minimum:"0" maximum:"9007199254740991" doc:"The application's own count, used in place of the stored one"`
}

// ReleaseRequest gives back what was consumed.
type ReleaseRequest struct {
	UsageRequest
	ResetsAt *time.Time `json:"resets_at,omitempty" nullable:"true" doc:"From the consume's answer. If that period has ended, the present one is left alone"`
}

// SetRequest replaces a count.
type SetRequest struct {
	UsageRequest
	Note string `json:"note,omitempty" maxLength:"500" doc:"Why. A set that has a note, or that staff make, is in the audit log"`
}

type reply = httpapi.Out[answer.Usage]

// request returns the request as the operations take it.
func (r *UsageRequest) request(verb usage.Verb) (usageops.Request, error) {
	user, err := r.User.Checked()
	return usageops.Request{
		Verb: verb, Workspace: string(r.Workspace), Feature: r.Feature,
		Amount: *cmp.Or(r.Amount, new(int64(1))), User: user, IdempotencyKey: r.IdempotencyKey, Properties: r.Properties,
	}, err
}

func (h handlers) check(ctx context.Context, in *httpapi.In[FitRequest]) (*reply, error) {
	r, err := in.Body.request(usage.Check)
	if err != nil {
		return nil, err
	}
	r.Current, r.IdempotencyKey = in.Body.Current, "" // a question has nothing to repeat
	return httpapi.Reply(h.Do(ctx, r))
}

func (h handlers) consume(ctx context.Context, in *httpapi.In[UsageRequest]) (*reply, error) {
	r, err := in.Body.request(usage.Consume)
	if err != nil {
		return nil, err
	}
	return httpapi.Reply(h.Do(ctx, r))
}

func (h handlers) release(ctx context.Context, in *httpapi.In[ReleaseRequest]) (*reply, error) {
	r, err := in.Body.request(usage.Release)
	if err != nil {
		return nil, err
	}
	r.ResetsAt = *cmp.Or(in.Body.ResetsAt, new(time.Time))
	return httpapi.Reply(h.Do(ctx, r))
}

func (h handlers) set(ctx context.Context, in *httpapi.In[SetRequest]) (*reply, error) {
	r, err := in.Body.request(usage.Set)
	if err != nil {
		return nil, err
	}
	r.Note = in.Body.Note
	return httpapi.Reply(h.Do(ctx, r))
}
