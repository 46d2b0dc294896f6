package console

import (
	"errors"
	"fmt"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

type matrixRow struct {
	*catalog.FeatureSpec
	Cells []matrixCell
}

type matrixCell struct {
	Plan, Text, Says string
	On, Inherited    bool
	// Overage is the rate past the limit, where the plan sells that.
	Overage string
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
		cell.Says = cellInWords(f.Spec.Measure(), m.Value)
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
	if o, sold := c.Plans[rank].Overage[f.Key]; sold {
		measure, currency := f.Spec.Measure(), c.Settings.CurrencyCode()
		cell.Overage = measure.ShowRate(o.Cents, o.Block(), currency)
		cell.Says += "; overage costs " + o.InWords(measure, currency)
	}
	return cell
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

// cellField is the one field of a cell's form.
func cellField(plan *catalog.Plan, spec *catalog.FeatureSpec) field {
	f := field{Name: "value", Type: "cell", FeatureOf: func(func(string) string) *catalog.FeatureSpec { return spec }}
	inUnit := either(spec.Unit == "", "", " in "+spec.Unit)
	switch {
	case spec.Limited() && plan.PerSeat[spec.Key] > 0:
		f.Label, f.Help = "Limit before seats"+inUnit, "What each seat adds is set on the plan."
	case spec.Limited():
		f.Label, f.Help = "Limit on this plan"+inUnit, "An amount, unlimited, or false to leave it out. Blank to inherit."
	case spec.Config():
		f.Label, f.Help = "Value on this plan"+inUnit, valueHelp+" false leaves it out. Blank to inherit."
	default:
		f.Type, f.Label = "select", "On this plan"
		f.Options = []option{{"", "Not set here"}, {"true", "Included"}, {"false", "Not included"}}
	}
	return f
}

// ownCell returns a plan's own cell as the part that its form edits.
func ownCell(c *catalog.Catalog, rank int, f *catalog.Feature) object {
	return object{"value": c.MatrixCell(rank, f).Own}
}

func cellView(req *request) (*page, error) {
	c, rank, f, err := req.openCell()
	if err != nil {
		return nil, err
	}
	plan := &c.Plans[rank]
	form := req.editor(c, link("cells", plan.Key, f.Key), "Save", ownCell(c, rank, f), []field{cellField(plan, f.Spec)})
	title, lead := featureName(c, f.Key)+" on "+planName(c, plan.Key), "Now: "+cellOf(c, rank, f).Says+"."
	for i := range plan.Versions {
		if x := &plan.Versions[i]; x.Running(req.Now()) && f.CellUnder(rank, x) != f.Cell(rank) {
			lead += fmt.Sprintf(" Version %s keeps %s.", x.Key, cellInWords(f.Spec.Measure(), f.AsCell(f.CellUnder(rank, x))))
		}
	}
	return &page{Template: "edit", Title: title, Lead: lead, Section: "entitlements", Data: data{"Back": "Entitlements", "Form": form}}, nil
}

func saveCell(req *request) (*page, error) {
	c, rank, f, err := req.openCell()
	if err == nil {
		err = req.checkSeen(c, ownCell(c, rank, f))
	}
	if err != nil {
		return nil, err
	}
	var cell *catalog.Cell // blank removes it
	if text := req.posted("value"); text != "" {
		typed, err := f.Spec.ParseCellInUnit(text)
		if err != nil {
			return nil, fault.Field("value", "%v", err)
		}
		cell = &typed
	}
	p, err := req.commit(c, catalogEdit{
		notice: "saved", next: withQuery(link("entitlements"), "feature", f.Key),
		apply: func(t catalogs.Terms) (*catalogs.Outcome, error) {
			return req.catalogs.SetCells(req.ctx, edit.Cells{c.PlanKey(rank): {f.Key: cell}}, t)
		},
	})
	if refusal, ok := errors.AsType[*fault.Error](err); ok && refusal.Details != nil { // the one field has caused it
		err = fault.Field("value", "%s", refusal.Details[0].Message)
	}
	return p, err
}
