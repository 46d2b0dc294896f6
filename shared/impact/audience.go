package impact

import (
	"slices"

	"github.com/plangate/plangate/shared/target"
)

// The within methods of this file are subset tests. They are conservative: true is certain, and false may only
// mean that it could not be proved.

// audience is an intersection: the users who are in every one of its unions.
type audience []union

// union is the users who are in any of some groups.
type union []group

// group is the users who meet all of some conditions. The zero group is everyone.
type group struct {
	users   *list // nil for any user
	except  *list
	rules   []*target.Rule
	rollout *rollout
}

type rollout struct {
	salt        string
	byWorkspace bool
	percent     int
}

func listed(users, except *list) union {
	if users == nil {
		return nil
	}
	return union{{users: users, except: except}}
}

func (a audience) empty() bool {
	return slices.ContainsFunc(a, func(r union) bool { return len(r) == 0 })
}

func (a audience) within(other audience) bool {
	everyone := union{{}}
	return all(other, func(outer union) bool {
		return everyone.within(outer) || slices.ContainsFunc(a, func(r union) bool { return r.within(outer) })
	})
}

func (r union) within(other union) bool {
	return all(r, func(g group) bool { return slices.ContainsFunc(other, g.within) })
}

func (g group) within(other group) bool {
	implied := func(wanted *target.Rule) bool {
		return slices.ContainsFunc(g.rules, func(known *target.Rule) bool { return implies(known, wanted) })
	}
	listedThere := other.users == nil || g.users != nil && g.users.within(other.users)
	return listedThere && other.except.within(g.except) && g.rollout.within(other.rollout) && all(other.rules, implied)
}

func (r *rollout) within(other *rollout) bool {
	return other == nil || r != nil && r.byWorkspace == other.byWorkspace &&
		(other.percent == 100 || r.salt == other.salt && r.percent <= other.percent)
}

// implies reports whether whoever passes one rule passes another.
func implies(a, b *target.Rule) bool {
	if a.Attribute != b.Attribute || a.Op != b.Op || a.Negate != b.Negate || a.IgnoreCase != b.IgnoreCase {
		return false
	}
	if slices.Equal(a.Values, b.Values) {
		return true
	}
	if a.Negate != (a.Op == "not_in") { // the rule excludes its values, so a longer list is stricter
		a, b = b, a
	}
	return newList(a.Values).within(newList(b.Values))
}

func all[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

// list is a set of IDs. The empty list is nil.
type list struct {
	members  map[string]bool
	compared map[*list]bool
}

func newList(members []string) *list {
	if len(members) == 0 {
		return nil
	}
	l := &list{make(map[string]bool, len(members)), map[*list]bool{}}
	for _, m := range members {
		l.members[m] = true
	}
	return l
}

func (l *list) has(id string) bool { return l != nil && l.members[id] }

func (l *list) within(other *list) bool {
	if l == nil {
		return true
	}
	within, known := l.compared[other]
	if !known {
		within = true
		for m := range l.members {
			within = within && other.has(m)
		}
		l.compared[other] = within
	}
	return within
}
