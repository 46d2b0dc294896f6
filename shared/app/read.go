package app

import (
	"context"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/workspace"
)

// Evaluate reads what decisions about one user of a workspace need. Once warm,
// that is one request. The workspace need not exist.
func (a *App) Evaluate(ctx context.Context, workspace string, user *access.User) (*access.Evaluation, error) {
	return a.evaluate(ctx, workspace, user, false)
}

// EvaluateExisting reads a workspace that must exist, with its account.
func (a *App) EvaluateExisting(ctx context.Context, workspace string) (*access.Evaluation, error) {
	ev, err := a.EvaluateWorkspace(ctx, workspace)
	if err == nil && !ev.Workspace.Exists() {
		return nil, answer.NoWorkspace(workspace)
	}
	return ev, err
}

// EvaluateWorkspace is for a question that can also be answered of a workspace that has not been created yet.
func (a *App) EvaluateWorkspace(ctx context.Context, workspace string) (*access.Evaluation, error) {
	ev, err := a.evaluate(ctx, workspace, nil, true)
	if err == nil && ev.Workspace == nil {
		return nil, answer.NoWorkspace(workspace)
	}
	return ev, err
}

func (a *App) evaluate(ctx context.Context, id string, user *access.User, withAccount bool) (*access.Evaluation, error) {
	c, err := a.Store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	w, err := a.Store.Workspace(ctx, c, id, withAccount || c.Settings.AccountBilling())
	if err != nil {
		return nil, err
	}
	if w == nil {
		w = workspace.Implicit(id, c, a.Now())
	}
	return new(access.For(c, w, user, a.Now())), nil
}
