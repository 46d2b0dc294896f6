package console

import (
	"cmp"
	"net/url"
	"slices"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
)

type matrixRow struct {
	*catalog.Feature
	Cells []matrixCell
}

type matrixCell struct {
	Plan, Text, Says string
	On, Inherited    bool
}

var sources = map[string]string{
	"own": "set on this plan", "min_plan": "the feature's lowest plan", "inherited": "inherited from the plan below", "default": "the feature's default", "none": "not set",
}

func cellOf(c *catalog.Catalog, rank int, g *catalog.Gate) matrixCell {
	m := c.Cell(rank, g)
	cell := matrixCell{Plan: c.PlanKey(rank), On: m.Value.On, Inherited: m.Source != "own" && m.Source != "min_plan"}
	switch {
	case !m.Value.On:
		cell.Text, cell.Says = "–", "not included"
	case !m.Value.HasLimit:
		cell.Text, cell.Says = "✓", "included"
	case m.Value.Limit == catalog.Unlimited:
		cell.Text, cell.Says = "∞", "unlimited"
	default:
		cell.Text, cell.Says = grouped(m.Value.Limit), grouped(m.Value.Limit)
	}
	cell.Says += ", " + sources[m.Source]
	return cell
}

func matrixView(v *visit) (*page, error) {
	c, err := v.Store.FreshCatalog(v.ctx)
	if err != nil {
		return nil, err
	}
	features := c.Document.Features
	if only := v.query("feature"); only != "" {
		features = slices.DeleteFunc(slices.Clone(features), func(f catalog.Feature) bool { return f.Key != only })
	}
	features, d := window(v, features, func(f catalog.Feature) string { return f.Key + " " + f.Name + " " + f.Category })
	rows := make([]matrixRow, len(features))
	for i := range features {
		rows[i].Feature = &features[i]
		for rank := range c.Plans {
			rows[i].Cells = append(rows[i].Cells, cellOf(c, rank, c.Gate(features[i].Key)))
		}
	}
	d["Plans"], d["Rows"], d["Narrowed"] = c.Plans, rows, v.query("feature") != ""
	return &page{Template: "matrix", Title: "Entitlements", Lead: "What each plan includes. Choose a cell to change it.", Data: d}, nil
}

func (v *visit) openCell() (c *catalog.Catalog, rank int, g *catalog.Gate, err error) {
	if c, err = v.Store.FreshCatalog(v.ctx); err != nil {
		return nil, 0, nil, err
	}
	rank, g = c.Rank(v.r.PathValue("plan")), c.Gate(v.r.PathValue("feature"))
	if rank == catalog.NoPlan || g == nil || g.Feature == nil {
		err = fault.New(fault.NotFound, "unknown_cell", "the catalog has no such plan or feature")
	}
	return c, rank, g, err
}

func cellView(v *visit) (*page, error) {
	c, rank, g, err := v.openCell()
	if err != nil {
		return nil, err
	}
	own := c.Cell(rank, g).Own
	values := one(seenField.Name, digest(own))
	if own != nil {
		values.Set("value", own.String())
	}
	value := pick("value", "On this plan", "", []option{{"", "Not set here"}, {"true", "Included"}, {"false", "Not included"}})
	if g.Limited() {
		value = field{Name: "value", Label: "Limit on this plan", Help: "A number, unlimited, or false to leave it out. Blank to inherit."}
	}
	plan := &c.Plans[rank]
	return &page{Template: "edit", Title: g.Key + " on " + cmp.Or(plan.Name, plan.Key), Lead: "Now: " + cellOf(c, rank, g).Says + ".", Data: data{
		"Back": "Entitlements", "Form": v.form(link("cells", plan.Key, g.Key), "Save", values, value, seenField).lockedUnless(v.may(auth.Admins)),
	}}, nil
}

// cellIn reads a posted cell, which is nil if it is blank.
func (v *visit) cellIn(name string) (cell *catalog.Cell, err error) {
	if text := v.posted(name); text != "" {
		cell = new(catalog.Cell)
		if err := cell.UnmarshalJSON([]byte(text)); err != nil {
			return nil, fault.Field(name, "%v", err)
		}
	}
	return cell, nil
}

func saveCell(v *visit) (*page, error) {
	c, rank, g, err := v.openCell()
	if err != nil {
		return nil, err
	}
	cell, err := v.cellIn("value")
	if err = cmp.Or(err, v.checkSeen(c.Cell(rank, g).Own)); err != nil {
		return nil, err
	}
	confirm, err := v.commit(c, false, root, func(t ops.Terms) (*ops.Outcome, error) {
		return v.SetCells(v.ctx, catalog.Cells{c.PlanKey(rank): {g.Key: cell}}, t)
	})
	return orDone(confirm, err, "saved", root+"?feature="+url.QueryEscape(g.Key))
}
