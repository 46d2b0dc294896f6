package billing

import (
	"context"

	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/sales"
)

// SummaryRequest asks what a workspace pays.
type SummaryRequest struct {
	Workspace httpapi.ID `json:"workspace"`
}

func (h handlers) summary(ctx context.Context, in *httpapi.In[SummaryRequest]) (*httpapi.Out[*sales.BillingSummary], error) {
	return httpapi.Reply(h.sales.Summary(ctx, string(in.Body.Workspace)))
}
