package httpapi

import (
	"encoding/json"
	"reflect"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/target"
)

// ID is a workspace or account ID in a request.
type ID string

// Schema implements huma.SchemaProvider.
func (ID) Schema(huma.Registry) *huma.Schema {
	s := &huma.Schema{
		Type:               huma.TypeString,
		MaxLength:          new(catalog.MaxIDLength),
		Pattern:            catalog.IDPattern,
		PatternDescription: "an ID: " + catalog.IDRule,
	}
	s.PrecomputeMessages()
	return s
}

// UserID is a user's ID in a request.
type UserID string

// Schema implements huma.SchemaProvider. A schema counts characters, so Check has the rest of the rule.
func (UserID) Schema(huma.Registry) *huma.Schema {
	s := &huma.Schema{Type: huma.TypeString, MaxLength: new(catalog.MaxUserIDBytes), Description: "Any " + catalog.UserIDRule}
	s.PrecomputeMessages()
	return s
}

// Check refuses what is not a user's ID; path names it in the error.
func (id UserID) Check(path string) error {
	if !catalog.ValidUserID(string(id)) {
		return fault.Field(path, "must be %s", catalog.UserIDRule)
	}
	return nil
}

// User is who asks, as the calling backend asserts it.
type User struct {
	ID           UserID            `json:"id,omitempty"`
	Email        string            `json:"email,omitempty" maxLength:"254"`
	Role         string            `json:"role,omitempty" maxLength:"128" doc:"The user's role in the workspace"`
	PlatformRole string            `json:"platform_role,omitempty" maxLength:"128" doc:"super_admin and admin bypass plans and limits"`
	Attributes   target.Attributes `json:"attributes,omitempty"`
}

// Checked returns the user for a decision; u may be nil, and then so is the result.
func (u *User) Checked() (user *access.User, err error) {
	if u != nil {
		user = &access.User{ID: string(u.ID), Email: u.Email, Role: u.Role, PlatformRole: u.PlatformRole, Attributes: u.Attributes}
		err = u.Attributes.Check("user.attributes")
	}
	if err == nil && u != nil && u.ID != "" {
		err = u.ID.Check("user.id")
	}
	return user, err
}

type cellSchema struct{}

func (cellSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{AnyOf: []*huma.Schema{
		{Type: huma.TypeBoolean},
		{Type: huma.TypeInteger, Description: "A limit"},
		{Type: huma.TypeNumber, Description: "A config feature's value"},
		{Type: huma.TypeString, Description: "unlimited, or a config feature's value"},
		{Type: huma.TypeArray, Items: &huma.Schema{Type: huma.TypeString}, Description: "A config feature's value"},
	}}
}

// aliasSchemas describes the types whose JSON is not their Go shape. Each
// checks its own input when it is decoded.
func aliasSchemas(r huma.Registry) {
	r.RegisterTypeAlias(reflect.TypeFor[catalog.Cell](), reflect.TypeFor[cellSchema]())
	r.RegisterTypeAlias(reflect.TypeFor[target.Value](), reflect.TypeFor[json.RawMessage]())
}

// CatalogSchema returns the JSON Schema of a catalog file. It describes only the usual way to write each value.
func CatalogSchema() map[string]any {
	r := huma.NewMapRegistry("#/$defs/", schemaName)
	aliasSchemas(r)
	root := r.Schema(reflect.TypeFor[catalog.Document](), true, "")
	// A file may write a rule's values bare; they are read as text.
	scalars := []*huma.Schema{{Type: huma.TypeString}, {Type: huma.TypeNumber}, {Type: huma.TypeBoolean}}
	r.Map()["Rule"].Properties["values"].Items = &huma.Schema{AnyOf: scalars}
	return map[string]any{
		"$schema": "https://json-schema.org/draft/2020-12/schema",
		"title":   "Plangate catalog",
		"$ref":    root.Ref,
		"$defs":   r.Map(),
	}
}

// schemaName calls a catalog.FeatureSpec a Feature, as the manual does.
func schemaName(t reflect.Type, hint string) string {
	return strings.ReplaceAll(huma.DefaultSchemaNamer(t, hint), "Spec", "")
}
