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
	"github.com/plangate/plangate/shared/money"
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
	Note            flagNote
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
			Cells: []string{cmp.Or(spec.Kind, "boolean"), either(spec.MinPlan == "", "", planName(c, spec.MinPlan)),
				addonName(c, spec.Addon), cmp.Or(spec.Stage, "ga")}}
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
		plan := func(key string) string { return either(key == "", "", planName(c, key)) }
		return row{Key: a.Key, Name: a.Name, Cells: []string{priceText(c, a.Prices), plan(a.MinPlan), plan(a.IncludedFrom)}}
	})
}

func topUpRows(c *catalog.Catalog) []row {
	return mapped(c.Document.TopUps, func(t catalog.TopUp) row {
		lasts := "for ever"
		if t.ExpiresDays != nil {
			lasts = fmt.Sprint(*t.ExpiresDays, " days")
		}
		gives := featureAmount(c, t.Feature, t.Amount)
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
			rows[i].Note = noteOnFlag(c, rows[i].Key, req.Now())
		}
	}
	d["Rows"], d["Columns"], d["Noun"], d["New"] = rows, p.columns, p.noun, link(p.kind+"s", newKey)
	d["Warnings"] = slices.DeleteFunc(catalogfile.Warnings(c), func(w catalogfile.Warning) bool {
		return p.kind != "plan" && !strings.HasPrefix(w.Path, p.kind+"s[") // the plans' page has them all
	})
	return &page{Template: "parts", Title: p.title, Lead: p.lead, Section: p.kind + "s", Data: d}, nil
}
