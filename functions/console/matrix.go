package console

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

type matrixRow struct {
	*catalog.FeatureSpec
	Cells []matrixCell
}

type matrixCell struct {
	Plan, Text, Says string
	On, Inherited    bool
}

var sources = map[string]string{
	"own": "set on this plan", "min_plan": "the feature's lowest plan", "inherited": "inherited from the plan below",
	"default": "the feature's default", "none": "not set",
}

func cellOf(c *catalog.Catalog, rank int, f *catalog.Feature) matrixCell {
	m := c.MatrixCell(rank, f)
	cell := matrixCell{Plan: c.PlanKey(rank), On: m.Value.On, Inherited: m.Source != "own" && m.Source != "min_plan"}
	switch {
	case !m.Value.On:
		cell.Text, cell.Says = "–", "not included"
	case f.Spec.Config():
		cell.Says = showValue(f.Spec.Measure(), m.Value)
		cell.Text = shorten(cell.Says)
	case !m.Value.HasLimit:
		cell.Text, cell.Says = "✓", "included"
	case m.Value.Limit == catalog.Unlimited:
		cell.Text, cell.Says = "∞", "unlimited"
	default:
		cell.Says = limitText(f.Spec.Measure(), m)
		cell.Text = cell.Says
	}
	cell.Says += ", " + sources[m.Source]
	return cell
}

// amount returns an amount with its digits grouped, and its unit.
func amount(m catalog.Measure, n int64) string {
	whole, fraction, hasFraction := strings.Cut(m.Number(n), ".")
	digits, _ := strconv.ParseInt(whole, 10, 64) // it was just written
	return strings.TrimSpace(money.Grouped(digits) + either(hasFraction, "."+fraction, "") + " " + m.Unit)
}

func limitText(m catalog.Measure, cell catalog.MatrixCell) string {
	switch base := amount(m, cell.Value.Limit); {
	case cell.PerSeat == 0:
		return base
	case cell.Value.Limit == 0:
		return amount(m, cell.PerSeat) + " a seat"
	default:
		return base + " + " + amount(m, cell.PerSeat) + " a seat"
	}
}

func showValue(m catalog.Measure, cell catalog.Cell) string {
	var list []string
	if json.Unmarshal([]byte(cell.Value), &list) == nil {
		return cmp.Or(strings.Join(list, ", "), "an empty list")
	}
	return m.ShowCell(cell)
}

func shorten(text string) string {
	const most = 24
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}

func matrixView(req *request) (*page, error) {
	c, err := req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, err
	}
	features := c.Document.Features
	if only := req.query("feature"); only != "" {
		features = slices.DeleteFunc(slices.Clone(features), func(spec catalog.FeatureSpec) bool { return spec.Key != only })
	}
	searched := func(spec catalog.FeatureSpec) string { return spec.Key + " " + spec.Name + " " + spec.Category }
	features, d := paginate(req, features, searched)
	rows := make([]matrixRow, len(features))
	for i := range features {
		rows[i].FeatureSpec = &features[i]
		for rank := range c.Plans {
			rows[i].Cells = append(rows[i].Cells, cellOf(c, rank, c.Feature(features[i].Key)))
		}
	}
	d["Plans"], d["Rows"], d["Narrowed"] = c.Plans, rows, req.query("feature") != ""
	return &page{
		Template: "matrix",
		Section:  "entitlements",
		Title:    "Entitlements",
		Lead:     "What each plan includes. Choose a cell to change it.",
		Data:     d,
	}, nil
}

func (req *request) openCell() (c *catalog.Catalog, rank int, f *catalog.Feature, err error) {
	c, err = req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, 0, nil, err
	}
	rank, f = c.Rank(req.r.PathValue("plan")), c.Feature(req.r.PathValue("feature"))
	if rank == catalog.NoPlan || f == nil || f.Spec == nil {
		err = fault.New(fault.NotFound, "unknown_cell", "the catalog has no such plan or feature")
	}
	return c, rank, f, err
}

func cellView(req *request) (*page, error) {
	c, rank, f, err := req.openCell()
	if err != nil {
		return nil, err
	}
	own := c.MatrixCell(rank, f).Own
	values := one(seenField.Name, digest(own))
	if own != nil {
		values.Set("value", own.String())
	}
	value := pick("value", "On this plan", "", []option{{"", "Not set here"}, {"true", "Included"}, {"false", "Not included"}})
	plan := &c.Plans[rank]
	switch {
	case f.Limited():
		value = field{
			Name:  "value",
			Label: "Limit on this plan",
			Help:  "A number, unlimited, or false to leave it out. Blank to inherit." + stepsHelp(f.Spec),
		}
		if plan.PerSeat[f.Key] > 0 {
			value.Label, value.Help = "Limit before seats", "What each seat adds is set on the plan."+stepsHelp(f.Spec)
		}
	case f.Spec.Config():
		value = field{Name: "value", Label: "Value on this plan", Help: valueHelp + " false leaves it out. Blank to inherit."}
	}
	form := req.form(link("cells", plan.Key, f.Key), "Save", values, value, seenField).lockedUnless(req.may(auth.Admins))
	title, lead := f.Key+" on "+cmp.Or(plan.Name, plan.Key), "Now: "+cellOf(c, rank, f).Says+"."
	for i := range plan.Versions {
		if x := &plan.Versions[i]; x.Running(req.Now()) && f.CellUnder(rank, x) != f.Cell(rank) {
			lead += fmt.Sprintf(" Version %s keeps %s.", x.Key, f.Spec.Measure().ShowCell(f.AsCell(f.CellUnder(rank, x))))
		}
	}
	return &page{Template: "edit", Title: title, Lead: lead, Section: "entitlements", Data: data{"Back": "Entitlements", "Form": form}}, nil
}

func stepsHelp(spec *catalog.FeatureSpec) string {
	return either(spec.Decimals > 0, fmt.Sprintf(" Type 15 for %s.", spec.Measure().Show(15)), "")
}

// cellIn reads the posted value as a cell of a feature. It is nil if it is blank.
func (req *request) cellIn(c *catalog.Catalog, feature string) (*catalog.Cell, error) {
	if req.posted("value") == "" {
		return nil, nil
	}
	cell, err := c.ReadCell(feature, req.posted("value"))
	if err != nil {
		return nil, fault.Field("value", "%v", err)
	}
	return &cell, nil
}

func saveCell(req *request) (*page, error) {
	c, rank, f, err := req.openCell()
	if err != nil {
		return nil, err
	}
	cell, err := req.cellIn(c, f.Key)
	if err := cmp.Or(err, req.checkSeen(c.MatrixCell(rank, f).Own)); err != nil {
		return nil, err
	}
	confirm, err := req.commit(c, false, link("entitlements"), func(t catalogs.Terms) (*catalogs.Outcome, error) {
		return req.catalogs.SetCells(req.ctx, edit.Cells{c.PlanKey(rank): {f.Key: cell}}, t)
	})
	return orDone(confirm, err, "saved", link("entitlements")+"?feature="+url.QueryEscape(f.Key))
}
