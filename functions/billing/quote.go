package billing

import (
	"context"

	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/sales"
)

// QuoteRequest asks the price of a selection.
type QuoteRequest struct {
	Workspace httpapi.ID `json:"workspace,omitempty" doc:"Optional; the price is the same for all"`
	sales.Selection
}

func (h handlers) quote(ctx context.Context, in *httpapi.In[QuoteRequest]) (*httpapi.Out[*sales.Quote], error) {
	c, err := h.Store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	return httpapi.Reply(sales.QuoteOf(c, in.Body.Selection, h.Now()))
}
