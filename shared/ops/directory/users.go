package directory

import (
	"context"
	"strings"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/directory"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
)

// Contact is what an application says about a user. A nil field keeps its value.
type Contact struct {
	Name  *string `json:"name,omitempty" maxLength:"200"`
	Email *string `json:"email,omitempty" maxLength:"254"`
	// Workspaces is used only for searching. It gives the user no access.
	Workspaces []string `json:"workspaces,omitempty" maxItems:"100" doc:"Those that a search for the e-mail address finds"`
}

// NoUser is the error for a user who is not registered.
func NoUser(id string) error {
	return fault.New(fault.NotFound, "unknown_user", "there is no user %q", id)
}

func watchPerson(tx *store.Tx, p *directory.Person) (record func()) {
	return ops.Watch(tx, audit.Entry{Entity: "user", EntityID: p.ID}, func() any {
		if !p.Exists() {
			return nil
		}
		return p
	})
}

// PutUser registers a user, or updates one.
func (o *Ops) PutUser(ctx context.Context, id string, c Contact) (p *directory.Person, created bool, err error) {
	if c.Email != nil && *c.Email != "" && !strings.Contains(*c.Email, "@") {
		return nil, false, fault.Field("email", "is not an e-mail address")
	}
	for _, workspace := range c.Workspaces {
		if !catalog.ValidID(workspace) {
			return nil, false, fault.Field("workspaces", "each must be %s", catalog.IDRule)
		}
	}
	err = o.store.Update(ctx, func(tx *store.Tx) error {
		p = tx.Person(id)
		defer watchPerson(tx, p)()
		created = !p.Exists()
		if created {
			p.CreatedAt = o.now()
		}
		if c.Name != nil {
			p.Name = *c.Name
		}
		if c.Email != nil {
			p.Email = *c.Email
		}
		if c.Workspaces != nil {
			p.Workspaces = c.Workspaces
		}
		return nil
	})
	return p, created, err
}

// DeleteUser removes a user from the directory.
func (o *Ops) DeleteUser(ctx context.Context, id string) error {
	return o.store.Update(ctx, func(tx *store.Tx) error {
		p := tx.Person(id)
		if !p.Exists() {
			return NoUser(id)
		}
		defer watchPerson(tx, p)()
		*p = directory.Person{ID: id}
		return nil
	})
}

// FindUsers lists users: all, or those whose ID, e-mail address or name starts with query.
func (o *Ops) FindUsers(ctx context.Context, query, after string, n int) ([]*directory.Person, string, error) {
	if directory.Normalize(query) == "" {
		return o.store.People(ctx, after, n)
	}
	labels, next, err := o.store.Search(ctx, store.UserSearch, query, after, n)
	if err != nil {
		return nil, "", err
	}
	found, err := o.store.PeopleByID(ctx, idsOf(labels))
	return found, next, err
}

func idsOf(labels []*directory.Label) (ids []string) {
	for _, label := range labels {
		ids = append(ids, label.ID)
	}
	return ids
}

// Labels are the names of IDs. An unknown ID is left out.
type Labels struct {
	Workspaces map[string]directory.Label `json:"workspaces"`
	Users      map[string]directory.Label `json:"users"`
}

// Labels looks up the names of workspaces and users by their IDs.
func (o *Ops) Labels(ctx context.Context, workspaces, users []string) (*Labels, error) {
	found, err := o.store.WorkspacesByID(ctx, workspaces)
	if err != nil {
		return nil, err
	}
	people, err := o.store.PeopleByID(ctx, users)
	if err != nil {
		return nil, err
	}
	out := &Labels{map[string]directory.Label{}, map[string]directory.Label{}}
	for _, w := range found {
		out.Workspaces[w.ID] = directory.Label{ID: w.ID, Name: w.Name}
	}
	for _, p := range people {
		out.Users[p.ID] = p.Label()
	}
	return out, nil
}
