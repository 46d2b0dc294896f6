package console

import (
	"fmt"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

// open returns the part that the path names, which is blank for a new one, and its fields.
func (p part) open(req *request) (c *catalog.Catalog, key string, value any, fields []field, err error) {
	c, err = req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, "", nil, nil, err
	}
	key = req.r.PathValue("key")
	value = object{}
	fields = p.fields(c)
	if key != newKey {
		fields[0].Fixed = true
		value, err = edit.Part(&c.Document, p.kind, key)
	}
	for i, f := range fields {
		if f.Name == "requires" || f.Name == "excludes" { // no add-on can name itself
			fields[i].Options = without(f.Options, key)
		}
	}
	return c, key, value, fields, err
}

func (p part) editView(req *request) (*page, error) {
	c, key, value, fields, err := p.open(req)
	if err != nil {
		return nil, err
	}
	isNew := key == newKey
	out := &page{Template: "edit", Title: "New " + p.noun, Section: p.kind + "s", Data: data{"Back": p.title}}
	switch {
	case p.kind == "plan" && isNew:
		out.Data["Inherits"], err = req.inheritance(c, fields)
		fields = hiddenFirst(fields)
	case p.kind == "flag" && isNew:
		fields = slices.Insert(fields, len(identity), standaloneField)
	case p.kind == "flag":
		out.Data["Note"] = noteOnFlag(c, key, req.Now())
	case p.kind == "segment" && !isNew:
		out.Data["Members"], err = req.members(c, key)
	}
	if p.kind == "plan" {
		blank := either(isNew, "none: the highest plan", "leave where it is")
		fields = slices.Insert(fields, len(identity), pick("before", "Rank just below", "", orBlank(blank, without(planOptions(c), key))))
	}
	if !isNew {
		name, _ := objectOf(value)["name"].(string)
		out.Title = withKey(name, key)
		out.Data["Delete"] = link(p.kind+"s", key, "delete")
	}
	form := req.editor(c, link(p.kind+"s", key), either(isNew, "Create", "Save"), value, fields)
	form.Preview = either(p.kind == "plan" && isNew, "Show what it will inherit", "")
	out.Data["Form"] = form
	return out, err
}

func (p part) save(req *request) (*page, error) {
	c, key, value, fields, err := p.open(req)
	if err != nil {
		return nil, err
	}
	isNew := key == newKey
	if isNew && p.kind == "plan" && req.posted("listing") == "" {
		req.r.PostForm.Set("listing", newListing)
	}
	patch, err := req.patch(c, value, fields)
	if err == nil && isNew && p.kind == "flag" {
		err = req.checkFlagKey(c)
	}
	if err != nil {
		return nil, err
	}
	mode := edit.Merge
	if isNew {
		mode, key = edit.Create, catalogfile.KeyIn(patch)
	}
	return req.commit(c, catalogEdit{
		notice: either(isNew, "created", "saved"), next: link(p.kind + "s"),
		apply: func(t catalogs.Terms) (*catalogs.Outcome, error) {
			return req.catalogs.PutPart(req.ctx, p.kind, key, patch, mode, req.posted("before"), t)
		},
	})
}

func (p part) remove(req *request) (*page, error) {
	c, key, _, _, err := p.open(req)
	if err != nil {
		return nil, err
	}
	return req.commit(c, catalogEdit{
		ask: true, back: link(p.kind+"s", key), notice: "deleted", next: link(p.kind + "s"),
		apply: func(t catalogs.Terms) (*catalogs.Outcome, error) {
			return req.catalogs.RemovePart(req.ctx, p.kind, key, t)
		},
	})
}

// switchFlag does not ask first: a kill switch is for emergencies.
func switchFlag(req *request) (*page, error) {
	patch := fmt.Appendf(nil, `{"enabled": %t}`, req.posted("enabled") == "true")
	_, err := req.catalogs.PutPart(req.ctx, "flag", req.r.PathValue("key"), patch, edit.Merge, "", catalogs.Terms{})
	return done("saved", link("flags"), err)
}
