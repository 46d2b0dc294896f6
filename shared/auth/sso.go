package auth

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// CallbackPath is where the identity provider sends the browser back to.
const CallbackPath = "/console/sign-in/callback"

// SSO holds the settings of the console's single sign-on. Package sso speaks to the provider.
type SSO struct {
	Issuer, ClientID string
	Scopes           []string
	// RedirectURL is empty unless the callback's address cannot be told from a request.
	RedirectURL string
	SessionLife time.Duration

	roleClaim, groupsClaim string
	groupRoles, emailRoles map[string]Role
}

// NewSSO reads the settings of single sign-on. It returns nil when there is no client ID.
func NewSSO(env map[string]string) (*SSO, error) {
	s := &SSO{
		Issuer: env["OIDC_ISSUER"], ClientID: strings.TrimSpace(env["OIDC_CLIENT_ID"]), RedirectURL: env["OIDC_REDIRECT_URL"],
		Scopes:    parseScopes(cmp.Or(env["OIDC_SCOPES"], "email profile")),
		roleClaim: cmp.Or(env["OIDC_ROLE_CLAIM"], defaultRoleClaim), groupsClaim: cmp.Or(env["OIDC_GROUPS_CLAIM"], "groups"),
	}
	switch {
	case s.ClientID == "":
		return nil, nil
	case s.Issuer == "":
		return nil, errors.New("OIDC_CLIENT_ID needs OIDC_ISSUER")
	case !SecureURL(s.Issuer):
		return nil, fmt.Errorf("OIDC_ISSUER is %q; single sign-on needs an https URL", s.Issuer)
	case strings.Contains(s.Issuer, "/.well-known/"):
		return nil, errors.New("OIDC_ISSUER is the address of a document; leave out /.well-known/ and what follows")
	case s.RedirectURL != "" && !isCallback(s.RedirectURL):
		return nil, fmt.Errorf("OIDC_REDIRECT_URL is %q; write it as https://your.host%s", s.RedirectURL, CallbackPath)
	}
	var lifeErr, groupsErr, emailsErr error
	s.SessionLife, lifeErr = parseSessionHours(cmp.Or(env["OIDC_SESSION_HOURS"], "1"))
	s.groupRoles, groupsErr = parseRoles("OIDC_GROUP_ROLES", env["OIDC_GROUP_ROLES"], "Engineering=admin")
	s.emailRoles, emailsErr = parseEmailRoles(env["OIDC_EMAIL_ROLES"])
	if err := errors.Join(lifeErr, groupsErr, emailsErr); err != nil {
		return nil, err
	}
	return s, nil
}

func isCallback(address string) bool {
	u, err := url.Parse(address)
	return err == nil && SecureURL(address) && u.Path == CallbackPath
}

// parseScopes returns the scopes of a setting, with openid first whether or not it is named.
func parseScopes(setting string) []string {
	scopes := []string{"openid"}
	for scope := range strings.FieldsSeq(strings.ReplaceAll(setting, ",", " ")) {
		if !slices.Contains(scopes, scope) {
			scopes = append(scopes, scope)
		}
	}
	return scopes
}

func parseSessionHours(setting string) (time.Duration, error) {
	most := int(SessionLife.Hours())
	hours, err := strconv.Atoi(setting)
	if err != nil || hours < 1 || hours > most {
		return 0, fmt.Errorf("OIDC_SESSION_HOURS is %q; use a whole number from 1 to %d", setting, most)
	}
	return time.Duration(hours) * time.Hour, nil
}

// parseRoles reads pairs of a name and a role. Only commas set them apart, since a group's name may hold spaces.
func parseRoles(variable, setting, example string) (map[string]Role, error) {
	roles := map[string]Role{}
	for pair := range strings.SplitSeq(setting, ",") {
		pair = strings.TrimSpace(pair)
		if pair == "" {
			continue
		}
		at := strings.LastIndex(pair, "=")
		if at < 1 {
			return nil, fmt.Errorf("%s has %q; write pairs such as %s, set apart by commas", variable, pair, example)
		}
		name := strings.TrimSpace(pair[:at])
		role := Role(strings.TrimSpace(pair[at+1:]))
		if !Staff.Admits(role) {
			return nil, fmt.Errorf("%s gives %s the role %q; use one of %v", variable, name, role, Staff.Roles)
		}
		if earlier := roles[name]; earlier != "" && earlier != role {
			return nil, fmt.Errorf("%s gives %s two roles", variable, name)
		}
		roles[name] = role
	}
	return roles, nil
}

func parseEmailRoles(setting string) (map[string]Role, error) {
	roles, err := parseRoles("OIDC_EMAIL_ROLES", lowerASCII(setting), "ann@example.com=admin")
	for email := range roles {
		user, domain, _ := strings.Cut(email, "@")
		if user == "" || user == "*" || domain == "" || strings.ContainsAny(domain, "@=* \t\n") {
			return nil, fmt.Errorf("OIDC_EMAIL_ROLES has %q; name whole addresses, set apart by commas", email)
		}
	}
	return roles, err
}

// lowerASCII leaves other letters alone. Unicode would lower the Kelvin sign to k, and so turn one address into another.
func lowerASCII(text string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, text)
}
