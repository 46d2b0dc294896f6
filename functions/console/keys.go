package console

import (
	"github.com/plangate/plangate/shared/auth"
)

func keysView(v *request) (*page, error) {
	after, err := v.after()
	if err != nil {
		return nil, err
	}
	keys, next, err := v.staff.Keys(v.ctx, after, pageSize)
	return &page{Template: "keys", Title: "Keys", Lead: "A service key is for your backend. The other roles are staff, and can sign in here.", Section: "keys", Data: data{
		"Keys": keys, "Next": v.nextPage(next),
		"Form": v.form(link("keys"), "Create", nil, field{Name: "name", Label: "Name", Help: "Who or what will hold it."},
			pick("role", "Role", "", choices("", mapped(auth.Roles, func(r auth.Role) string { return string(r) })...))),
	}}, err
}

func createKey(v *request) (*page, error) {
	name, err := v.postedAtMost("name", 200)
	if err != nil {
		return nil, err
	}
	info, text, err := v.staff.CreateKey(v.ctx, name, auth.Role(v.posted("role")))
	// A page of its own, which needs no further read: a failure now would lose the key.
	return &page{Template: "newkey", Title: "Your new key", Section: "keys", Data: data{"Info": info, "Text": text}}, err
}

func revokeKey(v *request) (*page, error) {
	id := v.r.PathValue("key")
	if err := checkID("key", id); err != nil {
		return nil, err
	}
	return done("revoked", link("keys"), v.staff.RevokeKey(v.ctx, id))
}
