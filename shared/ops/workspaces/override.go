package workspaces

import (
	"context"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/workspace"
)

// SetOverride replaces what a workspace's plan grants of a feature; nil removes the override.
func (o *Ops) SetOverride(ctx context.Context, id, feature string, override *workspace.Override) (*access.Evaluation, error) {
	return ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		current := func() any { return entryOf(w.Overrides, feature) }
		if err := checkFeature(ch, feature, override == nil && current() != nil); err != nil {
			return err
		}
		if override != nil {
			if err := ch.Catalog.Feature(feature).CheckCell(override.Value); err != nil {
				return fault.Field("value", "%v", err)
			}
			if err := ops.CheckEnd(ch, "expires_at", override.ExpiresAt); err != nil {
				return err
			}
		}
		defer ops.Watch(ch.Tx, audit.Entry{Entity: "override", EntityID: feature, Workspace: id}, current)()
		setEntry(&w.Overrides, feature, override)
		return nil
	})
}

// checkFeature refuses a key that is not a feature's. The exception is removing an override or a toggle
// whose feature has been deleted from the catalog.
func checkFeature(ch ops.Change, key string, removingLeftover bool) (err error) {
	if !removingLeftover {
		_, err = ch.Catalog.FindFeature(key)
	}
	return err
}

// entryOf returns a map's value, or nil.
func entryOf[V any](m map[string]V, key string) any {
	if v, ok := m[key]; ok {
		return v
	}
	return nil
}

// setEntry puts a value in a map that may be nil, or removes the key if the value is nil.
func setEntry[V any](m *map[string]V, key string, value *V) {
	if value == nil {
		delete(*m, key)
		return
	}
	if *m == nil {
		*m = map[string]V{}
	}
	(*m)[key] = *value
}
