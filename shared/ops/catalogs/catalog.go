package catalogs

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/impact"
	"github.com/plangate/plangate/shared/moment"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
)

// ETag returns the entity tag of a catalog version.
func ETag(version int64) string { return fmt.Sprintf(`"%d"`, version) }

// Terms are the conditions of a change to the catalog.
type Terms struct {
	IfMatch     string `header:"If-Match" doc:"Refuse with 412 unless this is the catalog's ETag"`
	DryRun      bool   `query:"dry_run" doc:"Report the changes and their impact, and save nothing"`
	Force       bool   `query:"force" doc:"Make a change that is refused for what else it would do; the refusal says what that is"`
	Grandfather string `query:"grandfather" maxLength:"128" doc:"The key of a version that spares each plan's present holders from what the change takes out of its cells"`
}

func (t Terms) check(version int64) error {
	if t.IfMatch == "" {
		return nil
	}
	for tag := range strings.SplitSeq(t.IfMatch, ",") {
		tag = strings.Trim(strings.TrimPrefix(strings.TrimSpace(tag), "W/"), `"`)
		if tag == "*" || tag == fmt.Sprint(version) {
			return nil
		}
	}
	return fault.New(fault.Stale, "stale_catalog",
		"the catalog has changed, and is now at version %d; read it again and redo the edit", version)
}

// Outcome is what a change to the catalog did, or would do.
type Outcome struct {
	Version    int64                            `json:"version" doc:"The version in force afterwards"`
	Changed    bool                             `json:"changed"`
	DryRun     bool                             `json:"dry_run"`
	Changes    []edit.Change                    `json:"changes" nullable:"false"`
	Impact     *impact.Impact                   `json:"impact,omitempty" doc:"In a dry run"`
	NeedsForce []Objection                      `json:"needs_force,omitempty" doc:"In a forced dry run: why it is refused without force"`
	Notes      []string                         `json:"notes,omitempty"`
	Warnings   []catalogfile.Warning            `json:"warnings,omitempty" doc:"What is valid and probably not meant, in the change and in the whole catalog"`
	Versions   map[string][]catalog.PlanVersion `json:"versions,omitempty" doc:"With grandfather: by plan, all the versions of each plan to which it adds. Copy them into your file"`

	// Document is the catalog with the change made.
	Document *catalog.Document `json:"-"`
}

// ApplyCatalog replaces the whole catalog with a YAML or JSON document.
func (o *Ops) ApplyCatalog(ctx context.Context, data []byte, t Terms) (*Outcome, error) {
	doc, err := catalogfile.Parse(data)
	if err != nil {
		return nil, err
	}
	return o.changeCatalog(ctx, t, audit.Entry{Entity: "catalog"}, func(*catalog.Document) (*catalog.Document, error) { return doc, nil })
}

// changeCatalog calls next to turn the current document into a new, valid one, and publishes that.
// If another change commits first, next runs again on its result, so neither change is lost.
func (o *Ops) changeCatalog(
	ctx context.Context, t Terms, e audit.Entry, next func(*catalog.Document) (*catalog.Document, error),
) (out *Outcome, err error) {
	var rebased *catalog.Catalog
	err = o.Store.Update(ctx, func(tx *store.Tx) error {
		current, err := tx.Catalog()
		if err != nil {
			return err
		}
		if err := t.check(current.Version); err != nil {
			return err
		}
		doc, err := next(&current.Document)
		if err != nil {
			return err
		}
		now := o.Now() // one time for all of it, or a version could begin before the moment that it is judged at
		var versions map[string][]catalog.PlanVersion
		if t.Grandfather != "" {
			edited := doc
			doc, err = edit.Grandfather(current, edited, t.Grandfather, now)
			if err != nil {
				return err
			}
			versions = edit.ChangedVersions(edited, doc)
		}
		base := *current.Release
		if e.Action == rollback || e.Action == undo {
			base.Document = catalog.Document{} // inherit nothing, so that even the flags' audiences come back as they were
		}
		release, notes := base.Next(doc)
		at := moment.Next(now, time.Now(), current.TermsChanged)
		release.NoteCounting(current, at)
		changes, err := edit.Diff(&current.Document, &release.Document)
		if err != nil {
			return err
		}
		out = &Outcome{Version: current.Version, Changed: len(changes) > 0, DryRun: t.DryRun, Changes: changes, Notes: notes,
			Versions: versions, Document: &release.Document}
		proposed, err := o.Store.Compile(release)
		if err != nil {
			return err
		}
		out.Warnings = slices.Concat(catalogfile.ChangeWarnings(current, proposed), catalogfile.Warnings(proposed))
		out.Notes = append(out.Notes, versionNotes(current, proposed, now, t, out)...)
		if err := o.newSurvey(current, proposed, now).checkImpact(ctx, deletedPlan(e), t, out); err != nil || t.DryRun || !out.Changed {
			return err
		}
		out.Version = release.Version
		if proposed.BillingHash != current.BillingHash {
			rebased = proposed
		}
		tx.Publish(release, edit.Summary(changes), at)
		publication := event.Publication{Version: release.Version, Summary: edit.Summary(changes)}
		tx.Emit(event.Draft{Type: event.CatalogPublished, At: now, Data: publication})
		e.Currency = proposed.Settings.CurrencyCode()
		tx.Audit(catalogEntry(e, current.Version, changes))
		return nil
	})
	if err == nil && rebased != nil {
		o.rebuildAggregates(ctx, rebased)
	}
	return out, err
}

// rebuildAggregates recomputes the aggregates of large accounts under a new catalog. If it runs out of time,
// checks compute the remaining ones in memory until the expirer has stored them.
func (o *Ops) rebuildAggregates(ctx context.Context, c *catalog.Catalog) {
	if err := o.Store.RebuildAggregates(ctx, c, o.Now(), func() bool { return ops.HasTime(ctx) }); err != nil {
		o.Log.WarnContext(ctx, "cannot refold the large accounts", "error", err.Error())
	}
}

// deletedPlan returns the plan that an audit entry says is deleted, if any.
func deletedPlan(e audit.Entry) string {
	if e.Entity == "plan" && e.Action == audit.Verb(true, false) {
		return e.EntityID
	}
	return ""
}

// catalogEntry completes an audit entry. An edit of one part shows that part's
// fields; any other shows every part that changed.
func catalogEntry(e audit.Entry, from int64, changes []edit.Change) audit.Entry {
	if c := changes[0]; len(changes) == 1 && c.Kind == e.Entity {
		e.Action = cmp.Or(e.Action, audit.Verb(c.Before != nil, c.After != nil))
		e.Before, e.After = c.Before, c.After
		return e
	}
	before, after := map[string]any{"version": from}, map[string]any{"version": from + 1}
	for _, c := range changes {
		before[c.Name()], after[c.Name()] = c.Before, c.After
	}
	e.Action = cmp.Or(e.Action, audit.Verb(from > 0, true))
	e.Before, e.After = before, after
	e.EntityID = cmp.Or(e.EntityID, fmt.Sprint(from+1))
	return e
}

// Seed stores a first catalog, and reports false if there already is one.
func (o *Ops) Seed(ctx context.Context, data []byte) (bool, error) {
	_, err := o.ApplyCatalog(ctx, data, Terms{IfMatch: ETag(0)})
	if fault.Is(err, fault.Stale) {
		return false, nil
	}
	return err == nil, err
}
