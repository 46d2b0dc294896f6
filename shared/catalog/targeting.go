package catalog

import (
	"cmp"
	"fmt"

	"github.com/plangate/plangate/shared/target"
)

// Targeting is a flag with its lists indexed and its segments resolved.
type Targeting struct {
	*Flag
	listed      target.List
	segments    []*segment // the active ones
	targeted    bool
	salt        string
	totalWeight int
}

type segment struct {
	key              string
	include, exclude target.List
	matchAll         bool
	rules            []target.Matcher
}

func (s *Segment) compile() (*segment, error) {
	compiled := &segment{
		key: s.Key, matchAll: s.Match == "all",
		include: target.NewList(s.Users, s.Workspaces),
		exclude: target.NewList(s.ExcludeUsers, s.ExcludeWorkspaces),
	}
	for _, rule := range s.Rules {
		m, err := rule.Compile()
		if err != nil {
			return nil, fmt.Errorf("segment %q: %w", s.Key, err)
		}
		compiled.rules = append(compiled.rules, m)
	}
	return compiled, nil
}

// Matcher returns the test of who is in the segment while it is active.
func (s *Segment) Matcher() (func(*target.Subject) bool, error) {
	compiled, err := s.compile()
	return compiled.has, err
}

func (c *Catalog) compileFlags() error {
	segments := map[string]*segment{}
	for _, s := range c.Document.Segments {
		if !s.IsActive() {
			continue
		}
		compiled, err := s.compile()
		if err != nil {
			return err
		}
		for _, m := range compiled.rules {
			c.Instants = append(c.Instants, m.Instants()...)
		}
		segments[s.Key] = compiled
	}

	for i := range c.Document.Flags {
		flag := &c.Document.Flags[i]
		t := &Targeting{
			Flag: flag, listed: target.NewList(flag.Users, flag.Workspaces),
			targeted: flag.Targeted(), salt: cmp.Or(flag.Salt, flag.Key),
		}
		for _, key := range flag.Segments {
			if s := segments[key]; s != nil {
				t.segments = append(t.segments, s)
			}
		}
		for _, v := range flag.Variants {
			t.totalWeight += v.Weight
		}
		f := c.features[flag.Key]
		if f == nil {
			f = c.addFeature(flag.Key)
		}
		f.Flag = t
	}
	return nil
}

func (s *segment) has(who *target.Subject) bool {
	if s.exclude.Has(who) {
		return false
	}
	if s.include.Has(who) {
		return true
	}
	for i := range s.rules {
		if s.rules[i].Match(who) != s.matchAll {
			return !s.matchAll
		}
	}
	return s.matchAll && len(s.rules) > 0 // a segment with no rules matches nobody
}

// Reach is the result of applying a flag's targeting to one subject.
type Reach struct {
	Passes     bool
	Listed     bool
	InAudience bool
	Segment    string // the first segment that matched
	Bucket     int    // 1 to 100; 0 when no rollout was tried or there was no ID to hash
}

// Reach applies the flag's lists, audience and rollout.
func (t *Targeting) Reach(who *target.Subject) Reach {
	if t.listed.Has(who) {
		return Reach{Passes: true, Listed: true}
	}
	r := Reach{InAudience: !t.targeted}
	for _, s := range t.segments {
		if s.has(who) {
			r.InAudience, r.Segment = true, s.key
			break
		}
	}
	if !r.InAudience || t.Rollout == nil {
		r.Passes = r.InAudience
	} else if id := t.hashedID(who); id != "" {
		r.Bucket = target.Bucket(t.salt, id)
		r.Passes = r.Bucket <= *t.Rollout
	}
	return r
}

func (t *Targeting) hashedID(who *target.Subject) string {
	if t.RolloutBy == "workspace" {
		return who.Workspace
	}
	return who.UserID
}

// Variant returns the subject's arm, or nil when the flag has no variants. A
// request with no user gets its workspace's arm.
func (t *Targeting) Variant(who *target.Subject) *Variant {
	if t.totalWeight == 0 {
		return nil
	}
	lot := target.Lot(t.salt, cmp.Or(t.hashedID(who), who.Workspace), t.totalWeight)
	for i := range t.Variants {
		lot -= t.Variants[i].Weight
		if lot <= 0 {
			return &t.Variants[i]
		}
	}
	return nil
}
