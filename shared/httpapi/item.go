package httpapi

import (
	"encoding/json"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"
)

// Item is one entry of a batch. It is described as a T, but is checked only by Decode, so that a bad one fails alone.
type Item[T any] struct{ raw json.RawMessage }

// UnmarshalJSON keeps the entry as it came.
func (it *Item[T]) UnmarshalJSON(data []byte) error { return it.raw.UnmarshalJSON(data) }

// Schema implements huma.SchemaProvider.
func (Item[T]) Schema(r huma.Registry) *huma.Schema {
	return &huma.Schema{AnyOf: []*huma.Schema{
		r.Schema(reflect.TypeFor[T](), true, ""),
		{Description: "Anything else fails alone, with its problem"},
	}}
}

// Decode checks the entry as the body of a request of its own would be. Its error is a *Problem.
func (it Item[T]) Decode(api *API) (value T, err error) {
	var parsed any
	err = json.Unmarshal(it.raw, &parsed)
	if err != nil {
		return value, rejection(http.StatusUnprocessableEntity, "validation failed", err)
	}
	registry := api.OpenAPI().Components.Schemas
	var result huma.ValidateResult
	path := huma.NewPathBuffer(nil, 0)
	path.Push("body")
	huma.Validate(registry, registry.Schema(reflect.TypeFor[T](), true, ""), path, huma.ModeWriteToServer, parsed, &result)
	if len(result.Errors) == 0 {
		if err := json.Unmarshal(it.raw, &value); err != nil {
			result.Add(path, nil, err.Error())
		}
	}
	if len(result.Errors) > 0 {
		return value, rejection(http.StatusUnprocessableEntity, "validation failed", result.Errors...)
	}
	return value, nil
}
