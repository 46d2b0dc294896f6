package access

import (
	"cmp"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
)

// Value returns a config feature's value as JSON, for a workspace that is allowed it. An override's value comes first,
// then that of the last held add-on that grants the feature, then the plan's, and then the lowest plan's. It is empty
// for any other kind of feature.
func (ev *Evaluation) Value(f *catalog.Feature) string {
	if f.Spec == nil || !f.Spec.Config() {
		return ""
	}
	// An override of another type was set before the feature's type changed. It only turns the feature on.
	if cell, ok := ev.Workspace.Override(f.Key, ev.who.Now); ok && cell.Type() != "" && f.CheckCell(cell) == nil {
		return cell.JSON()
	}
	for _, g := range slices.Backward(f.AddonCells) {
		if ev.grants(g.Addon, f, &ev.Standing) {
			return g.Cell.JSON()
		}
	}
	return cmp.Or(ev.Standing.Cell(f).Value, f.Entry.Value)
}
