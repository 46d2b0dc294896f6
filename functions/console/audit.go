package console

import (
	"cmp"
	"net/url"
	"strconv"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/staff"
)

func (v *request) filter() (f staff.Filter, after string, err error) {
	f = staff.Filter{
		Text: v.query("action"), Actor: v.query("actor"), Workspace: v.query("workspace"),
		Entity: v.query("entity"), From: v.query("from"), To: v.query("to"),
	}
	if after, err = v.after(); f.Workspace != "" {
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

func auditView(v *request) (*page, error) {
	f, after, err := v.filter()
	if err != nil {
		return nil, err
	}
	retention, err := v.Store.Retention(v.ctx)
	if err != nil {
		return nil, err
	}
	entries, next, err := v.staff.AuditLog(v.ctx, f, after, pageSize)
	if err != nil {
		return nil, err
	}
	stories, err := v.summarize(entries...)
	query := url.Values{"action": {f.Text}, "actor": {f.Actor}, "workspace": {f.Workspace}, "entity": {f.Entity}, "from": {f.From}, "to": {f.To}}
	return &page{Template: "audit", Title: "Audit log", Lead: "Every change, by staff, services, Stripe and the expirer.", Section: "audit", Data: data{
		"Entries": stories, "Entities": entities, "Next": v.nextPage(next), "Filter": f, "Export": link("audit.csv") + "?" + query.Encode(),
		"Form": v.form(link("audit"), "Save", one("days", strconv.Itoa(retention.InDays())),
			field{Name: "days", Label: "Days to keep entries", Help: "30 to 365. Lowering it deletes older entries for good."}).lockedUnless(v.may(auth.Admins)),
	}}, err
}

func setRetention(v *request) (*page, error) {
	days, err := strconv.Atoi(v.posted("days"))
	if err != nil {
		return nil, fault.Field("days", "must be a whole number")
	}
	return done("saved", link("audit"), v.staff.SetRetention(v.ctx, days))
}

func entryView(v *request) (*page, error) {
	if err := checkID("entry", v.r.PathValue("entry")); err != nil {
		return nil, err
	}
	e, err := v.staff.AuditEntry(v.ctx, v.r.PathValue("entry"))
	if err != nil {
		return nil, err
	}
	stories, err := v.summarize(e)
	if err != nil {
		return nil, err
	}
	return &page{Template: "entry", Title: "Audit entry", Section: "audit", Data: data{"E": stories[0]}}, nil
}

func exportAudit(v *request) (*page, error) {
	f, after, err := v.filter()
	if err != nil {
		return nil, err
	}
	csv, next, err := v.staff.ExportAuditLog(v.ctx, f, after)
	switch {
	case err != nil:
		return nil, err
	case next != "" && v.query("part") == "":
		// A download cannot say that it is not the whole, so a page does.
		return &page{Template: "export", Title: "Export in parts", Section: "audit", Data: data{"Part": v.with("part", "1"), "Next": v.nextPage(next)}}, nil
	}
	v.w.Header().Set("Content-Disposition", `attachment; filename="audit-log.csv"`)
	v.send("text/csv; charset=utf-8", csv)
	return nil, nil
}
