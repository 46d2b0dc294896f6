package admin

import (
	"context"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/transfer"
)

// Any word after /workspaces/ is an ID, so the rows have a path of their own.
func (h handlers) rowRoutes(api *httpapi.API) {
	const rows = " /v1/admin/workspace-rows"
	httpapi.Handle(api, slow(route("POST"+rows, auth.Admins, "import-workspaces", "Create or update up to 100 workspaces")), h.importRows)
	httpapi.Handle(api, slow(route("GET"+rows, auth.Staff, "export-workspaces", "List workspaces as rows that can be imported")),
		h.exportRows)
}

// RowsRequest is one batch of an import.
type RowsRequest struct {
	Rows     []transfer.Row `json:"rows" maxItems:"100" nullable:"false" doc:"Each has the columns of plangate workspace import"`
	DryRun   bool           `json:"dry_run,omitempty"`
	NoEvents bool           `json:"no_events,omitempty"`
}

// RowResults are in the order of the rows. One that is refused does not stop the others.
type RowResults struct {
	Results []transfer.RowResult `json:"results" nullable:"false"`
}

func (h handlers) importRows(ctx context.Context, in *httpapi.In[RowsRequest]) (*httpapi.Out[RowResults], error) {
	if in.Body.NoEvents {
		ctx = event.Quietly(ctx)
	}
	results, err := h.transfer.Import(ctx, in.Body.Rows, in.Body.DryRun)
	return httpapi.Reply(RowResults{results}, err)
}

func (h handlers) exportRows(ctx context.Context, in *httpapi.Paging) (*httpapi.Out[httpapi.List[transfer.Row]], error) {
	return httpapi.Page(*in, func(after string, n int) ([]transfer.Row, string, error) { return h.transfer.Export(ctx, after, n) })
}
