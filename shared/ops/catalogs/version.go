package catalogs

import (
	"fmt"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/impact"
)

// versionNotes says which versions a change drops, and which losses grandfathering does not prevent.
func versionNotes(from, to *catalog.Catalog, now time.Time, t Terms, out *Outcome) (notes []string) {
	for _, v := range edit.DroppedVersions(from, to, now) {
		notes = append(notes, fmt.Sprintf("plan %q loses its version %q", v.Plan, v.Version))
	}
	if t.Grandfather == "" || !out.Changed {
		return notes
	}
	if len(out.Versions) == 0 {
		notes = append(notes, "no version is written, since the change takes nothing out of a plan's cells")
	}
	for _, loss := range impact.NewStudy(from, to, now).Impact(true).Plans {
		notes = append(notes, fmt.Sprintf("a version holds only cells, so %s still %s", loss.Name(), strings.Join(loss.InWords(), "; ")))
	}
	return notes
}

func dropsVersions(dropped []edit.DroppedVersion) []Objection {
	var parts []string
	for _, v := range dropped {
		if v.Takes != nil {
			parts = append(parts,
				fmt.Sprintf("version %q of plan %q, which keeps %s for earlier holders", v.Version, v.Plan, joinFirst(v.Takes, ", ")))
		}
	}
	if parts == nil {
		return nil
	}
	return objection(DropsVersion, "this drops "+joinFirst(parts, "; "),
		"; copy the versions into your file from `plangate catalog export`, or use grandfather, which keeps them. Force drops them")
}
