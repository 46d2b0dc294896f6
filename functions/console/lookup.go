package console

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/directory"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/store"
)

// This file finds the workspace or user that staff have named by something other than an ID.

// askedWorkspace returns the ID of the workspace that the address names, by its ID or by a name that only it has.
func (req *request) askedWorkspace() (string, error) {
	text := req.query("workspace")
	if text == "" {
		return "", nil
	}
	found, _, err := req.Store.Search(req.ctx, store.WorkspaceSearch, text, "", pageSize)
	if err != nil {
		return "", err
	}
	ids := idsWhere(found, func(l *directory.Label) bool { return strings.EqualFold(l.Name, text) })
	switch {
	case slices.ContainsFunc(found, func(l *directory.Label) bool { return l.ID == text }):
		return text, nil
	case len(ids) == 1:
		return ids[0], nil
	case len(ids) > 1:
		return "", fault.Field("workspace", "several have this name; type the ID of one: %s", strings.Join(ids, ", "))
	case !catalog.ValidID(text):
		return "", fault.Field("workspace", "no workspace has this name or ID")
	}
	return text, nil // perhaps that of a deleted one
}

// findUser returns the user with an ID, or with an e-mail address if they are registered. It is nil for a blank text.
func (req *request) findUser(text string) (*access.User, error) {
	if text == "" {
		return nil, nil
	}
	if err := httpapi.UserID(text).Check("user"); err != nil {
		return nil, err
	}
	people, err := req.Store.PeopleByID(req.ctx, []string{text})
	switch {
	case err != nil:
		return nil, err
	case len(people) > 0:
		return &access.User{ID: text, Email: people[0].Email}, nil
	case !strings.Contains(text, "@"):
		return &access.User{ID: text}, nil
	}
	found, _, err := req.Store.Search(req.ctx, store.UserSearch, text, "", pageSize)
	ids := idsWhere(found, func(l *directory.Label) bool { return strings.EqualFold(l.Email, text) })
	if len(ids) > 1 {
		return nil, fault.Field("user", "several have this address; type the ID of one: %s", strings.Join(ids, ", "))
	}
	if len(ids) == 1 {
		return req.findUser(ids[0])
	}
	return &access.User{ID: text, Email: text}, err
}

// unregistered reports whether a user, who may be nil, has an ID that no registered user has.
// Such an ID is legal, but so is a mistyped one.
func (req *request) unregistered(user *access.User) (bool, error) {
	if user == nil || user.ID == "" {
		return false, nil
	}
	if err := httpapi.UserID(user.ID).Check("user"); err != nil {
		return false, err
	}
	people, err := req.Store.PeopleByID(req.ctx, []string{user.ID})
	return len(people) == 0, err
}

func idsWhere(labels []*directory.Label, wanted func(*directory.Label) bool) (ids []string) {
	for _, l := range labels {
		if wanted(l) {
			ids = append(ids, l.ID)
		}
	}
	return ids
}

// search returns the suggestions for a field that picks a user or a workspace.
func search(req *request) (*page, error) {
	index := store.WorkspaceSearch
	if req.r.PathValue("index") == "users" {
		index = store.UserSearch
	}
	labels, _, err := req.Store.Search(req.ctx, index, req.query("q"), "", 8)
	if err != nil {
		return nil, err
	}
	body, err := json.Marshal(data{"items": labels})
	req.send("application/json", body)
	return nil, err
}
