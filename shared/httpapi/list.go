package httpapi

import (
	"encoding/base64"
	"fmt"
	"unicode/utf8"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
)

// Position is the query parameter that holds a list's cursor.
type Position struct {
	Cursor string `query:"cursor" maxLength:"1200" doc:"The next_cursor of the page before"`
}

// After returns the store's cursor.
func (p Position) After() (string, error) {
	after, err := base64.RawURLEncoding.DecodeString(p.Cursor)
	if err != nil || !utf8.Valid(after) || len(after) > store.MaxCursorBytes {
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
// size, and returns the items and the store's next cursor. A page
// that is too large for Lambda is fetched again, shorter.
func Page[T any](p Paging, fetch func(after string, n int) ([]T, string, error)) (*Out[List[T]], error) {
	after, err := p.After()
	if err != nil {
		return nil, err
	}
	for n := p.Limit; ; {
		items, next, err := fetch(after, n)
		n = Fitting(len(items), func(i int) any { return items[i] })
		if n == len(items) || err != nil {
			return Reply(List[T]{append([]T{}, items...), Cursor(next)}, err)
		}
	}
}

// Window returns the range of a list in memory that begins at the position and fits
// in an answer, and the cursor of the rest. The list's version is part of the cursor.
func (p Position) Window(version int64, n int, item func(i int) any) (from, to int, next string, err error) {
	after, err := p.After()
	if err != nil {
		return 0, 0, "", err
	}
	if after != "" {
		var was int64
		if _, err := fmt.Sscan(after, &was, &from); err != nil || was != version || from < 0 || from > n {
			return 0, 0, "", fault.Field("cursor", "is not of this version of the list; begin again without it")
		}
	}
	to = from + Fitting(n-from, func(i int) any { return item(from + i) })
	if to < n {
		next = Cursor(fmt.Sprint(version, to))
	}
	return from, to, next, nil
}
