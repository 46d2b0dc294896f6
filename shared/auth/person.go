package auth

import (
	"cmp"
	"strings"

	"github.com/plangate/plangate/shared/fault"
)

// Person is what the identity provider said of someone when they signed in.
// Their role is worked out from it on each request, so a change of the settings applies at once.
type Person struct {
	Subject string `json:"subject"`
	Name    string `json:"name"` // never blank
	// Source is a digest of the issuer, the client and the claims that the rest was read from.
	Source      string   `json:"source"`
	Email       string   `json:"email,omitempty"`  // only if it is verified
	Groups      []string `json:"groups,omitempty"` // only those that gave a role
	ClaimedRole Role     `json:"claimed_role,omitempty"`
}

// PersonOf reads the claims of a verified ID token. It refuses someone who has no role.
func (s *SSO) PersonOf(subject string, claims map[string]any) (*Person, error) {
	text := func(name string) string {
		value, _ := claims[name].(string)
		return strings.TrimSpace(value)
	}
	p := &Person{Subject: subject, Source: s.source(), ClaimedRole: claimedRole(claims, s.roleClaim)}
	email, _ := claims["email"].(string)
	email = lowerASCII(email)
	if claims["email_verified"] == true || strings.EqualFold(text("email_verified"), "true") {
		p.Email = email
	}
	for _, group := range claimValues(claims, s.groupsClaim) {
		if s.groupRoles[group] != "" {
			p.Groups = append(p.Groups, group)
		}
	}
	p.Name = cmp.Or(strings.TrimSpace(p.Email), text("preferred_username"), text("name"), text("cognito:username"), subject)

	switch {
	case s.RoleOf(p) != "":
		return p, nil
	case s.emailRoles[email] != "":
		return nil, fault.New(fault.Forbidden, "sso_unverified",
			"your identity provider has not verified the address %s, so it gives no role here", fault.Clip(email))
	default:
		return nil, fault.New(fault.Forbidden, "sso_no_role",
			"you signed in as %s, who has no role in this console; ask whoever runs Plangate for one", fault.Clip(p.Name))
	}
}

// RoleOf returns the strongest role that a person's claim, groups or address gives, or nothing.
// Both the settings and the person may be nil.
func (s *SSO) RoleOf(p *Person) Role {
	if s == nil || p == nil || p.Source != s.source() {
		return ""
	}
	roles := []Role{p.ClaimedRole, s.emailRoles[p.Email]}
	for _, group := range p.Groups {
		roles = append(roles, s.groupRoles[group])
	}
	return strongest(roles...)
}

func (s *SSO) source() string {
	return hash(strings.Join([]string{s.Issuer, s.ClientID, s.roleClaim, s.groupsClaim}, "\n"))
}
