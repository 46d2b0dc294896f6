package console

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
)

const cookieName = "plangate_session"

func (s site) registerSignIn() {
	s.open("GET /sign-in", signInView, nil)
	s.open("POST /sign-in", signIn, signInView)
	s.handle("POST /sign-out", auth.Staff, signOut, nil)
	s.registerSSO()
}

// signedIn reads the session's cookie, and returns who it stands for.
func (req *request) signedIn() (audit.Actor, error) {
	req.secret = req.cookie(cookieName)
	return req.staff.SignedIn(req.ctx, req.secret)
}

// signInAddress returns where a visitor who is not signed in is sent. If they asked for a page, it leads back there.
func (req *request) signInAddress() string {
	if req.r.Method != http.MethodGet {
		return link("sign-in")
	}
	return withReturn(link("sign-in"), returnAddress(req.r.URL.RequestURI()))
}

// withReturn adds to an address the page at which the sign-in is to end, if there is one.
func withReturn(address, next string) string {
	if next == "" {
		return address
	}
	return address + "?next=" + url.QueryEscape(next)
}

// maxReturnBytes keeps an address small enough, once it is escaped, for a cookie.
const maxReturnBytes = 1200

// returnAddress returns the address if a sign-in may end there, and otherwise nothing.
// It must be a path of the console other than Home, which is the default, and the sign-in's own pages.
func returnAddress(address string) string {
	u, err := url.Parse(address)
	if err != nil || len(u.RequestURI()) > maxReturnBytes || !strings.HasPrefix(address, root+"/") {
		return ""
	}
	if u.Path == root+"/" || strings.HasPrefix(u.Path, link("sign-in")) {
		return ""
	}
	// A browser resolves dot segments, and reads a backslash as a slash.
	for segment := range strings.SplitSeq(strings.ReplaceAll(u.Path, `\`, "/"), "/") {
		if segment == "." || segment == ".." {
			return ""
		}
	}
	return u.RequestURI()
}

// returnTo returns the page at which the request's form or query wants the sign-in to end, if any.
func (req *request) returnTo() string { return returnAddress(req.r.Form.Get("next")) }

func (req *request) cookie(name string) string {
	cookie, err := req.r.Cookie(name)
	if err != nil {
		return ""
	}
	return cookie.Value
}

// setCookie sets a cookie for the pages under a path. With no value, it removes the cookie.
func (req *request) setCookie(name, path, value string, life time.Duration) {
	maxAge := int(life.Seconds())
	if value == "" {
		maxAge = -1
	}
	http.SetCookie(req.w, &http.Cookie{
		Name: name, Value: value, Path: path, MaxAge: maxAge, HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: req.r.Header.Get("X-Forwarded-Proto") != "http", // only a local server says http
	})
}

// begin gives the browser a session, and sends it to the page that it wanted, or else Home.
func (req *request) begin(secret string, life time.Duration, next string) *page {
	req.setCookie(cookieName, root, secret, life)
	return &page{redirect: cmp.Or(next, root)}
}

func signInView(req *request) (*page, error) {
	if code := req.query("code"); code != "" && req.failure == nil {
		secret, err := req.staff.FollowLink(req.ctx, code)
		if err == nil {
			return req.begin(secret, auth.SessionLife, req.returnTo()), nil
		}
		req.failure = httpapi.Explain(req.ctx, err)
	}
	return req.signInPage(req.returnTo()), nil
}

func (req *request) signInPage(next string) *page {
	req.r.PostForm.Del("key") // never sent back
	key := field{Name: "key", Label: "Staff key", Type: "password", Help: "It starts with pg_."}
	shown := data{"Form": req.form(link("sign-in"), "Sign in", url.Values{"next": {next}}, key, field{Name: "next", Type: "hidden"})}
	if req.SSO != nil {
		shown["SSO"] = withReturn(link("sign-in", "sso"), next)
	}
	return &page{Template: "signin", Title: "Sign in to Plangate", Data: shown}
}

func signIn(req *request) (*page, error) {
	secret, err := req.staff.SignIn(req.ctx, req.posted("key"), false)
	if err != nil {
		return nil, err
	}
	return req.begin(secret, auth.SessionLife, req.returnTo()), nil
}

func signOut(req *request) (*page, error) {
	req.setCookie(cookieName, root, "", 0)
	return &page{redirect: link("sign-in")}, req.staff.SignOut(req.ctx, req.secret)
}
