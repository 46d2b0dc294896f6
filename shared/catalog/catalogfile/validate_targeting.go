package catalogfile

import (
	"regexp"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/target"
)

const (
	maxRules    = 100
	maxVariants = 100
	// maxPatternSize bounds the memory that compiled expressions take in every function.
	maxPatternSize = 200_000
	maxWeight      = 1_000_000
)

var (
	emailPattern = regexp.MustCompile(`^[^\s@,;<>]+@[^\s@,;<>]+$`)
	// pastedPattern is what a mail program copies: several addresses, or one with a name.
	pastedPattern = regexp.MustCompile(`@.*[\s,;].*@|<.*@.*>`)
)

func (v *validator) notBlank(path string, s *string) {
	if *s == "" {
		v.add(path, "is empty")
	}
}

func (v *validator) user(path string, s *string) {
	switch {
	case pastedPattern.MatchString(*s):
		v.add(path, "%q is neither an e-mail address nor a user ID; list each address alone, with no name", fault.Clip(*s))
	case !catalog.ValidUserID(*s) && !emailPattern.MatchString(*s):
		v.add(path, "%q is neither an e-mail address nor a user ID (%s)", fault.Clip(*s), catalog.UserIDRule)
	}
}

func (v *validator) workspace(path string, s *string) {
	if !catalog.ValidID(*s) {
		v.add(path, "%q is not a workspace ID (%s)", fault.Clip(*s), catalog.IDRule)
	}
}

func (v *validator) segment(path string, s *catalog.Segment) {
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
		v.patternSize += r.PatternSize()
		if v.patternSize > maxPatternSize {
			v.add(at+".values",
				"the catalog's regular expressions are too large; the limit is %d steps in all, with repeats written out", maxPatternSize)
		} else if _, err := r.Compile(); err != nil && !v.faulty[at+".op"] {
			v.add(at+".values", "%v", err)
		}
	})
}

func (v *validator) flag(path string, f *catalog.Flag) {
	each(path+".segments", f.Segments, func(at string, key *string) { v.find(at, v.segments, *key) })
	each(path+".users", f.Users, v.user)
	each(path+".workspaces", f.Workspaces, v.workspace)
	if f.Rollout != nil {
		v.within(path+".rollout", int64(*f.Rollout), 0, 100)
	}
	if len(f.Salt) > catalog.MaxKeyLength {
		v.add(path+".salt", "is %d bytes long; the limit is %d", len(f.Salt), catalog.MaxKeyLength)
	}
	keysOf(v.report, path+".variants", "variant", maxVariants, f.Variants, func(x catalog.Variant) string { return x.Key })
	v.flagValues(path, f)
	weighted := false
	each(path+".variants", f.Variants, func(at string, x *catalog.Variant) {
		v.within(at+".weight", int64(x.Weight), 0, maxWeight)
		weighted = weighted || x.Weight != 0 || v.faulty[at+".weight"]
	})
	if len(f.Variants) > 0 && !weighted {
		v.add(path+".variants", "every weight is 0, so no variant can be chosen")
	}
}
