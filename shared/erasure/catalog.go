package erasure

import (
	"encoding/json"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
)

// CatalogList is a list in the catalog.
type CatalogList struct {
	Kind  string `json:"kind" enum:"feature,segment,flag"`
	Key   string `json:"key"`
	Field string `json:"field" doc:"Such as users, exclude_users or rules"`
}

// listsOfIDs says what each of the catalog's lists of IDs holds.
var listsOfIDs = map[string]string{
	"users": User, "exclude_users": User, "alpha_users": User,
	"workspaces": Workspace, "exclude_workspaces": Workspace,
}

// attributesOfIDs is the same for the values of a rule, by its attribute.
var attributesOfIDs = map[string]string{"user.id": User, "workspace.id": Workspace}

// RedactLists replaces the subjects in the lists and rules of any part of a catalog, and returns the fields that held one.
// isSubject decides about an ID.
func (s *Subjects) RedactLists(part any, isSubject func(kind, id string) bool) (fields []string) {
	redact := func(field, kind string, list any) {
		values := As[[]any](list)
		for i, value := range values {
			text := As[string](value)
			if text != Placeholder && (s.Address(text) || kind != "" && isSubject(kind, text)) {
				values[i] = Placeholder
				fields = append(fields, field)
			}
		}
	}
	Walk(part, func(o Object) {
		for field, kind := range listsOfIDs {
			redact(field, kind, o[field])
		}
		if attribute := As[string](o["attribute"]); attribute != "" {
			redact("rules", attributesOfIDs[attribute], o["values"])
		}
	})
	slices.Sort(fields)
	return slices.Compact(fields)
}

// ListsHolding returns the lists of a catalog that name a subject.
func ListsHolding(d *catalog.Document, subject Subject) ([]CatalogList, error) {
	text, err := json.Marshal(d)
	if err != nil {
		return nil, err
	}
	doc, err := Parse(string(text))
	subjects := SubjectsOf(&Order{Subject: subject})
	isSubject := func(kind, id string) bool { return kind == subject.Kind && id == subject.ID }

	lists := []CatalogList{}
	for _, kind := range []string{"feature", "segment", "flag"} {
		for _, part := range As[[]any](As[Object](doc)[kind+"s"]) {
			for _, field := range subjects.RedactLists(part, isSubject) {
				lists = append(lists, CatalogList{Kind: kind, Key: As[string](As[Object](part)["key"]), Field: field})
			}
		}
	}
	return lists, err
}
