package target

import (
	"bytes"
	"cmp"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/mod/semver"
)

// test applies the operator to an attribute's text. readable is false when the
// text is not of the operator's type.
func (m *Matcher) test(v string) (holds, readable bool) {
	switch m.family {
	case membership:
		if m.ignoreCase {
			return m.members.hasLowered(v), true
		}
		return m.members.has(v), true
	case prefix, suffix, substring:
		return m.anyPart(v), true
	case numeric:
		n, ok := parseNumber(v)
		return slices.ContainsFunc(m.numbers, func(want float64) bool { return m.order.accepts(cmp.Compare(n, want)) }), ok
	case date:
		t, ok := ParseTime(v)
		return m.anyTime(t), ok
	case version:
		return slices.ContainsFunc(m.versions, func(want string) bool { return m.order.accepts(semver.Compare("v"+v, want)) }), isVersion(v)
	case pattern:
		return slices.ContainsFunc(m.patterns, func(re *regexp.Regexp) bool { return re.MatchString(v) }), true
	case network:
		addr, err := netip.ParseAddr(v)
		addr = addr.Unmap().WithZone("")
		return slices.ContainsFunc(m.networks, func(p netip.Prefix) bool { return p.Contains(addr) }), err == nil
	}
	return false, false
}

// anyPart matches a substring operator without allocating. Its stack buffer is sized for typical values, because
// zeroing one for the longest value would take longer than the match.
func (m *Matcher) anyPart(v string) bool {
	const usual = 64
	if len(v) <= usual {
		return m.anyPartIn(make([]byte, 0, 2*usual), v)
	}
	return m.anyPartIn(make([]byte, 0, MaxAttributeBytes), v)
}

func (m *Matcher) anyPartIn(b []byte, v string) bool {
	if m.ignoreCase {
		b = appendLower(b, v)
	} else {
		b = append(b, v...)
	}
	for _, part := range m.parts {
		if m.family == prefix && bytes.HasPrefix(b, part) ||
			m.family == suffix && bytes.HasSuffix(b, part) ||
			m.family == substring && bytes.Contains(b, part) {
			return true
		}
	}
	return false
}

func (m *Matcher) anyTime(t time.Time) bool {
	return slices.ContainsFunc(m.times, func(want time.Time) bool { return m.order.accepts(t.Compare(want)) })
}

// parseNumber reads decimal notation only: strconv alone would also take
// "Inf", "NaN" and "0x1p4", which are names far more often than numbers.
func parseNumber(s string) (float64, bool) {
	if s == "" || strings.Trim(s, "0123456789+-.eE") != "" {
		return 0, false
	}
	n, err := strconv.ParseFloat(s, 64)
	return n, err == nil
}

// ParseTime reads RFC 3339, or a plain date as midnight UTC.
func ParseTime(s string) (time.Time, bool) {
	if len(s) < len(time.DateOnly) || s[4] != '-' {
		return time.Time{}, false
	}
	layout := time.RFC3339
	if len(s) == len(time.DateOnly) {
		layout = time.DateOnly
	}
	t, err := time.Parse(layout, s)
	return t.UTC(), err == nil
}

// isVersion accepts SemVer 2.0 only: all three numbers, and no leading "v".
func isVersion(s string) bool {
	return strings.Count(s, ".") >= 2 && semver.IsValid("v"+s)
}

func parseNetwork(s string) (netip.Prefix, bool) {
	if addr, err := netip.ParseAddr(s); err == nil {
		addr = addr.Unmap()
		return netip.PrefixFrom(addr, addr.BitLen()), true
	}
	p, err := netip.ParsePrefix(s)
	return p.Masked(), err == nil
}
