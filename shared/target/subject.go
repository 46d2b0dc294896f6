package target

import (
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/twmb/murmur3"
)

// Subject is everything that a list or a rule can see.
type Subject struct {
	UserID, Email, Role string
	Workspace           string
	Plan, Status        string
	Now                 time.Time

	UserAttributes, WorkspaceAttributes Attributes
}

// Attribute returns the named attribute. Built-in names come first, so an
// attribute called "plan" cannot pose as the plan.
func (s *Subject) Attribute(name string) Value {
	var builtIn string
	switch name {
	case "user.id":
		builtIn = s.UserID
	case "user.email":
		builtIn = s.Email
	case "user.role":
		builtIn = s.Role
	case "workspace.id":
		builtIn = s.Workspace
	case "plan":
		builtIn = s.Plan
	case "status":
		builtIn = s.Status
	default:
		if v := s.UserAttributes[name]; v.kind != absent {
			return v
		}
		return s.WorkspaceAttributes[name]
	}
	if builtIn == "" {
		return Value{}
	}
	return Text(builtIn)
}

// appendLower is strings.ToLower into a buffer that can live on the stack.
func appendLower(dst []byte, s string) []byte {
	for _, r := range s {
		if 'a' <= r && r <= 'z' {
			dst = append(dst, byte(r))
			continue
		}
		dst = utf8.AppendRune(dst, unicode.ToLower(r))
	}
	return dst
}

// List names users and workspaces. A user is matched by ID, exactly, or by
// e-mail address in any letter case.
type List struct{ users, emails, workspaces set }

// NewList indexes the entries, so that a lookup costs the same at any length.
func NewList(users, workspaces []string) List {
	var emails []string
	for _, u := range users {
		if strings.Contains(u, "@") {
			emails = append(emails, strings.ToLower(u))
		}
	}
	return List{users: newSet(users), emails: newSet(emails), workspaces: newSet(workspaces)}
}

// Has reports whether the subject's user or workspace is listed.
func (l *List) Has(s *Subject) bool {
	return l.users.has(s.UserID) || l.workspaces.has(s.Workspace) ||
		!l.emails.empty() && l.emails.hasLowered(s.Email)
}

// variantSeed makes the variant independent of the rollout bucket. With one
// hash for both, a 10% rollout would put everyone in the first variant.
const variantSeed = 86028157

// Bucket places id in 1..100 for a percentage rollout.
func Bucket(salt, id string) int { return int(hash(0, salt, id)%100) + 1 }

// Lot places id in 1..total for the choice of a variant.
func Lot(salt, id string, total int) int {
	return int(int64(hash(variantSeed, salt, id))%int64(total)) + 1
}

func hash(seed uint32, salt, id string) uint32 {
	var buf [128 + 1 + 256]byte // the longest salt, a colon and the longest ID
	return murmur3.SeedSum32(seed, append(append(append(buf[:0], salt...), ':'), id...))
}
