package console

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

// part is one of the catalog's lists, as the console shows it.
type part struct {
	kind, noun, title, lead string
	fields                  func(*catalog.Catalog) []field
	columns                 []string
	rows                    func(*catalog.Catalog) []row
}

type row struct {
	Key, Name string
	Cells     []string
	// Switch marks a flag's row.
	Switch, Enabled bool
	// Held says what keeps an enabled flag from being live.
	Held string
}

var parts = []part{
	{
		kind:    "feature",
		noun:    "feature",
		title:   "Features",
		lead:    "What a workspace may or may not use.",
		fields:  featureFields,
		columns: []string{"Kind", "Lowest plan", "Add-on", "Stage"},
		rows:    featureRows,
	},
	{
		kind:    "plan",
		noun:    "plan",
		title:   "Plans",
		lead:    "Lowest first. What each includes is set under Entitlements.",
		fields:  planFields,
		columns: []string{"Price", "Seats", "Trial", "Listing", "Versions"},
		rows:    planRows,
	},
	{
		kind:    "addon",
		noun:    "add-on",
		title:   "Add-ons",
		lead:    "Bought beside a plan, to unlock features or raise limits.",
		fields:  addonFields,
		columns: []string{"Price", "Lowest plan", "Included from"},
		rows:    addonRows,
	},
	{
		kind:    "top_up",
		noun:    "top-up",
		title:   "Top-ups",
		lead:    "Amounts of a metered feature that are bought once.",
		fields:  topUpFields,
		columns: []string{"Gives", "Price", "Lasts"},
		rows:    topUpRows,
	},
	{
		kind:    "flag",
		noun:    "flag",
		title:   "Flags",
		lead:    "A flag narrows who gets a feature. It never grants what a plan lacks.",
		fields:  flagFields,
		columns: []string{"Applies to", "Audience", "Rollout", "Variants"},
		rows:    flagRows,
	},
	{
		kind:    "segment",
		noun:    "segment",
		title:   "Segments",
		lead:    "Named groups of users and workspaces, for flags to target.",
		fields:  segmentFields,
		columns: []string{"Rules", "Listed", "State"},
		rows:    segmentRows,
	},
}

func (p part) register(s site) {
	list := "/" + p.kind + "s"
	listView := p.listView
	if p.kind == "plan" {
		listView = withHolders(listView)
	}
	s.view(list, listView)
	s.view(list+"/{key}", p.editView)
	s.action(list+"/{key}", auth.Admins, p.save, p.editView)
	s.action(list+"/{key}/delete", auth.Admins, p.remove, p.editView)
}

// newKey is in the address of a part yet to be made. No key starts with a dash.
const newKey = "-new"

func either(cond bool, yes, no string) string {
	if cond {
		return yes
	}
	return no
}

func priceText(c *catalog.Catalog, prices []catalog.Price) string {
	return strings.Join(mapped(prices, func(p catalog.Price) string {
		return fmt.Sprintf("%s a %s%s", money.Format(p.Cents, c.Settings.CurrencyCode()), p.Interval,
			either(p.Sale != nil, ", with a sale", ""))
	}), " · ")
}

func featureRows(c *catalog.Catalog) []row {
	return mapped(c.Document.Features, func(spec catalog.FeatureSpec) row {
		return row{Key: spec.Key, Name: spec.Name,
			Cells: []string{cmp.Or(spec.Kind, "boolean"), spec.MinPlan, spec.Addon, cmp.Or(spec.Stage, "ga")}}
	})
}

func planRows(c *catalog.Catalog) []row {
	return mapped(c.Plans, func(p catalog.Plan) row {
		return row{Key: p.Key, Name: p.Name, Cells: []string{
			priceText(c, p.Prices), seatRange(&p), either(p.TrialDays > 0, fmt.Sprint(p.TrialDays, " days"), ""),
			either(p.IsActive(), cmp.Or(p.Listing, "public"), "inactive"), strings.Join(versionKeys(&p), ", "),
		}}
	})
}

func seatRange(p *catalog.Plan) string {
	if !p.SoldBySeat() {
		return ""
	}
	return fmt.Sprint(p.FewestSeats(), either(p.MaxSeats == nil, " or more", fmt.Sprint(" to ", p.MostSeats())))
}

func versionKeys(p *catalog.Plan) []string {
	return mapped(p.Versions, func(v catalog.PlanVersion) string { return v.Key })
}

func addonRows(c *catalog.Catalog) []row {
	return mapped(c.Addons, func(a *catalog.Addon) row {
		return row{Key: a.Key, Name: a.Name, Cells: []string{priceText(c, a.Prices), a.MinPlan, a.IncludedFrom}}
	})
}

func topUpRows(c *catalog.Catalog) []row {
	return mapped(c.Document.TopUps, func(t catalog.TopUp) row {
		lasts := "for ever"
		if t.ExpiresDays != nil {
			lasts = fmt.Sprint(*t.ExpiresDays, " days")
		}
		gives := amount(c.Feature(t.Feature).Spec.Measure(), t.Amount) + " of " + t.Feature
		return row{Key: t.Key, Name: t.Name, Cells: []string{gives, money.Format(t.Cents, c.Settings.CurrencyCode()), lasts}}
	})
}

func flagRows(c *catalog.Catalog) []row {
	return mapped(c.Document.Flags, func(f catalog.Flag) row {
		audience := slices.Clone(f.Segments)
		if n := len(f.Users) + len(f.Workspaces); n > 0 {
			audience = append(audience, fmt.Sprint(n, " listed"))
		}
		return row{Key: f.Key, Name: f.Name, Switch: true, Enabled: f.Enabled, Cells: []string{
			either(c.Feature(f.Key).Spec == nil, "no feature", "its feature"),
			cmp.Or(strings.Join(audience, ", "), either(f.Audience == "targeted", "nobody", "everyone")),
			fmt.Sprint(*cmp.Or(f.Rollout, new(100)), "%"),
			strings.Join(mapped(f.Variants, func(v catalog.Variant) string { return v.Key }), ", "),
		}}
	})
}

func segmentRows(c *catalog.Catalog) []row {
	return mapped(c.Document.Segments, func(s catalog.Segment) row {
		return row{Key: s.Key, Name: s.Name, Cells: []string{
			fmt.Sprint(len(s.Rules)), fmt.Sprint(len(s.Users) + len(s.Workspaces)),
			either(*cmp.Or(s.Active, new(true)), "active", "paused"),
		}}
	})
}

// catalogPage is how many parts of the catalog one page lists.
const catalogPage = 100

// paginate narrows a list by the page's search, cuts it to one page, and returns
// what the template needs to move between pages.
func paginate[T any](req *request, all []T, text func(T) string) ([]T, data) {
	query := strings.ToLower(req.query("q"))
	all = slices.DeleteFunc(slices.Clone(all), func(item T) bool { return !strings.Contains(strings.ToLower(text(item)), query) })
	n, _ := strconv.Atoi(req.query("page")) // anything else is the first
	n = min(max(n, 1), max((len(all)+catalogPage-1)/catalogPage, 1))
	from, to := (n-1)*catalogPage, min(n*catalogPage, len(all))
	return all[from:to], data{
		"Query": req.query("q"), "Range": either(len(all) > catalogPage, fmt.Sprintf("%d–%d of %d", from+1, to, len(all)), ""),
		"Previous": req.with("page", either(n > 1, fmt.Sprint(n-1), "")),
		"Next":     req.with("page", either(to < len(all), fmt.Sprint(n+1), "")),
	}
}

func (p part) listView(req *request) (*page, error) {
	c, err := req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, err
	}
	rows, d := paginate(req, p.rows(c), func(r row) string { return r.Key + " " + r.Name })
	for i := range rows {
		if rows[i].Switch {
			rows[i].Held = heldBack(c, rows[i].Key, req.Now())
		}
	}
	d["Rows"], d["Columns"], d["Noun"], d["New"] = rows, p.columns, p.noun, link(p.kind+"s", newKey)
	if p.kind == "plan" || p.kind == "feature" {
		d["Warnings"] = catalogfile.Warnings(c)
	}
	return &page{Template: "parts", Title: p.title, Lead: p.lead, Section: p.kind + "s", Data: d}, nil
}

// open returns the part that the path names, which is blank for a new one, and its fields.
func (p part) open(req *request) (c *catalog.Catalog, key string, value any, fields []field, err error) {
	c, err = req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, "", nil, nil, err
	}
	key = req.r.PathValue("key")
	value = object{}
	fields = p.fields(c)
	if key != newKey {
		fields[0].Fixed = true
		value, err = edit.Part(&c.Document, p.kind, key)
	}
	for i, f := range fields {
		if f.Name == "requires" || f.Name == "excludes" { // no add-on can name itself
			fields[i].Options = slices.DeleteFunc(f.Options, func(o option) bool { return o.Value == key })
		}
	}
	return c, key, value, fields, err
}

func (p part) editView(req *request) (*page, error) {
	c, key, value, fields, err := p.open(req)
	if err != nil {
		return nil, err
	}
	if p.kind == "plan" {
		others := slices.DeleteFunc(planKeys(c), func(other string) bool { return other == key })
		blank := either(key == newKey, "none: the highest plan", "leave where it is")
		rank := pick("before", "Rank just below", "", choices(blank, others...))
		fields = slices.Insert(fields, len(identity), rank)
	}
	out := &page{Template: "edit", Title: "New " + p.noun, Section: p.kind + "s", Data: data{"Back": p.title}}
	switch {
	case p.kind == "plan" && key == newKey:
		fields = hiddenFirst(fields)
		out.Data["Inherits"] = inheritances(c)
	case p.kind == "flag" && key == newKey:
		fields = slices.Insert(fields, len(identity), standaloneField)
	case p.kind == "flag":
		out.Data["Held"] = heldBack(c, key, req.Now())
	case p.kind == "segment" && key != newKey:
		out.Data["Members"], err = req.members(c, key)
		if err != nil {
			return nil, err
		}
	}
	submit := "Create"
	if key != newKey {
		out.Title = key
		submit = "Save"
		out.Data["Delete"] = link(p.kind+"s", key, "delete")
	}
	out.Data["Form"] = req.editor(link(p.kind+"s", key), submit, value, fields).inCurrency(c)
	return out, nil
}

func (p part) save(req *request) (*page, error) {
	c, key, value, fields, err := p.open(req)
	if err != nil {
		return nil, err
	}
	if key == newKey && p.kind == "plan" && req.posted("listing") == "" {
		req.r.PostForm.Set("listing", newListing)
	}
	if key == newKey && p.kind == "flag" {
		err = req.checkFlagKey(c)
	}
	if err := cmp.Or(req.checkCurrency(c), err); err != nil {
		return nil, err
	}
	patch, err := req.patch(value, fields)
	if err != nil {
		return nil, err
	}
	mode, notice, cancel := edit.Merge, "saved", link(p.kind+"s", key)
	if key == newKey {
		mode, notice = edit.Create, "created"
		key = catalogfile.KeyIn(patch)
	}
	confirm, err := req.commit(c, false, cancel, func(t catalogs.Terms) (*catalogs.Outcome, error) {
		return req.catalogs.PutPart(req.ctx, p.kind, key, patch, mode, req.posted("before"), t)
	})
	return orDone(confirm, err, notice, link(p.kind+"s"))
}

func (p part) remove(req *request) (*page, error) {
	c, key, _, _, err := p.open(req)
	if err != nil {
		return nil, err
	}
	confirm, err := req.commit(c, true, link(p.kind+"s", key), func(t catalogs.Terms) (*catalogs.Outcome, error) {
		return req.catalogs.RemovePart(req.ctx, p.kind, key, t)
	})
	return orDone(confirm, err, "deleted", link(p.kind+"s"))
}

// switchFlag does not ask first: a kill switch is for emergencies.
func switchFlag(req *request) (*page, error) {
	patch := fmt.Appendf(nil, `{"enabled": %t}`, req.posted("enabled") == "true")
	_, err := req.catalogs.PutPart(req.ctx, "flag", req.r.PathValue("key"), patch, edit.Merge, "", catalogs.Terms{})
	return done("saved", link("flags"), err)
}
