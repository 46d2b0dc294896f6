package console

import (
	"cmp"
	"net/url"
	"strconv"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/staff"
)

func (req *request) filter() (f staff.Filter, after string, err error) {
	f = staff.Filter{
		Text: req.query("action"), Actor: req.query("actor"), Workspace: req.query("workspace"),
		Entity: req.query("entity"), From: req.query("from"), To: req.query("to"),
	}
	after, err = req.after()
	if f.Workspace != "" {
		err = cmp.Or(err, checkID("workspace", f.Workspace))
	}
	return f, after, err
}

// entities are the kinds of thing that the log has entries about.
var entities = []option{
	{"", "Anything"}, {"workspace", "Workspace"}, {"subscription", "Subscription"}, {"trial", "Trial"}, {"manual_plan", "Plan set by hand"},
	{"plan_version", "Pinned version"}, {"override", "Override"}, {"toggle", "Toggle"}, {"grant", "Grant"},
	{"usage", "Count"}, {"user", "User"},
	{"catalog", "Whole catalog"}, {"matrix", "Entitlements"}, {"feature", "Feature"}, {"plan", "Plan"}, {"addon", "Add-on"},
	{"top_up", "Top-up"}, {"flag", "Flag"}, {"segment", "Segment"}, {"settings", "Settings"}, {"attention", "Billing problem"},
	{"webhook", "Webhook"}, {"event", "Event"}, {"key", "Key"}, {"token_key", "Token key"}, {"retention", "Retention"},
}

func auditView(req *request) (*page, error) {
	f, after, err := req.filter()
	if err != nil {
		return nil, err
	}
	retention, err := req.Store.Retention(req.ctx)
	if err != nil {
		return nil, err
	}
	entries, next, err := req.staff.AuditLog(req.ctx, f, after, pageSize)
	if err != nil {
		return nil, err
	}
	summaries, err := req.summarize(entries...)
	query := url.Values{
		"action":    {f.Text},
		"actor":     {f.Actor},
		"workspace": {f.Workspace},
		"entity":    {f.Entity},
		"from":      {f.From},
		"to":        {f.To},
	}
	return &page{
		Template: "audit",
		Title:    "Audit log",
		Lead:     "Every change, by staff, services, Stripe and the expirer.",
		Section:  "audit",
		Data: data{
			"Entries": summaries, "Entities": entities, "Next": req.nextPage(next), "Filter": f,
			"Export": link("audit.csv") + "?" + query.Encode(),
			"Form": req.form(link("audit"), "Save", one("days", strconv.Itoa(retention.InDays())),
				field{Name: "days", Label: "Days to keep entries",
					Help: "30 to 365. Lowering it deletes older entries for good."}).lockedUnless(req.may(auth.Admins)),
		},
	}, err
}

func setRetention(req *request) (*page, error) {
	days, err := strconv.Atoi(req.posted("days"))
	if err != nil {
		return nil, fault.Field("days", "must be a whole number")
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
