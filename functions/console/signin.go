package console

import (
	"net/http"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
)

const cookieName = "plangate_session"

func (v *request) setCookie(secret string, maxAge int) {
	http.SetCookie(v.w, &http.Cookie{
		Name: cookieName, Value: secret, Path: root, MaxAge: maxAge, HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: v.r.Header.Get("X-Forwarded-Proto") != "http", // only a local server says http
	})
}

func (v *request) begin(secret string) *page {
	v.setCookie(secret, int(auth.SessionLife.Seconds()))
	return &page{redirect: root}
}

func signInView(v *request) (*page, error) {
	if code := v.query("code"); code != "" && v.failure == nil {
		secret, err := v.staff.FollowLink(v.ctx, code)
		if err == nil {
			return v.begin(secret), nil
		}
		v.failure = httpapi.Explain(v.ctx, err)
	}
	v.r.PostForm.Del("key") // never sent back
	f := v.form(link("sign-in"), "Sign in", nil, field{Name: "key", Label: "Staff key", Type: "password", Help: "It starts with pg_."})
	return &page{Template: "signin", Title: "Sign in to Plangate", Data: data{"Form": f}}, nil
}

func signIn(v *request) (*page, error) {
	secret, err := v.staff.SignIn(v.ctx, v.posted("key"), false)
	if err != nil {
		return nil, err
	}
	return v.begin(secret), nil
}

func signOut(v *request) (*page, error) {
	v.setCookie("", -1)
	return &page{redirect: link("sign-in")}, v.staff.SignOut(v.ctx, v.secret)
}
