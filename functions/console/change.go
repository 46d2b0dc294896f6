package console

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/impact"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

// commit makes a change to the catalog. If ask is set, or the change takes something away or has side effects,
// it returns a confirmation page instead. That page shows the impact, and posts the same form again.
func (req *request) commit(
	c *catalog.Catalog, ask bool, cancel string, change func(catalogs.Terms) (*catalogs.Outcome, error),
) (*page, error) {
	version := catalogs.ETag(c.Version)
	// A confirmation holds for one version of the catalog. If the catalog has changed since, ask again.
	if req.posted("confirmed") == version {
		t := catalogs.Terms{IfMatch: version, Force: req.posted("force") != ""}
		if req.posted("keep") != "" {
			t.Grandfather = cmp.Or(req.posted("version_key"), freeVersionKey(c, req.Now()))
		}
		_, err := change(t)
		return nil, err
	}
	out, err := change(catalogs.Terms{IfMatch: version, DryRun: true, Force: true})
	switch {
	case err != nil:
		return nil, err
	case out.NeedsForce != nil && out.NeedsForce[0].Code == catalogs.PlanInUse: // making it inactive is nearly always what is meant
		return nil, fault.New(fault.Conflict, catalogs.PlanInUse, "%s", out.NeedsForce[0].Detail)
	case !ask && !out.Impact.HasSideEffects() && out.Notes == nil && out.NeedsForce == nil && !addsWarning(c, out):
		_, err = change(catalogs.Terms{IfMatch: version})
		return nil, err
	}
	req.r.PostForm.Set("confirmed", version)
	for _, asked := range []string{"force", "keep", "version_key"} {
		req.r.PostForm.Del(asked)
	}
	return &page{Template: "confirm", Title: "Before you change this", Section: "none", Data: data{
		"Outcome": out, "Action": req.r.URL.EscapedPath(), "Posted": req.r.PostForm, "Cancel": cancel,
		"Keep": req.offerGrandfather(c, out, change),
	}}, nil
}

// addsWarning reports whether a change brings a warning that the catalog does not have yet.
// Paths are not compared, because they shift when a part is added or removed.
func addsWarning(c *catalog.Catalog, out *catalogs.Outcome) bool {
	known := map[string]bool{}
	for _, w := range catalogfile.Warnings(c) {
		known[w.Message] = true
	}
	return slices.ContainsFunc(out.Warnings, func(w catalogfile.Warning) bool { return !known[w.Message] })
}

// grandfatherOffer offers to add a plan version, so that the plan's current holders keep what a change takes away.
type grandfatherOffer struct {
	Key    string
	Spared int
	// Still is what they lose even so.
	Still []impact.PlanLoss
}

// offerGrandfather returns nil where no version would help, or none can be added.
func (req *request) offerGrandfather(
	c *catalog.Catalog, plain *catalogs.Outcome, change func(catalogs.Terms) (*catalogs.Outcome, error),
) *grandfatherOffer {
	if !plain.Impact.Takes() {
		return nil
	}
	key := freeVersionKey(c, req.Now())
	out, err := change(catalogs.Terms{IfMatch: catalogs.ETag(c.Version), DryRun: true, Force: true, Grandfather: key})
	if err != nil || len(out.Versions) == 0 {
		return nil
	}
	offer := &grandfatherOffer{Key: key, Still: out.Impact.Plans}
	if plain.Impact.Complete && out.Impact.Complete {
		offer.Spared = max(plain.Impact.Workspaces-out.Impact.Workspaces, 0)
	}
	return offer
}

// freeVersionKey returns the date, with a number if a plan has a version of that name.
func freeVersionKey(c *catalog.Catalog, now time.Time) string {
	date := "before-" + now.UTC().Format(time.DateOnly)
	key := date
	for n := 2; slices.ContainsFunc(c.Plans, func(p catalog.Plan) bool { return p.Version(key) != nil }); n++ {
		key = fmt.Sprint(date, ".", n)
	}
	return key
}

// orDone returns the confirmation page if there is one, and otherwise redirects.
func orDone(confirm *page, err error, notice, address string) (*page, error) {
	if confirm != nil {
		return confirm, nil
	}
	return done(notice, address, err)
}

// seenField carries a digest of the part that a form showed. If someone else changes that part meanwhile, the form is
// refused. Changes to other parts of the catalog do not conflict with it.
var seenField = field{Name: "seen", Type: "hidden"}

func digest(part any) string {
	text, _ := json.Marshal(part) // a part of the catalog
	return fmt.Sprintf("%.8x", sha256.Sum256(text))
}

func (req *request) editor(action, submit string, part any, fields []field) *form {
	values := valuesOf(part, fields)
	values.Set(seenField.Name, digest(part))
	return req.form(action, submit, values, append(fields, seenField)...).lockedUnless(req.may(auth.Admins))
}

func (req *request) checkSeen(part any) error {
	if req.posted(seenField.Name) != digest(part) {
		return fault.New(fault.Stale, "stale_catalog",
			"someone changed this while you were editing it; load the page again to see their change")
	}
	return nil
}

// patch returns what the posted form changes of a part.
func (req *request) patch(part any, fields []field) ([]byte, error) {
	if err := req.checkSeen(part); err != nil {
		return nil, err
	}
	return patchOf(valuesOf(part, fields), req.r.PostForm, fields)
}

func one(name, value string) url.Values { return url.Values{name: {value}} }
