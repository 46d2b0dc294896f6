package catalog

// MatrixCell is what one plan gives of one feature, and why.
type MatrixCell struct {
	Value  Cell   `json:"value" doc:"With inheritance worked out"`
	Source string `json:"source" enum:"own,min_plan,inherited,default,none"`
	Own    *Cell  `json:"own,omitempty" doc:"The plan's own cell, as written"`
}

// Cell describes the matrix at a plan's rank and a feature's gate.
func (c *Catalog) Cell(rank int, g *Gate) MatrixCell {
	grant := g.Grant(rank)
	m := MatrixCell{Value: Cell{On: grant.On}, Source: "none"}
	if grant.On && g.Limited() {
		m.Value = LimitCell(grant.Limit)
	}
	switch own, defined := c.Plans[rank].Entitlements[g.Key]; {
	case defined:
		m.Source, m.Own = "own", &own
	case g.Feature.MinPlan == c.Plans[rank].Key:
		m.Source = "min_plan"
	case grant.ByDefault:
		m.Source = "default"
	case rank > 0 && orTrue(c.Settings.Ladder) && (grant.On || c.Cell(rank-1, g).Source != "none"):
		m.Source = "inherited"
	}
	return m
}
