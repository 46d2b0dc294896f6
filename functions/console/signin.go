package console

import (
	"net/http"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
)

const cookieName = "plangate_session"

func (s site) registerSignIn() {
	s.open("GET /sign-in", signInView, nil)
	s.open("POST /sign-in", signIn, signInView)
	s.handle("POST /sign-out", auth.Staff, signOut, nil)
}

// signedIn reads the session's cookie, and returns who it stands for.
func (req *request) signedIn() (audit.Actor, error) {
	if cookie, err := req.r.Cookie(cookieName); err == nil {
		req.secret = cookie.Value
	}
	k, err := req.staff.SignedIn(req.ctx, req.secret)
	if err != nil {
		return audit.Actor{}, err
	}
	return audit.Actor{Kind: audit.Key, ID: k.ID, Name: k.Name, Role: string(k.Role)}, nil
}

// signInAddress returns where a visitor who is not signed in is sent.
func (req *request) signInAddress() string { return link("sign-in") }

func (req *request) setCookie(secret string, maxAge int) {
	http.SetCookie(req.w, &http.Cookie{
		Name: cookieName, Value: secret, Path: root, MaxAge: maxAge, HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: req.r.Header.Get("X-Forwarded-Proto") != "http", // only a local server says http
	})
}

func (req *request) begin(secret string) *page {
	req.setCookie(secret, int(auth.SessionLife.Seconds()))
	return &page{redirect: root}
}

func signInView(req *request) (*page, error) {
	if code := req.query("code"); code != "" && req.failure == nil {
		secret, err := req.staff.FollowLink(req.ctx, code)
		if err == nil {
			return req.begin(secret), nil
		}
		req.failure = httpapi.Explain(req.ctx, err)
	}
	req.r.PostForm.Del("key") // never sent back
	f := req.form(link("sign-in"), "Sign in", nil, field{Name: "key", Label: "Staff key", Type: "password", Help: "It starts with pg_."})
	return &page{Template: "signin", Title: "Sign in to Plangate", Data: data{"Form": f}}, nil
}

func signIn(req *request) (*page, error) {
	secret, err := req.staff.SignIn(req.ctx, req.posted("key"), false)
	if err != nil {
		return nil, err
	}
	return req.begin(secret), nil
}

func signOut(req *request) (*page, error) {
	req.setCookie("", -1)
	return &page{redirect: link("sign-in")}, req.staff.SignOut(req.ctx, req.secret)
}
