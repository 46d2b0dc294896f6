package admin

import (
	"context"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/staff"
)

func (h handlers) auditRoutes(api *httpapi.API) {
	const log = " /v1/admin/audit-logs"
	export := slow(route("GET"+log+"/export", auth.Staff, "export-audit-log", "Export the audit log as CSV"))
	export.Responses = map[string]*huma.Response{"200": {Description: "CSV", Content: map[string]*huma.MediaType{"text/csv": {}}}}
	httpapi.Handle(api, slow(route("GET"+log, auth.Staff, "list-audit-log", "List the audit log, newest first")), h.listAudit)
	httpapi.Handle(api, export, h.exportAudit)
	httpapi.Handle(api, route("GET"+log+"/retention", auth.Staff, "get-retention", "Get for how long entries are kept"), h.getRetention)
	httpapi.Handle(api, route("PUT"+log+"/retention", auth.Admins, "put-retention", "Set for how long entries are kept"), h.putRetention)
	// This comes last, because {id} also matches the paths above.
	httpapi.Handle(api, route("GET"+log+"/{id}", auth.Staff, "get-audit-entry", "Get one entry"),
		func(ctx context.Context, in *At) (*httpapi.Out[*audit.Entry], error) {
			return httpapi.Reply(h.staff.AuditEntry(ctx, in.id()))
		})
}

func (h handlers) listAudit(ctx context.Context, in *struct {
	staff.Filter
	httpapi.Paging
}) (*httpapi.Out[httpapi.List[*audit.Entry]], error) {
	return httpapi.Page(in.Paging, func(after string, n int) ([]*audit.Entry, string, error) {
		return h.staff.AuditLog(ctx, in.Filter, after, n)
	})
}

type export struct {
	ContentType string `header:"Content-Type"`
	Disposition string `header:"Content-Disposition"`
	NextCursor  string `header:"X-Next-Cursor" doc:"Set when the export was cut short; send it as cursor for the rest"`
	Body        []byte
}

func (h handlers) exportAudit(ctx context.Context, in *struct {
	staff.Filter
	httpapi.Position
}) (*export, error) {
	after, err := in.After()
	if err != nil {
		return nil, err
	}
	data, next, err := h.staff.ExportAuditLog(ctx, in.Filter, after)
	return &export{"text/csv; charset=utf-8", `attachment; filename="audit-log.csv"`, httpapi.Cursor(next), data}, err
}

// RetentionDays is for how long audit entries are kept.
type RetentionDays struct {
	Days int `json:"days" minimum:"30" maximum:"365"`
}

func (h handlers) getRetention(ctx context.Context, _ *httpapi.None) (*httpapi.Out[RetentionDays], error) {
	r, err := h.Store.Retention(ctx)
	return httpapi.Reply(RetentionDays{r.InDays()}, err)
}

func (h handlers) putRetention(ctx context.Context, in *httpapi.In[RetentionDays]) (*httpapi.Out[RetentionDays], error) {
	return httpapi.Reply(in.Body, h.staff.SetRetention(ctx, in.Body.Days))
}
