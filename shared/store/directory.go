package store

import (
	"context"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/directory"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/workspace"
)

// SearchIndex is one of the two kinds of thing that can be searched.
type SearchIndex string

// The search indexes.
const (
	WorkspaceSearch SearchIndex = "FIND#WS"
	UserSearch      SearchIndex = "FIND#USER"
)

func (s SearchIndex) key(term, id string) key { return key{shardOf(string(s), id), term + "#" + id} }

func personKey(id string) key { return key{"USER#" + id, only} }

// byID is the place of an ID in a list, where letter case does not count.
func byID(id string) string { return strings.ToLower(id) + "#" + id }

// labelled is a document that can be searched for. Its label is the zero Label when it does not exist.
type labelled struct {
	index SearchIndex
	was   directory.Label
	label func() directory.Label
}

func (tx *Tx) rememberLabel(index SearchIndex, label func() directory.Label) {
	tx.labels = append(tx.labels, labelled{index: index, was: label(), label: label})
}

// updateSearchTerms rewrites the search entries of each label that has changed. Its document's condition guards them.
func (tx *Tx) updateSearchTerms() {
	for _, l := range tx.labels {
		is := l.label()
		if is == l.was {
			continue
		}
		terms := is.Terms()
		for _, term := range l.was.Terms() {
			if !slices.Contains(terms, term) {
				tx.remove(l.index.key(term, l.was.ID))
			}
		}
		for _, term := range terms {
			tx.put(l.index.key(term, is.ID).with(tx.marshal(is)))
		}
	}
}

func workspaceLabel(w *workspace.Workspace) directory.Label {
	if !w.Exists() {
		return directory.Label{}
	}
	return directory.Label{ID: w.ID, Name: w.Name}
}

// Reindex stores the plain terms of those workspaces that were named before there were any.
func (s *Store) Reindex(ctx context.Context, page []*workspace.Workspace) error {
	var keys []key
	var ids []string
	for _, w := range page {
		if terms := workspaceLabel(w).PlainTerms(); len(terms) > 0 {
			keys, ids = append(keys, WorkspaceSearch.key(terms[0], w.ID)), append(ids, w.ID)
		}
	}
	found, err := s.getMany(ctx, keys)
	for i := 0; i < len(keys) && err == nil; i++ {
		if len(found[keys[i]]) > 0 {
			continue
		}
		err = s.Update(ctx, func(tx *Tx) error {
			w, _ := load(tx, workspaceKey(ids[i]), "workspace", new(workspace.Workspace))
			label := workspaceLabel(w)
			for _, term := range label.PlainTerms() {
				tx.put(WorkspaceSearch.key(term, label.ID).with(tx.marshal(label)))
			}
			return nil
		})
	}
	return err
}

// WorkspacesOfCustomer returns the IDs of the workspaces that a Stripe customer is linked to or pays for. They may repeat.
func (s *Store) WorkspacesOfCustomer(ctx context.Context, id string) (ids []string, err error) {
	customer, err := getDoc[stripemirror.Customer](ctx, s, customerKey(id))
	if customer == nil || err != nil {
		return nil, err
	}
	items, err := s.existing(ctx, customer.Subscriptions, subscriptionKey)
	if err != nil {
		return nil, err
	}
	records, err := decodeAll(items, decode[stripemirror.Record])
	ids = append(ids, customer.Workspace)
	for _, r := range records {
		ids = append(ids, r.Workspace)
	}
	return slices.DeleteFunc(ids, func(id string) bool { return id == "" }), err
}

// Search lists the labels that have a term with a prefix, each once.
func (s *Store) Search(ctx context.Context, index SearchIndex, prefix, after string, n int) (
	labels []*directory.Label, next string, err error,
) {
	prefix = directory.Normalize(prefix)
	entries := func(ctx context.Context, after string, n int) ([]item, string, error) {
		return s.page(ctx, span{index: primary, partitions: allShards(string(index)), prefix: prefix}, after, n)
	}
	var unreadable error
	labels, next, err = FilteredPage(ctx, after, n, entries, func(it item) (*directory.Label, string) {
		label, err := decode[directory.Label](it)
		if err != nil {
			unreadable = err
			return nil, ""
		}
		if SearchCursor(*label, prefix) != it.text(attrSK) {
			return nil, ""
		}
		return label, it.text(attrSK)
	})
	if unreadable != nil {
		return nil, "", unreadable
	}
	return labels, next, err
}

// SearchCursor returns a label's place in the results of a search, which is empty if that does not find it.
// Several of its terms may match. It is listed under the first.
func SearchCursor(label directory.Label, query string) string {
	prefix := directory.Normalize(query)
	for _, term := range label.Terms() {
		if strings.HasPrefix(term, prefix) {
			return WorkspaceSearch.key(term, label.ID).sk
		}
	}
	return ""
}

// existing returns those of the keys' items that exist, in order and each once.
func (s *Store) existing(ctx context.Context, ids []string, keyOf func(string) key) (items []item, err error) {
	keys := make([]key, len(ids))
	for i, id := range ids {
		keys[i] = keyOf(id)
	}
	found, err := s.getMany(ctx, keys)
	for _, k := range keys {
		if len(found[k]) > 0 {
			items = append(items, found[k])
			delete(found, k)
		}
	}
	return items, err
}

// WorkspacesByID returns those of some workspaces that exist, with their accounts.
func (s *Store) WorkspacesByID(ctx context.Context, ids []string) ([]*workspace.Workspace, error) {
	items, err := s.existing(ctx, ids, workspaceKey)
	if err != nil {
		return nil, err
	}
	return s.withAccounts(ctx, items)
}

// PeopleByID returns those of some users that are registered.
func (s *Store) PeopleByID(ctx context.Context, ids []string) ([]*directory.Person, error) {
	items, err := s.existing(ctx, ids, personKey)
	if err != nil {
		return nil, err
	}
	return decodeAll(items, decode[directory.Person])
}

// People lists the registered users by ID.
func (s *Store) People(ctx context.Context, after string, n int) ([]*directory.Person, string, error) {
	return pageOf[directory.Person](ctx, s, span{index: list, partitions: allShards("USER")}, after, n)
}

// Person returns a registered user.
func (tx *Tx) Person(id string) *directory.Person {
	p, sl := load(tx, personKey(id), "user", &directory.Person{ID: id})
	if sl != nil {
		sl.entries = func() []entry { return []entry{{list, shardOf("USER", id), byID(id)}} }
		tx.rememberLabel(UserSearch, p.Label)
	}
	return p
}
