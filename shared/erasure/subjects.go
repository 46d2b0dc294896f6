package erasure

import (
	"regexp"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/usage"
)

// Subjects is those whom some orders are about, by each thing that identifies them.
// A time is the latest cutoff among a subject's orders.
type Subjects struct {
	users, digests, workspaces map[string]time.Time
	addresses, generations     map[string]bool
	since                      time.Time
}

// SubjectsOf indexes some orders.
func SubjectsOf(orders ...*Order) *Subjects {
	s := &Subjects{
		users: map[string]time.Time{}, digests: map[string]time.Time{}, workspaces: map[string]time.Time{},
		addresses: map[string]bool{}, generations: map[string]bool{},
	}
	for _, o := range orders {
		note := func(cutoffs map[string]time.Time, name string) {
			if o.Cutoff.After(cutoffs[name]) {
				cutoffs[name] = o.Cutoff
			}
		}
		if o.Subject.Kind == User {
			note(s.users, o.Subject.ID)
			note(s.digests, usage.UserDigest(o.Subject.ID))
		} else {
			note(s.workspaces, o.Subject.ID)
		}
		if s.since.IsZero() || o.RequestedAt.Before(s.since) {
			s.since = o.RequestedAt
		}
		s.addresses[strings.ToLower(o.Subject.Email)] = true
		s.generations[o.Subject.Generation] = true
	}
	delete(s.addresses, "")
	delete(s.generations, "")
	return s
}

// Since returns when the first of the orders was made, by the business clock.
func (s *Subjects) Since() time.Time { return s.since }

func covers(cutoffs map[string]time.Time, name string, written time.Time) bool {
	cutoff, ordered := cutoffs[name]
	return ordered && !written.After(cutoff)
}

// User reports whether what was written of a user at a time is to be erased. The zero time is before every order.
func (s *Subjects) User(id string, written time.Time) bool { return covers(s.users, id, written) }

// Digest is User for the digest that stands for a user's ID in counts.
func (s *Subjects) Digest(digest string, written time.Time) bool {
	return covers(s.digests, digest, written)
}

// Workspace is User for a workspace.
func (s *Subjects) Workspace(id string, written time.Time) bool {
	return covers(s.workspaces, id, written)
}

// Generation reports whether a generation is that of a workspace to be erased.
func (s *Subjects) Generation(generation string) bool { return s.generations[generation] }

// Address reports whether a text is the e-mail address of a user to be erased, in any letter case.
func (s *Subjects) Address(text string) bool { return s.addresses[strings.ToLower(text)] }

// address matches a whole e-mail address, so that al@example.com is not found in sal@example.com or al@example.com.au.
var address = regexp.MustCompile(`[\pL\pN_][\pL\pN_.%+'=-]*@[\pL\pN-]+(\.[\pL\pN-]+)*`)

// Redact returns a free text without the subjects' addresses. A name or an ID in it could be anyone's, and stays.
func (s *Subjects) Redact(text string) string {
	if !strings.Contains(text, "@") {
		return text
	}
	return address.ReplaceAllStringFunc(text, func(found string) string {
		if s.Address(found) {
			return Placeholder
		}
		return found
	})
}
