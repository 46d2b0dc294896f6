package auth

import (
	"fmt"
	"strings"
	"testing"
)

func ssoSettings(more ...string) map[string]string {
	return settings("", append([]string{"OIDC_AUDIENCE=", "OIDC_ISSUER=https://id.example.com", "OIDC_CLIENT_ID=console"}, more...)...)
}

func TestSSOSettingsAreChecked(t *testing.T) {
	for setting, says := range map[string]string{
		"OIDC_SCOPES=": "<nil>",
		"OIDC_ISSUER=http://localhost:8080/realms/x":   "<nil>",
		"OIDC_GROUP_ROLES= a b = admin, cn=x=support,": "<nil>",
		"OIDC_ISSUER=":                      "needs OIDC_ISSUER",
		"OIDC_ISSUER=id.example.com":        "https URL",
		"OIDC_ISSUER=http://id.example.com": "https URL",
		"OIDC_ISSUER=https://id.example.com/.well-known/openid-configuration": "leave out",
		"OIDC_REDIRECT_URL=https://example.com/console":                       CallbackPath,
		"OIDC_SESSION_HOURS=0":                                       "from 1 to 12",
		"OIDC_SESSION_HOURS=13":                                      "from 1 to 12",
		"OIDC_SESSION_HOURS=8h":                                      "from 1 to 12",
		"OIDC_GROUP_ROLES=staff":                                     `OIDC_GROUP_ROLES has "staff"`,
		"OIDC_GROUP_ROLES==admin":                                    "write pairs",
		"OIDC_GROUP_ROLES=staff=service":                             `the role "service"`,
		"OIDC_EMAIL_ROLES=a@example.com=admin,A@example.com=auditor": "two roles",
		"OIDC_EMAIL_ROLES=*@example.com=admin":                       "whole addresses",
		"OIDC_EMAIL_ROLES=example.com=admin":                         "whole addresses",
		"OIDC_EMAIL_ROLES=a@example.com=admin b@example.com=admin":   "whole addresses",
	} {
		if _, err := NewSSO(ssoSettings(setting)); !strings.Contains(fmt.Sprint(err), says) {
			t.Errorf("%s: got %v, want %s", setting, err, says)
		}
	}
}

func TestAnIssuerServesTheConsoleOrTheAPIOrBoth(t *testing.T) {
	const keys = "https://id.example.com/keys"
	for want, env := range map[string]map[string]string{
		"api false, console true, error false": ssoSettings(),
		"api true, console false, error false": settings(keys),
		"api true, console true, error false":  ssoSettings("OIDC_JWKS_URL="+keys, "OIDC_AUDIENCE=api"),
		"api false, console false, error true": ssoSettings("OIDC_CLIENT_ID="),
	} {
		o, err := NewOIDC(env)
		s, _ := NewSSO(env)
		if got := fmt.Sprintf("api %v, console %v, error %v", o != nil && err == nil, s != nil, err != nil); got != want {
			t.Errorf("%v: got %s, want %s", env, got, want)
		}
	}
}
