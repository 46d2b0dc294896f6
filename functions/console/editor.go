package console

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"strings"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// An editor is the form of one part of the catalog. It remembers what it showed. If someone else changes that part
// meanwhile, it is drawn again with their change beside what was typed. Changes to other parts do not conflict with it.

const staleCode = "stale_catalog"

func digest(v any) string {
	text, _ := json.Marshal(v) // text, or a part of the catalog
	return fmt.Sprintf("%.8x", sha256.Sum256(text))
}

func (req *request) editor(c *catalog.Catalog, action, submit string, part any, fields []field) *form {
	values := valuesOf(part, fields)
	shown := url.Values{}
	for _, f := range fields {
		shown.Set(f.Name, f.digestIn(values))
	}
	values.Set("seen", digest([]any{part, unitsOf(c)}))
	values.Set("shown", shown.Encode())
	if req.typedInto(action) && req.failure != nil && req.failure.Code == staleCode {
		req.mergeTyped(values, fields)
	}
	fields = append(fields, field{Name: "seen", Type: "hidden"}, field{Name: "shown", Type: "hidden"})
	return req.form(action, submit, values, fields...).lockedUnless(req.may(auth.Admins))
}

// mergeTyped gives a stale form the present values, except in the fields that were typed in.
// It marks those that the other change has touched too.
func (req *request) mergeTyped(present url.Values, fields []field) {
	typed := req.r.PostForm
	shown, _ := url.ParseQuery(typed.Get("shown")) // without it, every field counts as typed in
	req.failure.Errors = []fault.Detail{{Message: req.failure.Detail}}
	for _, f := range fields {
		switch was := shown.Get(f.Name); {
		case f.digestIn(typed) == was:
			maps.DeleteFunc(typed, func(name string, _ []string) bool { return f.owns(name) })
			for name, values := range present {
				if f.owns(name) {
					typed[name] = values
				}
			}
		case f.digestIn(present) != was && f.digestIn(present) != f.digestIn(typed):
			theirs := cmp.Or(fault.Clip(strings.Join(strings.Fields(f.textIn("", present)), " ")), "nothing")
			message := fmt.Sprintf("someone else has just set this to %q; saving replaces that", theirs)
			req.failure.Errors = append(req.failure.Errors, fault.Detail{Path: f.Name, Message: message})
		}
	}
	typed["seen"], typed["shown"] = present["seen"], present["shown"]
}

func (f field) owns(name string) bool {
	return name == f.Name || f.repeats() && strings.HasPrefix(name, f.Name+".")
}

func (f field) digestIn(values url.Values) string { return digest(f.textIn("", values))[:6] }

func (req *request) checkSeen(c *catalog.Catalog, part any) error {
	if req.posted("seen") != digest([]any{part, unitsOf(c)}) {
		return fault.New(fault.Stale, staleCode, "someone changed this, or the currency or unit of its amounts, while you were editing. "+
			"Nothing was saved: the form now has their change and what you typed, so check it and save again")
	}
	return nil
}

// patch returns what the posted form changes of a part.
func (req *request) patch(c *catalog.Catalog, part any, fields []field) ([]byte, error) {
	if err := req.checkSeen(c, part); err != nil {
		return nil, err
	}
	return patchOf(valuesOf(part, fields), req.r.PostForm, fields)
}
