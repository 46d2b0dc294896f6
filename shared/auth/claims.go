package auth

import (
	"slices"
	"strings"
)

const defaultRoleClaim = "plangate_role"

// claim finds a claim by its whole name, which may be a URL, or by a dotted path.
func claim(claims map[string]any, name string) any {
	if v, ok := claims[name]; ok {
		return v
	}
	first, rest, _ := strings.Cut(name, ".")
	if inner, ok := claims[first].(map[string]any); ok {
		return claim(inner, rest)
	}
	return nil
}

// claimValues returns the strings of a claim that is a string or a list.
func claimValues(claims map[string]any, name string) (values []string) {
	held := claim(claims, name)
	list, isList := held.([]any)
	if !isList {
		list = []any{held}
	}
	for _, v := range list {
		if text, ok := v.(string); ok {
			values = append(values, text)
		}
	}
	return values
}

// claimedRole returns the strongest staff role that a claim names, if any.
func claimedRole(claims map[string]any, name string) Role {
	var named []Role
	for _, value := range claimValues(claims, name) {
		named = append(named, Role(value))
	}
	return strongest(named...)
}

// strongest returns the strongest staff role among some, or nothing if there is none.
func strongest(roles ...Role) Role {
	for _, role := range Staff.Roles { // the strongest first
		if slices.Contains(roles, role) {
			return role
		}
	}
	return ""
}
