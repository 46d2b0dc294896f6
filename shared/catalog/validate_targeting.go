package catalog

import (
	"regexp"
	"strings"

	"github.com/plangate/plangate/shared/target"
)

const (
	maxRules    = 100
	maxVariants = 100
	// maxPatternSize bounds the memory that compiled expressions take in every function.
	maxPatternSize = 200_000
	maxWeight      = 1_000_000
)

// The form of a workspace, account or user ID. The length is kept out of the
// pattern, where it would cost each cold start a millisecond to compile.
const (
	IDPattern   = `^[A-Za-z0-9._:@|+=-]+$`
	MaxIDLength = 128
)

// IDRule says that in words.
const IDRule = "1 to 128 of A-Z a-z 0-9 . _ : @ | + = -"

var emailPattern = regexp.MustCompile(`^[^\s@,;<>]+@[^\s@,;<>]+$`)

// ValidID reports whether s is an ID.
func ValidID(s string) bool {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789._:@|+=-"
	return s != "" && len(s) <= MaxIDLength && strings.Trim(s, alphabet) == ""
}

func (v *validator) notBlank(path string, s *string) {
	if *s == "" {
		v.add(path, "is empty")
	}
}

func (v *validator) user(path string, s *string) {
	if !ValidID(*s) && !emailPattern.MatchString(*s) {
		v.add(path, "%q is neither an e-mail address nor a user ID (%s)", clip(*s), IDRule)
	}
}

func (v *validator) workspace(path string, s *string) {
	if !ValidID(*s) {
		v.add(path, "%q is not a workspace ID (%s)", clip(*s), IDRule)
	}
}

func (v *validator) segment(path string, s *Segment) {
	each(path+".users", s.Users, v.user)
	each(path+".exclude_users", s.ExcludeUsers, v.user)
	each(path+".workspaces", s.Workspaces, v.workspace)
	each(path+".exclude_workspaces", s.ExcludeWorkspaces, v.workspace)
	if len(s.Rules) > maxRules {
		v.add(path+".rules", "has %d rules; the limit is %d", len(s.Rules), maxRules)
		return
	}
	each(path+".rules", s.Rules, func(at string, r *target.Rule) {
		v.notBlank(at+".attribute", &r.Attribute)
		if v.patternSize += r.PatternSize(); v.patternSize > maxPatternSize {
			v.add(at+".values", "the catalog's regular expressions are too large; the limit is %d steps in all, with repeats written out", maxPatternSize)
		} else if _, err := r.Compile(); err != nil && !v.faulty[at+".op"] {
			v.add(at+".values", "%v", err)
		}
	})
}

func (v *validator) flag(path string, f *Flag) {
	each(path+".segments", f.Segments, func(at string, key *string) { v.find(at, v.segments, *key) })
	each(path+".users", f.Users, v.user)
	each(path+".workspaces", f.Workspaces, v.workspace)
	if f.Rollout != nil {
		v.within(path+".rollout", int64(*f.Rollout), 0, 100)
	}
	if len(f.Salt) > maxKeyLength {
		v.add(path+".salt", "is %d bytes long; the limit is %d", len(f.Salt), maxKeyLength)
	}
	keysOf(v.report, path+".variants", "variant", maxVariants, f.Variants, func(x Variant) string { return x.Key })
	weighted := false
	each(path+".variants", f.Variants, func(at string, x *Variant) {
		v.within(at+".weight", int64(x.Weight), 0, maxWeight)
		weighted = weighted || x.Weight != 0 || v.faulty[at+".weight"]
	})
	if len(f.Variants) > 0 && !weighted {
		v.add(path+".variants", "every weight is 0, so no variant can be chosen")
	}
}
