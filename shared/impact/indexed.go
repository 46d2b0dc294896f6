package impact

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/target"
)

// indexedCatalog is one of the two catalogs, with its targeting indexed as sets.
type indexedCatalog struct {
	*catalog.Catalog
	chains   map[string][]*catalog.Feature
	segments map[string]*segment // the active ones
	// alphaUsers, flagUsers and flagWorkspaces are by the feature's key.
	alphaUsers, flagUsers, flagWorkspaces map[string]*list
}

type segment struct {
	*catalog.Segment
	users, excludedUsers, workspaces, excludedWorkspaces *list
	matchers                                             []target.Matcher
	compared                                             map[*segment]bool
}

func newIndexedCatalog(c *catalog.Catalog) *indexedCatalog {
	s := &indexedCatalog{
		Catalog:        c,
		chains:         map[string][]*catalog.Feature{},
		segments:       map[string]*segment{},
		alphaUsers:     map[string]*list{},
		flagUsers:      map[string]*list{},
		flagWorkspaces: map[string]*list{},
	}
	for _, f := range c.Features {
		s.chains[f.Key] = append([]*catalog.Feature{f}, f.Requires...)
		if f.Spec != nil {
			s.alphaUsers[f.Key] = newList(f.Spec.AlphaUsers)
		}
		if f.Flag != nil {
			s.flagUsers[f.Key], s.flagWorkspaces[f.Key] = newList(f.Flag.Users), newList(f.Flag.Workspaces)
		}
	}
	for i := range c.Document.Segments {
		if written := &c.Document.Segments[i]; written.IsActive() {
			s.segments[written.Key] = newSegment(written)
		}
	}
	return s
}

func newSegment(written *catalog.Segment) *segment {
	s := &segment{
		Segment:            written,
		users:              newList(written.Users),
		excludedUsers:      newList(written.ExcludeUsers),
		workspaces:         newList(written.Workspaces),
		excludedWorkspaces: newList(written.ExcludeWorkspaces),
		compared:           map[*segment]bool{},
	}
	for _, rule := range written.Rules {
		m, _ := rule.Compile() // the catalog has compiled
		s.matchers = append(s.matchers, m)
	}
	return s
}

func (s *segment) sameAs(other *segment) bool {
	if s == nil || other == nil {
		return s == other
	}
	if _, known := s.compared[other]; !known {
		s.compared[other] = reflect.DeepEqual(s.Segment, other.Segment)
	}
	return s.compared[other]
}

// chain returns a key's feature and then its prerequisites. It is nil for an unknown key.
func (c *indexedCatalog) chain(key string) []*catalog.Feature { return c.chains[key] }

func alpha(f *catalog.Feature) bool { return f.Spec != nil && f.Spec.Alpha() }

// narrowed reports whether a flag or an alpha list restricts a key or one of its prerequisites.
func (c *indexedCatalog) narrowed(key string) bool {
	return slices.ContainsFunc(c.chain(key), func(f *catalog.Feature) bool { return f.Flag != nil || alpha(f) })
}

// instants returns the times at which the clock alone changes a key's answer.
func (c *indexedCatalog) instants(key string) (times []time.Time) {
	for _, f := range c.chain(key) {
		if f.Spec != nil {
			times = append(times, f.Spec.LaunchAt)
		}
		for _, s := range c.segmentsOf(f) {
			for i := range s.matchers {
				times = append(times, s.matchers[i].Instants()...)
			}
		}
	}
	return times
}

func (c *indexedCatalog) segmentsOf(f *catalog.Feature) (active []*segment) {
	if f.Flag == nil {
		return nil
	}
	for _, key := range f.Flag.Segments {
		if s := c.segments[key]; s != nil {
			active = append(active, s)
		}
	}
	return active
}

// audience returns the users of the evaluation's workspace who pass all of a key's flags and alpha lists.
func (c *indexedCatalog) audience(ev *access.Evaluation, key string) (all audience) {
	who := ev.Subject()
	for _, f := range c.chain(key) {
		if alpha(f) {
			all = append(all, listed(c.alphaUsers[f.Key], nil))
		}
		if f.Flag != nil && !c.flagWorkspaces[f.Key].has(who.Workspace) {
			all = append(all, append(c.rolledOut(f, &who), listed(c.flagUsers[f.Key], nil)...))
		}
	}
	return all
}

// rolledOut returns those whom a flag reaches through its audience and its rollout.
func (c *indexedCatalog) rolledOut(f *catalog.Feature, who *target.Subject) (groups union) {
	if !f.Flag.Targeted() {
		groups = union{{}}
	}
	for _, s := range c.segmentsOf(f) {
		groups = append(groups, s.groups(who)...)
	}
	if f.Flag.Rollout == nil {
		return groups
	}
	share := rollout{salt: cmp.Or(f.Flag.Salt, f.Key), byWorkspace: f.Flag.RolloutBy == "workspace", percent: *f.Flag.Rollout}
	known := share.byWorkspace && who.Workspace != "" // all of the workspace's users are in one known bucket
	switch {
	case share.percent == 0, known && target.Bucket(share.salt, who.Workspace) > share.percent:
		return nil
	case known, share.byWorkspace && share.percent == 100:
		return groups
	}
	for i := range groups {
		groups[i].rollout = &share
	}
	return groups
}

// groups returns the segment's users in one workspace.
func (s *segment) groups(who *target.Subject) union {
	everyone := group{except: s.excludedUsers}
	switch {
	case s.excludedWorkspaces.has(who.Workspace):
		return nil
	case s.workspaces.has(who.Workspace):
		return union{everyone}
	}
	groups := listed(s.users, s.excludedUsers)
	var open []*target.Rule
	held := 0
	for i := range s.Rules {
		switch rule := &s.Rules[i]; {
		case !sameForAllUsers(rule, who):
			open = append(open, rule)
		case s.matchers[i].Match(who):
			held++
		}
	}
	switch {
	case s.Match != "all" && held > 0:
		return append(groups, everyone)
	case s.Match != "all":
		for i := range open {
			groups = append(groups, group{except: s.excludedUsers, rules: open[i : i+1]})
		}
	case len(s.Rules) > 0 && held+len(open) == len(s.Rules):
		groups = append(groups, group{except: s.excludedUsers, rules: open})
	}
	return groups
}

// sameForAllUsers reports whether a rule has the same result for every user of a workspace. That is not so for the
// workspace's custom attributes, because a user's attribute of the same name takes precedence.
func sameForAllUsers(rule *target.Rule, who *target.Subject) bool {
	switch rule.Attribute {
	case "plan", "now":
		return true
	case "status", "workspace.id":
		return who.Workspace != "" // a sample customer has neither
	}
	return false
}
