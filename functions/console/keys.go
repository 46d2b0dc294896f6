package console

import (
	"fmt"

	"github.com/plangate/plangate/shared/auth"
)

func keysView(req *request) (*page, error) {
	after, err := req.after()
	if err != nil {
		return nil, err
	}
	keys, next, err := req.staff.Keys(req.ctx, after, pageSize)
	return &page{
		Template: "keys",
		Title:    "Keys",
		Lead:     "A service key is for your backend. The other roles are staff, and can sign in here.",
		Section:  "keys",
		Data: data{
			"Keys": keys, "Next": req.nextPage(next),
			"Form": req.form(link("keys"), "Create", nil, field{Name: "name", Label: "Name", Help: "Who or what will hold it."},
				pick("role", "Role", "", choices("", mapped(auth.Roles, func(r auth.Role) string { return string(r) })...))),
		},
	}, err
}

func createKey(req *request) (*page, error) {
	name, err := req.postedAtMost("name", 200)
	if err != nil {
		return nil, err
	}
	info, text, err := req.staff.CreateKey(req.ctx, name, auth.Role(req.posted("role")))
	if err != nil {
		return nil, err
	}
	lead := fmt.Sprintf("This is the key of %s, with the role %s.", info.Name, info.Role)
	return (&secret{Title: "Your new key", Lead: lead, Text: text, Section: "keys"}).page(), nil
}

func revokeKey(req *request) (*page, error) {
	id := req.r.PathValue("key")
	if err := checkID("key", id); err != nil {
		return nil, err
	}
	line := fmt.Sprintf("Whatever uses the key pg_%s_… stops working within 30 seconds, for good.", id)
	q := question{Title: "Revoke this key?", Lines: []string{line}, Button: "Revoke it", Back: link("keys")}
	if asking := req.ask(q); asking != nil {
		return asking, nil
	}
	return done("revoked", link("keys"), req.staff.RevokeKey(req.ctx, id))
}
