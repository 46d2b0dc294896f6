package usage

import (
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// Imported is what a row of an import says of one count.
type Imported struct {
	// Used is nil where the row does not say.
	Used *int64
	// Prepaid is a balance with no end, or 0.
	Prepaid   int64
	Statement usage.Statement
}

// Figures are what an import can change of a count.
type Figures struct{ Used, Granted int64 }

// Import gives one of a workspace's counts what a row says, within a change. changed is false if it already had that.
func Import(ch ops.Change, w *workspace.Workspace, feature string, row Imported) (before, after Figures, changed bool, err error) {
	r := readerIn(ch, w)
	op := usage.Import{
		Place:              usage.PlaceOf(ch.Catalog, w, feature, ""),
		Used:               row.Used,
		Statement:          row.Statement,
		Prepaid:            usage.Grant{ID: newGrantID(ch.Now), Source: usage.ByHand, Amount: row.Prepaid},
		AwaitsSubscription: w.StripeCustomer != "",
	}
	if err := r.read(w, op.Place); err != nil {
		return before, after, false, err
	}
	var listed []string
	for _, g := range row.Statement.Grants {
		listed = append(listed, g.ID)
	}
	op.ExportedHere = ch.HasFiled(op.Place.Key, listed)

	before = figuresOf(usage.LineOf(r.Evaluation, r.Counts[op.Place]))
	result, err := r.applyIn(ch, op)
	if err != nil {
		return before, after, false, err
	}
	return before, figuresOf(result.Lines[0]), result.Writes != nil, nil
}

func figuresOf(l usage.Line) Figures { return Figures{Used: l.Used(), Granted: l.Granted()} }
