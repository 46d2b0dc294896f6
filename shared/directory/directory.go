// Package directory is the names by which staff find users and workspaces. No
// decision reads it: a check knows only what its caller asserts.
package directory

import (
	"slices"
	"strings"
	"time"
)

// Person is a user that an application has registered.
type Person struct {
	ID        string    `json:"id"`
	Name      string    `json:"name,omitempty"`
	Email     string    `json:"email,omitempty"`
	CreatedAt time.Time `json:"created_at,omitzero"`
}

// Exists reports whether the user has been registered.
func (p *Person) Exists() bool { return !p.CreatedAt.IsZero() }

// Label returns the user's label, which is the zero Label unless they are registered.
func (p *Person) Label() Label {
	if !p.Exists() {
		return Label{}
	}
	return Label{p.ID, p.Name, p.Email}
}

// Label is what a picker shows.
type Label struct {
	ID    string `json:"id"`
	Name  string `json:"name,omitempty"`
	Email string `json:"email,omitempty"`
}

const (
	// maxWords is how many words of a name a search may begin at.
	maxWords = 4
	// MaxTermBytes is how much of a name is searched.
	MaxTermBytes = 256
)

// Fold returns text as it is searched: in lower case, with single spaces.
func Fold(text string) string {
	text = strings.ToLower(strings.Join(strings.Fields(text), " "))
	return strings.ToValidUTF8(text[:min(len(text), MaxTermBytes)], "")
}

// Terms returns the texts whose prefixes find the label, in order.
func (l Label) Terms() []string {
	terms := []string{Fold(l.ID), Fold(l.Email)}
	words := strings.Fields(l.Name)
	for i := range min(len(words), maxWords) {
		terms = append(terms, Fold(strings.Join(words[i:], " ")))
	}
	slices.Sort(terms)
	return slices.DeleteFunc(slices.Compact(terms), func(term string) bool { return term == "" })
}
