package console

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/directory"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/staff"
	"github.com/plangate/plangate/shared/store"
)

func (req *request) filter() (f staff.Filter, after string, err error) {
	f = staff.Filter{Actor: req.query("actor"), Entity: req.query("entity"), From: req.query("from"), To: req.query("to")}
	after, err = req.after()
	if err == nil {
		f.Workspace, err = req.askedWorkspace()
	}
	if err == nil && req.query("action") != "" {
		f.Also, err = req.mentions(req.query("action"))
	}
	return f, after, err
}

// mentions returns the test of whether the log shows some words with an entry.
func (req *request) mentions(words string) (func(*audit.Entry) bool, error) {
	c, err := req.Store.Catalog(req.ctx)
	if err != nil {
		return nil, err
	}
	named, _, err := req.Store.Search(req.ctx, store.WorkspaceSearch, words, "", pageSize)
	g := glossaryOf(&c.Document)
	plain := func(s string) string { return strings.ReplaceAll(strings.ToLower(s), "_", " ") }
	return func(e *audit.Entry) bool {
		isAbout := func(w *directory.Label) bool { return w.ID == e.Workspace }
		return slices.ContainsFunc(named, isAbout) || strings.Contains(plain(summaryOf(c, *g, e).text()), plain(words))
	}, err
}

// entities are the kinds of thing that the log has entries about.
var entities = []option{
	{"", "Anything"}, {"workspace", "Workspace"}, {"subscription", "Subscription"}, {"trial", "Trial"}, {"manual_plan", "Plan set by hand"},
	{"next_manual_plan", "Plan to come"}, {"plan_version", "Pinned version"}, {"override", "Override"}, {"toggle", "Toggle"}, {"grant", "Grant"},
	{"usage", "Count"}, {"spending", "Spending"}, {"charge", "Charge"}, {"user", "User"},
	{"catalog", "Whole catalog"}, {"matrix", "Entitlements"}, {"feature", "Feature"}, {"plan", "Plan"}, {"addon", "Add-on"},
	{"top_up", "Top-up"}, {"flag", "Flag"}, {"segment", "Segment"}, {"settings", "Settings"}, {"attention", "Billing problem"},
	{"webhook", "Webhook"}, {"event", "Event"}, {"key", "Key"}, {"token_key", "Token key"}, {"retention", "Retention"},
}

func entityLabel(entity string) string {
	if i := slices.IndexFunc(entities, func(o option) bool { return o.Value == entity }); i >= 0 {
		return entities[i].Label
	}
	return entity
}

var auditFilters = []field{
	{Name: "action", Label: "Words"}, pick("entity", "Entity", "", entities),
	{Name: "from", Label: "From", Type: "date"}, {Name: "to", Label: "To", Type: "date"},
	{Name: "actor", Label: "By"}, {Name: "workspace", Label: "Workspace"},
}

func auditView(req *request) (*page, error) {
	retention, err := req.Store.Retention(req.ctx)
	if err != nil {
		return nil, err
	}
	var entries []*audit.Entry
	var next string
	f, after, err := req.filter()
	if err == nil {
		entries, next, err = req.staff.AuditLog(req.ctx, f, after, pageSize)
	}
	days := field{Name: "days", Label: "Days to keep entries", Help: "30 to 365. Lowering it deletes older entries for good."}
	retentionForm := req.form(link("audit"), "Save", one("days", strconv.Itoa(retention.InDays())), days)
	filters, err := req.searchForm(link("audit"), "Filter", err, auditFilters...)
	if err != nil {
		return nil, err
	}
	summaries, err := req.summarize(entries...)
	return &page{
		Template: "audit",
		Title:    "Audit log",
		Lead:     "Every change, by staff, services, Stripe, the expirer and the invoicer.",
		Section:  "audit",
		Data: data{
			"Entries": summaries, "Next": req.nextPage(next), "Filters": filters,
			"Export": link("audit.csv") + "?" + renumberRows(req.r.URL.Query(), auditFilters).Encode(),
			"Form":   retentionForm.lockedUnless(req.may(auth.Admins)),
		},
	}, err
}

func setRetention(req *request) (*page, error) {
	days, err := strconv.Atoi(req.posted("days"))
	if err != nil {
		return nil, fault.Field("days", "must be a whole number")
	}
	retention, err := req.Store.Retention(req.ctx)
	if err == nil {
		err = req.staff.SetRetention(store.DryRun(req.ctx), days)
	}
	if err != nil {
		return nil, err
	}
	q := question{Title: "Shorten the retention?", Button: "Shorten it"}
	if days < retention.InDays() {
		q.Lines = []string{
			fmt.Sprintf("Every entry that is more than %d days old is deleted for good. A longer retention will not bring them back.", days),
			"To keep a copy, cancel and export the log first.",
		}
	}
	if asking := req.ask(q); asking != nil {
		return asking, nil
	}
	return done("saved", link("audit"), req.staff.SetRetention(req.ctx, days))
}

func entryView(req *request) (*page, error) {
	if err := checkID("entry", req.r.PathValue("entry")); err != nil {
		return nil, err
	}
	e, err := req.staff.AuditEntry(req.ctx, req.r.PathValue("entry"))
	if err != nil {
		return nil, err
	}
	summaries, err := req.summarize(e)
	if err != nil {
		return nil, err
	}
	return &page{Template: "entry", Title: "Audit entry", Section: "audit", Data: data{"E": summaries[0]}}, nil
}

func exportAudit(req *request) (*page, error) {
	f, after, err := req.filter()
	if err != nil {
		return nil, err
	}
	csv, next, err := req.staff.ExportAuditLog(req.ctx, f, after)
	switch {
	case err != nil:
		return nil, err
	case next != "" && req.query("part") == "":
		// A download cannot say that it is incomplete, so show a page that links to each part.
		return &page{
			Template: "export",
			Title:    "Export in parts",
			Section:  "audit",
			Data:     data{"Part": req.with("part", "1"), "Next": req.nextPage(next)},
		}, nil
	}
	req.w.Header().Set("Content-Disposition", `attachment; filename="audit-log.csv"`)
	req.send("text/csv; charset=utf-8", csv)
	return nil, nil
}
