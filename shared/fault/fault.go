// Package fault is the one error type that crosses package boundaries on its
// way to a caller. Its message is written for that caller and is safe to show;
// the wrapped cause is for the log only.
package fault

import (
	"errors"
	"fmt"
	"strings"
)

// Kind says whose problem an error is. httpapi maps each kind to a status.
type Kind int

// The kinds of error.
const (
	Malformed       Kind = iota + 1 // the input cannot be read at all
	Invalid                         // the input can be read, and breaks a rule
	Unauthenticated                 // no usable credential
	Forbidden                       // a credential without the right
	NotFound                        // the thing named does not exist
	Gone                            // it did, and no longer can be used
	Conflict                        // the current state refuses the change
	Stale                           // the caller's version is out of date
	TooLarge                        // the input is past a size limit
	Unavailable                     // a dependency failed; try again
)

// Detail is one fault in a document or request.
type Detail struct {
	Path    string `json:"path,omitempty"`
	Line    int    `json:"line,omitempty"`
	Message string `json:"message"`
	// Owner names the part of a catalog that Path leads into, such as `plan "growth"`, for a reader who has no file.
	Owner string `json:"-"`
}

func (d Detail) String() string {
	var b strings.Builder
	if d.Line > 0 {
		fmt.Fprintf(&b, "line %d: ", d.Line)
	}
	if d.Path != "" {
		b.WriteString(d.Path + ": ")
	}
	return b.String() + d.Message
}

// Error is a failure with a stable code.
type Error struct {
	Kind    Kind
	Code    string
	Message string
	Details []Detail
	cause   error
}

// New returns an error whose message is formatted as by fmt.Sprintf.
func New(kind Kind, code, format string, args ...any) *Error {
	return &Error{Kind: kind, Code: code, Message: fmt.Sprintf(format, args...)}
}

// Field returns the error for one bad field of a request.
func Field(path, format string, args ...any) *Error {
	d := Detail{Path: path, Message: fmt.Sprintf(format, args...)}
	return &Error{Kind: Invalid, Code: "invalid_request", Message: d.String(), Details: []Detail{d}}
}

// Because records the cause, which is logged and never sent.
func (e *Error) Because(cause error) *Error {
	e.cause = cause
	return e
}

func (e *Error) Error() string {
	if e.cause != nil {
		return e.Message + ": " + e.cause.Error()
	}
	return e.Message
}

func (e *Error) Unwrap() error { return e.cause }

// Is reports whether err is, or wraps, an Error of the given kind.
func Is(err error, kind Kind) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Kind == kind
}

// HasCode reports whether err is a fault with a code.
func HasCode(err error, code string) bool {
	f, ok := errors.AsType[*Error](err)
	return ok && f.Code == code
}
