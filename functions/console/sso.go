package console

import (
	"cmp"
	"context"
	"strings"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/sso"
)

// attemptCookie holds a single sign-on while the browser is at the provider.
const attemptCookie = "plangate_sso"

// singleSignOn has the two pages of a sign-in through the identity provider.
type singleSignOn struct{ client *sso.Client }

func (s site) registerSSO() {
	if s.ops.SSO == nil {
		return
	}
	pages := singleSignOn{sso.New(s.ops.SSO, s.ops.clientSecret)}
	// It starts from a link: the policy's form-action would stop a form's redirect to the provider.
	s.open("GET /sign-in/sso", pages.start, signInView)
	s.open("GET "+strings.TrimPrefix(auth.CallbackPath, root), pages.finish, ssoFailedView)
}

func (o *operations) clientSecret(ctx context.Context) (string, error) {
	const name = "OIDC_CLIENT_SECRET"
	if !o.HasSecret(name) {
		return "", nil
	}
	return o.Secret(ctx, name)
}

func (req *request) callbackAddress() string {
	return cmp.Or(req.SSO.RedirectURL, httpapi.Origin(req.ctx)+auth.CallbackPath)
}

func (s singleSignOn) start(req *request) (*page, error) {
	attempt := sso.NewAttempt(req.returnTo())
	address, err := s.client.AuthURL(req.ctx, attempt, req.callbackAddress())
	if err != nil {
		return nil, err
	}
	req.setCookie(attemptCookie, auth.CallbackPath, string(attempt), sso.AttemptLife)
	return &page{redirect: address}, nil
}

func (s singleSignOn) finish(req *request) (*page, error) {
	attempt := sso.Attempt(req.cookie(attemptCookie))
	// A stray answer leaves the cookie for the right one.
	if attempt.HasState(req.r.URL.Query().Get("state")) {
		req.setCookie(attemptCookie, auth.CallbackPath, "", 0)
	}
	person, err := s.client.Finish(req.ctx, attempt, req.callbackAddress(), req.r.URL.Query())
	if err != nil {
		req.Log.WarnContext(req.ctx, "single sign-on failed", "cause", err.Error())
		return nil, err
	}
	secret, err := req.staff.SignInPerson(req.ctx, person, attempt.State())
	if err != nil {
		return nil, err
	}
	return req.begin(secret, req.SSO.SessionLife, returnAddress(attempt.Destination())), nil
}

// ssoFailedView draws the sign-in page, from which another try still leads to the page that was wanted.
func ssoFailedView(req *request) (*page, error) {
	attempt := sso.Attempt(req.cookie(attemptCookie))
	return req.signInPage(returnAddress(attempt.Destination())), nil
}
