// Package directory holds the names by which staff find users and workspaces.
// Access decisions never read it: a check knows only what its caller says about the user.
package directory

import (
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// Person is a user that an application has registered.
type Person struct {
	ID        string    `json:"id"`
	Name      string    `json:"name,omitempty"`
	Email     string    `json:"email,omitempty"`
	CreatedAt time.Time `json:"created_at,omitzero"`
	// Workspaces are the workspaces that a search for the user's e-mail address finds.
	Workspaces []string `json:"workspaces,omitempty"`
}

// Exists reports whether the user has been registered.
func (p *Person) Exists() bool { return !p.CreatedAt.IsZero() }

// Label returns the user's label, which is the zero Label unless they are registered.
func (p *Person) Label() Label {
	if !p.Exists() {
		return Label{}
	}
	return Label{ID: p.ID, Name: p.Name, Email: p.Email}
}

// Label is what the console's search box shows for a user or a workspace.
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

// Normalize returns text as it is searched: in lower case, with single spaces.
func Normalize(text string) string {
	text = strings.ToLower(strings.Join(strings.Fields(text), " "))
	return strings.ToValidUTF8(text[:min(len(text), MaxTermBytes)], "")
}

// Terms returns the label's search terms: first as they are written, sorted, and then its PlainTerms.
// A search finds the label if it is a prefix of any of them.
func (l Label) Terms() []string { return append(l.writtenTerms(), l.PlainTerms()...) }

// PlainTerms returns the additional terms that find the label when a search is typed without accents.
func (l Label) PlainTerms() (terms []string) {
	written := l.writtenTerms()
	for _, term := range written {
		plain := Normalize(unaccented(term))
		if plain != "" && !slices.Contains(written, plain) && !slices.Contains(terms, plain) {
			terms = append(terms, plain)
		}
	}
	return terms
}

// plainLetters transliterates the lower-case letters that Unicode does not decompose into a letter and an accent.
var plainLetters = strings.NewReplacer("ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d", "ð", "d", "þ", "th", "ı", "i")

func unaccented(term string) string {
	bare := strings.Map(func(r rune) rune {
		if r >= 0x300 && r <= 0x36f { // the combining accents; other scripts' marks are part of their letters
			return -1
		}
		return r
	}, norm.NFD.String(term))
	return plainLetters.Replace(norm.NFC.String(bare))
}

func (l Label) writtenTerms() []string {
	terms := []string{Normalize(l.ID), Normalize(l.Email)}
	words := strings.Fields(l.Name)
	for i := range min(len(words), maxWords) {
		terms = append(terms, Normalize(strings.Join(words[i:], " ")))
	}
	slices.Sort(terms)
	return slices.DeleteFunc(slices.Compact(terms), func(term string) bool { return term == "" })
}
