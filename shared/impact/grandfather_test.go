package impact

import (
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/internal/catalogtest"
	"github.com/plangate/plangate/shared/workspace"
)

// drawPlanEdit returns a catalog, and its document with other cells and seats in its plans.
func drawPlanEdit(t *rapid.T, before *catalog.Catalog) *catalog.Document {
	other, _ := drawCatalogs(t)
	edited := before.Document.Clone()
	for i, p := range other.Document.Clone().Plans {
		edited.Plans[i].Entitlements, edited.Plans[i].PerSeat, edited.Plans[i].MinSeats = p.Entitlements, p.PerSeat, p.MinSeats
		edited.Plans[i].Versions = nil // as in a file that was never given them
	}
	return edited
}

func TestGrandfatherSparesEveryHolderAndNoNewcomer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		first, _ := drawCatalogs(t)
		before, at := first, now
		for _, key := range []string{"one", "two"} {
			edited := drawPlanEdit(t, before)
			if catalogfile.Check(edited) != nil {
				t.Skip()
			}
			doc, err := edit.Grandfather(before, edited, key, at)
			if err != nil {
				t.Fatal(err)
			}
			after, plain := catalogtest.Compile(doc), catalogtest.Compile(edited)
			for _, p := range before.Plans[max(before.DefaultRank, 0):] {
				holding := func(c *catalog.Catalog, since time.Time) *access.Evaluation {
					m := &workspace.Manual{Plan: p.Key, Seats: p.FewestSeats()}
					return new(access.For(c, &workspace.Workspace{CreatedAt: since, Billing: workspace.Billing{Manual: m}}, nil, at.Add(time.Hour)))
				}
				for _, f := range before.Features[:len(doc.Features)] {
					for _, since := range []time.Time{at, at.Add(-time.Minute), now, now.AddDate(-3, 0, 0)} {
						had, has := holding(before, since).Standing.Cell(f), holding(after, since).Standing.Cell(after.Feature(f.Key))
						if had.On && (!has.On || had.Value != has.Value || f.Limited() && catalog.Below(has.Limit, had.Limit)) {
							t.Fatalf("%s of %s, held since %v, goes from %+v to %+v", f.Key, p.Key, since, had, has)
						}
					}
					later := at.Add(time.Second)
					got, want := holding(after, later).Standing.Cell(after.Feature(f.Key)), holding(plain, later).Standing.Cell(plain.Feature(f.Key))
					if !reflect.DeepEqual(got, want) {
						t.Fatalf("a newcomer to %s has %+v of %s, and not %+v", p.Key, got, f.Key, want)
					}
				}
			}
			before, at = after, at.AddDate(0, 0, 1)
		}
	})
}
