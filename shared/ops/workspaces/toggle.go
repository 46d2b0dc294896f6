package workspaces

import (
	"context"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/workspace"
)

// SetToggle sets a workspace's own switch for a feature; nil removes it.
// user is the person on whose behalf a service makes the change, for the audit log.
func (o *Ops) SetToggle(ctx context.Context, id, feature, user string, toggle *workspace.Toggle) (*access.Evaluation, error) {
	return ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		current := func() any { return entryOf(w.Toggles, feature) }
		if err := checkFeature(ch, feature, toggle == nil && current() != nil); err != nil {
			return err
		}
		defer ops.Watch(ch.Tx, audit.Entry{Entity: "toggle", EntityID: feature, Workspace: id, User: user}, current)()
		setEntry(&w.Toggles, feature, toggle)
		return nil
	})
}
