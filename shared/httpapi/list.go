package httpapi

import (
	"encoding/base64"
	"unicode/utf8"

	"github.com/plangate/plangate/shared/fault"
)

// Position is the query that says where in a list to go on.
type Position struct {
	Cursor string `query:"cursor" maxLength:"1200" doc:"The next_cursor of the page before"`
}

// After returns the store's cursor.
func (p Position) After() (string, error) {
	after, err := base64.RawURLEncoding.DecodeString(p.Cursor)
	if err != nil || !utf8.Valid(after) {
		return "", fault.Field("cursor", "is not a next_cursor that this service gave")
	}
	return string(after), nil
}

// Cursor returns the store's cursor as a client gets it.
func Cursor(next string) string { return base64.RawURLEncoding.EncodeToString([]byte(next)) }

// Paging is the query of a list.
type Paging struct {
	Position
	Limit int `query:"limit" default:"20" minimum:"1" maximum:"100"`
}

// List is one page of a list.
type List[T any] struct {
	Items      []T    `json:"items" nullable:"false"`
	NextCursor string `json:"next_cursor,omitempty" doc:"Absent on the last page"`
}

// Page answers a list request. fetch is given the store's cursor and the page
// size, and returns the items and the store's next cursor.
func Page[T any](p Paging, fetch func(after string, n int) ([]T, string, error)) (*Out[List[T]], error) {
	after, err := p.After()
	if err != nil {
		return nil, err
	}
	items, next, err := fetch(after, p.Limit)
	return Reply(List[T]{append([]T{}, items...), Cursor(next)}, err)
}
