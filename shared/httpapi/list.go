package httpapi

import (
	"encoding/base64"
	"unicode/utf8"

	"github.com/plangate/plangate/shared/fault"
)

// Paging is the query of a list.
type Paging struct {
	Limit  int    `query:"limit" default:"20" minimum:"1" maximum:"100"`
	Cursor string `query:"cursor" maxLength:"1200" doc:"The next_cursor of the page before"`
}

// List is one page of a list.
type List[T any] struct {
	Items      []T    `json:"items" nullable:"false"`
	NextCursor string `json:"next_cursor,omitempty" doc:"Absent on the last page"`
}

// Page answers a list request. fetch is given the store's cursor and the page
// size, and returns the items and the store's next cursor.
func Page[T any](p Paging, fetch func(after string, n int) ([]T, string, error)) (*Out[List[T]], error) {
	after, err := base64.RawURLEncoding.DecodeString(p.Cursor)
	if err != nil || !utf8.Valid(after) {
		return nil, fault.Field("cursor", "is not a next_cursor that this service gave")
	}
	items, next, err := fetch(string(after), p.Limit)
	return Reply(List[T]{append([]T{}, items...), base64.RawURLEncoding.EncodeToString([]byte(next))}, err)
}
