package usagecheck

import (
	"context"
	"encoding/json"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/usage"
)

// maxBatchBytes has room for a full batch in which every item has a user and all the properties that it may.
const maxBatchBytes = 1 << 20

// BatchRequest is consumes, of any workspaces.
type BatchRequest struct {
	Items []httpapi.Item[UsageRequest] `json:"items" nullable:"false" doc:"Up to 100 consumes, each with its idempotency_key"`
}

// BatchAnswer has a result for each item, in order.
type BatchAnswer struct {
	Results []BatchResult `json:"results" nullable:"false"`
}

// BatchResult is what an item would have been answered alone: its usage, or else its problem.
type BatchResult struct {
	usage *answer.Usage
	ItemFailure
}

// ItemFailure is the result of an item that failed.
type ItemFailure struct {
	Error *httpapi.Problem `json:"error"`
}

// MarshalJSON writes whichever of the two the result has.
func (r BatchResult) MarshalJSON() ([]byte, error) {
	if r.Error != nil {
		return json.Marshal(r.ItemFailure)
	}
	return json.Marshal(r.usage)
}

// Schema implements huma.SchemaProvider.
func (BatchResult) Schema(r huma.Registry) *huma.Schema {
	return &huma.Schema{OneOf: []*huma.Schema{
		r.Schema(reflect.TypeFor[answer.Usage](), true, ""),
		r.Schema(reflect.TypeFor[ItemFailure](), true, ""),
	}}
}

func (h handlers) batch(ctx context.Context, in *httpapi.In[BatchRequest]) (*httpapi.Out[BatchAnswer], error) {
	items := in.Body.Items
	if len(items) > usageops.MaxBatch {
		return nil, fault.Field("items", "has %d consumes; the limit is %d", len(items), usageops.MaxBatch)
	}
	results := make([]BatchResult, len(items))
	var requests []usageops.Request
	var places []int // of each request among the items
	for i, item := range items {
		r, err := h.requestOf(item)
		if err != nil {
			results[i].Error = httpapi.Explain(ctx, err)
			continue
		}
		requests = append(requests, r)
		places = append(places, i)
	}

	done, err := h.Batch(ctx, requests)
	if err != nil {
		return nil, err
	}
	for i, r := range done {
		if r.Err != nil {
			results[places[i]].Error = httpapi.Explain(ctx, r.Err)
		} else {
			results[places[i]].usage = &r.Usage
		}
	}
	return httpapi.Reply(BatchAnswer{Results: results}, nil)
}

func (h handlers) requestOf(item httpapi.Item[UsageRequest]) (usageops.Request, error) {
	body, err := item.Decode(h.api)
	if err != nil {
		return usageops.Request{}, err
	}
	return body.request(usage.Consume)
}
