package catalogs

import (
	"context"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/edit"
)

// PutPart creates, replaces or merges into a plan, add-on, feature, segment or flag.
func (o *Ops) PutPart(ctx context.Context, kind, key string, data []byte, mode edit.Mode, before string, t Terms) (*Outcome, error) {
	e := audit.Entry{Action: audit.Verb(mode != edit.Create, true), Entity: kind, EntityID: key}
	return o.changeCatalog(ctx, t, e, func(d *catalog.Document) (*catalog.Document, error) {
		return edit.Put(d, kind, key, data, mode, before)
	})
}

// RemovePart deletes a part of the catalog.
func (o *Ops) RemovePart(ctx context.Context, kind, key string, t Terms) (*Outcome, error) {
	e := audit.Entry{Action: audit.Verb(true, false), Entity: kind, EntityID: key}
	return o.changeCatalog(ctx, t, e, func(d *catalog.Document) (*catalog.Document, error) { return edit.Remove(d, kind, key) })
}

// PutSettings replaces or merges into the catalog's settings.
func (o *Ops) PutSettings(ctx context.Context, data []byte, mode edit.Mode, t Terms) (*Outcome, error) {
	e := audit.Entry{Entity: "settings", EntityID: "settings"}
	return o.changeCatalog(ctx, t, e, func(d *catalog.Document) (*catalog.Document, error) { return edit.PutSettings(d, data, mode) })
}

// SetCells changes cells of the matrix, all or none.
func (o *Ops) SetCells(ctx context.Context, cells edit.Cells, t Terms) (*Outcome, error) {
	e := audit.Entry{Entity: "matrix", EntityID: "matrix"}
	if len(cells) == 1 {
		for plan := range cells {
			e.Entity, e.EntityID = "plan", plan
		}
	}
	return o.changeCatalog(ctx, t, e, func(d *catalog.Document) (*catalog.Document, error) { return edit.SetCells(d, cells) })
}

// AttachSegment adds a segment to a flag, or takes it away.
func (o *Ops) AttachSegment(ctx context.Context, flag, segment string, attached bool, t Terms) (*Outcome, error) {
	e := audit.Entry{Action: "DETACH_SEGMENT", Entity: "flag", EntityID: flag}
	if attached {
		e.Action = "ATTACH_SEGMENT"
	}
	return o.changeCatalog(ctx, t, e, func(d *catalog.Document) (*catalog.Document, error) {
		return edit.Attach(d, flag, segment, attached)
	})
}
