package catalogs

import (
	"context"
	"fmt"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/edit"
)

// The audit log's actions for going back.
const (
	rollback = "ROLLBACK"
	undo     = "UNDO"
)

// RollBack publishes an earlier version's document as the next version.
func (o *Ops) RollBack(ctx context.Context, version int64, t Terms) (*Outcome, error) {
	old, err := o.Store.Release(ctx, version)
	if err != nil {
		return nil, err
	}
	e := audit.Entry{Action: rollback, Entity: "catalog", EntityID: fmt.Sprint(version)}
	return o.changeCatalog(ctx, t, e, func(*catalog.Document) (*catalog.Document, error) { return &old.Document, nil })
}

// Undo publishes the present document without what one version changed. Later changes stay.
func (o *Ops) Undo(ctx context.Context, version int64, t Terms) (*Outcome, error) {
	before, after, err := o.Documents(ctx, version-1, version)
	if err != nil {
		return nil, err
	}
	e := audit.Entry{Action: undo, Entity: "catalog", EntityID: fmt.Sprint(version)}
	return o.changeCatalog(ctx, t, e, func(d *catalog.Document) (*catalog.Document, error) { return edit.Undo(before, after, d) })
}

// DiffVersions lists what differs between two stored versions.
func (o *Ops) DiffVersions(ctx context.Context, from, to int64) ([]edit.Change, error) {
	before, after, err := o.Documents(ctx, from, to)
	if err != nil {
		return nil, err
	}
	return edit.Diff(before, after)
}

// Documents returns those of two stored versions. Version 0 is the empty catalog.
func (o *Ops) Documents(ctx context.Context, from, to int64) (before, after *catalog.Document, err error) {
	var docs [2]catalog.Document
	for i, version := range []int64{from, to} {
		if version <= 0 {
			continue
		}
		r, err := o.Store.Release(ctx, version)
		if err != nil {
			return nil, nil, err
		}
		docs[i] = r.Document
	}
	return &docs[0], &docs[1], nil
}
