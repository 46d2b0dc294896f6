package admin

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/workspace"
)

func (h handlers) workspaceRoutes(api *httpapi.API) {
	const own, staff = " /v1/workspaces/{id}", " /v1/admin/workspaces/{id}"
	put := route("PUT"+own, auth.Backend, "put-workspace", "Create or update a workspace")
	put.Responses = map[string]*huma.Response{"201": httpapi.JSON[answer.Workspace](api, "Created")}
	httpapi.Handle(api, put, h.putWorkspace)
	httpapi.Handle(api, route("GET"+own, auth.AnyKey, "get-workspace", "Get a workspace"), h.getWorkspace)
	httpapi.Handle(api, erasing(api, route("DELETE"+own, auth.Backend, "delete-workspace", "Delete a workspace and its counts, or erase it")),
		h.deleteWorkspace)
	httpapi.Handle(api, route("PUT"+own+"/toggles/{feature}", auth.Backend, "put-toggle", "Switch a feature for one workspace"),
		h.putToggle)
	httpapi.Handle(api, route("DELETE"+own+"/toggles/{feature}", auth.Backend, "delete-toggle", "Go back to a feature's default"),
		h.deleteToggle)
	httpapi.Handle(api, route("POST"+own+"/trial", auth.BackendOrSupport, "start-trial", "Start the account's one trial"), h.startTrial)

	httpapi.Handle(api, route("GET"+staff, auth.Staff, "admin-get-workspace", "Get a workspace"), h.getWorkspace)
	httpapi.Handle(api, slow(route("POST"+staff+"/trial/extend", auth.Supporters, "extend-trial", "Extend a trial")), h.extendTrial)
	httpapi.Handle(api, route("PUT"+staff+"/plan", auth.Admins, "put-manual-plan", "Set a plan by hand"), h.putPlan)
	httpapi.Handle(api, route("DELETE"+staff+"/plan", auth.Admins, "delete-manual-plan", "Take away the plan set by hand"), h.deletePlan)
	httpapi.Handle(api, route("DELETE"+staff+"/plan/next", auth.Admins, "delete-next-manual-plan",
		"Take away the plan set by hand that has yet to start"), h.deleteNextPlan)
	httpapi.Handle(api, route("PUT"+staff+"/plan-version", auth.Admins, "put-plan-version", "Pin a version of the plan"), h.putPin)
	httpapi.Handle(api, route("DELETE"+staff+"/plan-version", auth.Admins, "delete-plan-version",
		"Go back to the version that the clock gives"), h.deletePin)
	httpapi.Handle(api, route("PUT"+staff+"/overrides/{feature}", auth.Supporters, "put-override", "Override what the plan grants"),
		h.putOverride)
	httpapi.Handle(api, route("DELETE"+staff+"/overrides/{feature}", auth.Supporters, "delete-override", "Remove an override"),
		h.deleteOverride)
}

// At is the path of a workspace.
type At struct {
	ID httpapi.ID `path:"id"`
}

func (a At) id() string { return string(a.ID) }

// AtFeature is the path of a feature in a workspace.
type AtFeature struct {
	At
	Feature string `path:"feature" maxLength:"256"`
}

type with[B any] struct {
	At
	Body B
}

type withFeature[B any] struct {
	AtFeature
	Body B
}

type described = httpapi.Out[answer.Workspace]

func describe(ev *access.Evaluation, err error) (*described, error) {
	if err != nil {
		return nil, err
	}
	return httpapi.Reply(answer.WorkspaceOf(ev), nil)
}

// upserted is the answer of a PUT: 201 if it created something.
type upserted[B any] struct {
	Status int
	Body   B
}

func upsert[B any](created bool, body B) *upserted[B] {
	if created {
		return &upserted[B]{http.StatusCreated, body}
	}
	return &upserted[B]{http.StatusOK, body}
}

func (h handlers) putWorkspace(ctx context.Context, in *with[*ops.Profile]) (*upserted[answer.Workspace], error) {
	ev, created, err := h.workspaces.PutWorkspace(ctx, in.id(), *cmp.Or(in.Body, &ops.Profile{}))
	if err != nil {
		return nil, err
	}
	return upsert(created, answer.WorkspaceOf(ev)), nil
}

func (h handlers) getWorkspace(ctx context.Context, in *At) (*described, error) {
	return describe(h.EvaluateExisting(ctx, in.id()))
}

func (h handlers) deleteWorkspace(ctx context.Context, in *struct {
	At
	Erasing
}) (*deletion, error) {
	if in.Erase {
		return accepted(h.erasure.EraseWorkspace(ctx, in.id()))
	}
	return deleted(h.workspaces.DeleteWorkspace(ctx, in.id()))
}

// ToggleRequest sets a workspace's own switch.
type ToggleRequest struct {
	Enabled      bool          `json:"enabled"`
	AllowedRoles []string      `json:"allowed_roles,omitempty" maxItems:"50" doc:"Empty keeps the feature's own roles"`
	User         *httpapi.User `json:"user,omitempty" doc:"With a service key: the workspace's owner or admin"`
}

// UntoggleRequest removes a workspace's own switch. Only its user is read.
type UntoggleRequest struct {
	Enabled      bool          `json:"enabled,omitempty"`
	AllowedRoles []string      `json:"allowed_roles,omitempty"`
	User         *httpapi.User `json:"user,omitempty"`
}

func (h handlers) toggle(ctx context.Context, at AtFeature, u *httpapi.User, t *workspace.Toggle) (*access.Evaluation, error) {
	if u == nil {
		u = new(httpapi.User)
	}
	if httpapi.Role(ctx) == auth.Service && u.Role != "owner" && u.Role != "admin" {
		return nil, fault.New(fault.Forbidden, "role_required",
			"a toggle is changed for a user whose role is owner or admin; user.role is %q", u.Role)
	}
	return h.workspaces.SetToggle(ctx, at.id(), at.Feature, string(u.ID), t)
}

func (h handlers) putToggle(ctx context.Context, in *withFeature[ToggleRequest]) (*described, error) {
	for _, role := range in.Body.AllowedRoles {
		if role == "" || len(role) > 128 {
			return nil, fault.Field("allowed_roles", "a role is 1 to 128 bytes long")
		}
	}
	toggle := &workspace.Toggle{Enabled: in.Body.Enabled, AllowedRoles: in.Body.AllowedRoles}
	return describe(h.toggle(ctx, in.AtFeature, in.Body.User, toggle))
}

func (h handlers) deleteToggle(ctx context.Context, in *withFeature[*UntoggleRequest]) (*httpapi.None, error) {
	var user *httpapi.User
	if in.Body != nil {
		user = in.Body.User
	}
	return done(h.toggle(ctx, in.AtFeature, user, nil))
}

// TrialRequest names the plan to try.
type TrialRequest struct {
	Plan  string        `json:"plan" maxLength:"256"`
	Seats httpapi.Seats `json:"seats,omitempty"`
}

func (h handlers) startTrial(ctx context.Context, in *with[TrialRequest]) (*described, error) {
	return describe(h.workspaces.StartTrial(ctx, in.id(), in.Body.Plan, int64(in.Body.Seats)))
}

// ExtendRequest moves the end of a trial.
type ExtendRequest struct {
	Days   int       `json:"days,omitempty" minimum:"1" maximum:"730" doc:"From its end, or from now if it is over"`
	EndsAt time.Time `json:"ends_at,omitzero"`
}

func (h handlers) extendTrial(ctx context.Context, in *with[ExtendRequest]) (*described, error) {
	if (in.Body.Days == 0) == in.Body.EndsAt.IsZero() {
		return nil, fault.Field("days", "give either days or ends_at")
	}
	return describe(h.workspaces.ExtendTrial(ctx, in.id(), in.Body.Days, in.Body.EndsAt))
}

// PlanRequest sets a plan by hand.
type PlanRequest struct {
	Plan         string                     `json:"plan" maxLength:"256"`
	Seats        httpapi.Seats              `json:"seats,omitempty"`
	Addons       []httpapi.Units            `json:"addons,omitempty" maxItems:"200"`
	Entitlements map[string]json.RawMessage `json:"entitlements,omitempty" maxProperties:"100" doc:"Cells that replace the plan's, by feature. Each is written as an override's value"`
	StartsAt     time.Time                  `json:"starts_at,omitzero" doc:"If this is still to come, the running plan stays until then"`
	ExpiresAt    time.Time                  `json:"expires_at,omitzero"`
}

func (h handlers) putPlan(ctx context.Context, in *with[PlanRequest]) (*described, error) {
	c, err := h.Store.FreshCatalog(ctx)
	if err != nil {
		return nil, err
	}
	addons, err := httpapi.Quantities(c, in.Body.Addons, 1)
	if err != nil {
		return nil, err
	}
	manual := &workspace.Manual{
		Plan: in.Body.Plan, Seats: int64(in.Body.Seats), Addons: addons, Entitlements: map[string]catalog.Cell{},
		StartsAt: in.Body.StartsAt.UTC(), ExpiresAt: in.Body.ExpiresAt.UTC(),
	}
	for feature, value := range in.Body.Entitlements {
		cell, err := readCell(c, feature, "entitlements."+fault.Clip(feature), value)
		if err != nil {
			return nil, err
		}
		manual.Entitlements[feature] = *cell
	}
	return describe(h.workspaces.SetPlan(ctx, in.id(), manual))
}

func (h handlers) deletePlan(ctx context.Context, in *At) (*httpapi.None, error) {
	return done(h.workspaces.SetPlan(ctx, in.id(), nil))
}

func (h handlers) deleteNextPlan(ctx context.Context, in *At) (*httpapi.None, error) {
	return done(h.workspaces.RemoveNextPlan(ctx, in.id()))
}

// PinRequest names the terms that a workspace is to have.
type PinRequest struct {
	Version string `json:"version" minLength:"1" maxLength:"256" doc:"A version of the workspace's plan, or current for its present terms"`
}

func (h handlers) putPin(ctx context.Context, in *with[PinRequest]) (*described, error) {
	return describe(h.workspaces.PinVersion(ctx, in.id(), in.Body.Version))
}

func (h handlers) deletePin(ctx context.Context, in *At) (*httpapi.None, error) {
	return done(h.workspaces.PinVersion(ctx, in.id(), ""))
}

// OverrideRequest replaces what a plan grants.
type OverrideRequest struct {
	CellRequest
	ExpiresAt time.Time `json:"expires_at,omitzero"`
	Note      string    `json:"note,omitempty" maxLength:"500"`
}

func (h handlers) putOverride(ctx context.Context, in *withFeature[OverrideRequest]) (*described, error) {
	cell, err := h.cellOf(ctx, in.Feature, in.Body.CellRequest)
	if err != nil {
		return nil, err
	}
	o := &workspace.Override{Value: *cell, ExpiresAt: in.Body.ExpiresAt.UTC(), Note: in.Body.Note}
	return describe(h.workspaces.SetOverride(ctx, in.id(), in.Feature, o))
}

func (h handlers) deleteOverride(ctx context.Context, in *AtFeature) (*httpapi.None, error) {
	return done(h.workspaces.SetOverride(ctx, in.id(), in.Feature, nil))
}
