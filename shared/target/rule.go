package target

import (
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"regexp"
	"regexp/syntax"
	"strings"
	"time"
)

// Rule is one condition of a segment, as it is written in the catalog.
type Rule struct {
	Attribute  string   `json:"attribute"`
	Op         string   `json:"op" enum:"in,not_in,starts_with,ends_with,contains,num_eq,num_gt,num_gte,num_lt,num_lte,date_before,date_after,semver_eq,semver_gt,semver_gte,semver_lt,semver_lte,regex,cidr"`
	Values     []string `json:"values,omitempty" verbatim:"true"`
	Negate     bool     `json:"negate,omitempty"`
	IgnoreCase bool     `json:"ignore_case,omitempty"`
}

// nowAttribute is the business clock. Only date operators read it.
const nowAttribute = "now"

type family uint8

// The families up to substring compare plain text.
const (
	membership family = iota + 1
	prefix
	suffix
	substring
	numeric
	date
	version
	pattern
	network
)

// order is a set of the outcomes of a comparison.
type order uint8

const (
	less order = 1 << iota
	equal
	greater
)

func (o order) accepts(comparison int) bool { return o&(1<<(comparison+1)) != 0 }

type operator struct {
	family family
	order  order
}

var operators = map[string]operator{
	"in": {family: membership}, "not_in": {family: membership},
	"starts_with": {family: prefix}, "ends_with": {family: suffix}, "contains": {family: substring},
	"num_eq": {numeric, equal}, "num_gt": {numeric, greater}, "num_gte": {numeric, greater | equal},
	"num_lt": {numeric, less}, "num_lte": {numeric, less | equal},
	"date_before": {date, less}, "date_after": {date, greater},
	"semver_eq": {version, equal}, "semver_gt": {version, greater}, "semver_gte": {version, greater | equal},
	"semver_lt": {version, less}, "semver_lte": {version, less | equal},
	"regex": {family: pattern}, "cidr": {family: network},
}

// Matcher is a rule with its values parsed. It holds when any value does.
type Matcher struct {
	operator
	attribute          string
	negate, ignoreCase bool

	values   []string
	members  set // of the values
	parts    [][]byte
	numbers  []float64
	times    []time.Time
	versions []string
	patterns []*regexp.Regexp
	networks []netip.Prefix
}

// Compile parses the rule, or says which of its values cannot be parsed.
func (r Rule) Compile() (Matcher, error) {
	op, known := operators[r.Op]
	switch {
	case !known:
		return Matcher{}, fmt.Errorf("unknown op %q", r.Op)
	case len(r.Values) == 0 && op.family != membership:
		return Matcher{}, fmt.Errorf("%s needs at least one value", r.Op)
	case r.Attribute == nowAttribute && op.family != date:
		return Matcher{}, errors.New(`the attribute "now" works only with date_before and date_after`)
	}
	m := Matcher{
		operator: op, attribute: r.Attribute,
		negate: r.Negate != (r.Op == "not_in"), ignoreCase: r.IgnoreCase,
	}
	var bad []string
	for _, v := range r.Values {
		if err := m.add(v); err != nil {
			bad = append(bad, fmt.Sprintf("%q %v", v, err))
		}
	}
	if bad != nil {
		return Matcher{}, errors.New(strings.Join(bad, "; "))
	}
	m.members = newSet(m.values)
	return m, nil
}

func (m *Matcher) add(v string) error {
	if v == "" && m.family != membership {
		return errors.New("is empty")
	}
	if m.ignoreCase && m.family <= substring {
		v = strings.ToLower(v)
	}
	switch m.family {
	case membership:
		m.values = append(m.values, v)
	case prefix, suffix, substring:
		m.parts = append(m.parts, []byte(v))
	case numeric:
		n, ok := parseNumber(v)
		if !ok {
			return errors.New("is not a number")
		}
		m.numbers = append(m.numbers, n)
	case date:
		t, ok := ParseTime(v)
		if !ok {
			return errors.New("is not a time such as 2027-01-31 or 2027-01-31T09:00:00Z")
		}
		m.times = append(m.times, t)
	case version:
		if !isVersion(v) {
			return errors.New("is not a version such as 1.2.3")
		}
		m.versions = append(m.versions, "v"+v)
	case pattern:
		if m.ignoreCase {
			v = "(?i)" + v
		}
		re, err := regexp.Compile(v)
		if err != nil {
			return fmt.Errorf("is not an RE2 expression: %w", err)
		}
		m.patterns = append(m.patterns, re)
	case network:
		p, ok := parseNetwork(v)
		if !ok {
			return errors.New("is not an IP address or a range such as 192.0.2.0/24")
		}
		m.networks = append(m.networks, p)
	}
	return nil
}

// Match reports whether the rule holds for s.
//
// A missing attribute is in no list, so it satisfies not_in. For every other
// operator, an attribute that is missing or cannot be read as the operator's
// type fails the rule even when the rule is negated.
func (m *Matcher) Match(s *Subject) bool {
	if m.attribute == nowAttribute {
		return m.anyTime(s.Now) != m.negate
	}
	switch v := s.Attribute(m.attribute); v.kind {
	case absent:
		return m.family == membership && m.negate
	case object:
		return false
	case list:
		return m.matchList(v.elements)
	default:
		holds, readable := m.test(v.text)
		return readable && holds != m.negate
	}
}

// matchList reports whether any element matches or, for a negated rule, whether none does. An empty list is
// treated as a missing attribute.
func (m *Matcher) matchList(elements []string) bool {
	anyReadable := m.family == membership
	for _, element := range elements {
		holds, readable := m.test(element)
		if readable && holds {
			return !m.negate
		}
		anyReadable = anyReadable || readable
	}
	return anyReadable && m.negate
}

// Instants returns the times at which the rule's answer changes by itself.
func (m *Matcher) Instants() []time.Time {
	if m.attribute != nowAttribute {
		return nil
	}
	instants := make([]time.Time, len(m.times))
	for i, t := range m.times {
		if m.order == greater {
			t = t.Add(time.Nanosecond) // "after" excludes the instant itself
		}
		instants[i] = t
	}
	return instants
}

// PatternSize estimates the size of the rule's regular expressions once they
// are compiled, without compiling them.
func (r Rule) PatternSize() (steps int) {
	for _, v := range r.Values {
		if operators[r.Op].family != pattern {
			break
		}
		if re, err := syntax.Parse(v, syntax.Perl); err == nil {
			steps += sizeOf(re)
		}
	}
	return steps
}

func sizeOf(re *syntax.Regexp) int {
	n := 1 + len(re.Rune)
	for _, sub := range re.Sub {
		n += sizeOf(sub)
	}
	if re.Op == syntax.OpRepeat {
		n *= max(re.Min, re.Max, 1)
	}
	return n
}

// Operators lists the ops that a rule may have.
func Operators() []string {
	op, _ := reflect.TypeFor[Rule]().FieldByName("Op")
	return strings.Split(op.Tag.Get("enum"), ",")
}
