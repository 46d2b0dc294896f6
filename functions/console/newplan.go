package console

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/edit"
)

// newListing keeps a plan off the pricing page, and out of upgrades, until someone has looked at it.
const newListing = "hidden"

func hiddenFirst(fields []field) []field {
	listing := &fields[slices.IndexFunc(fields, func(f field) bool { return f.Name == "listing" })]
	listing.Options = choices("", newListing, "contact", "public")
	listing.Help = "Nobody is offered a hidden plan. List it once its entitlements and Stripe prices are set."
	return fields
}

// inheritance is what a check would give a workspace on a new plan, before any cell of its own is set.
type inheritance struct {
	Place       string
	Count, More int
	Features    []string
}

const maxInherited = 60

// inheritance adds the plan to a copy of the catalog, with the rank and the seats that have been typed, and decides each feature.
func (req *request) inheritance(c *catalog.Catalog, fields []field) (*inheritance, error) {
	const key = "0:new:plan"
	typed := url.Values{"key": {key}}
	for name, values := range req.r.PostForm {
		if strings.HasPrefix(name, "per_seat.") || name == "min_seats" {
			typed[name] = values
		}
	}
	before := req.posted("before")
	if c.Rank(before) == catalog.NoPlan {
		before = ""
	}
	var doc *catalog.Document
	patch, err := patchOf(nil, typed, fields)
	if err == nil {
		doc, err = edit.Put(&c.Document, "plan", key, patch, edit.Create, before)
	}
	if err != nil { // saving will say what is wrong
		return nil, nil //nolint:nilerr // there is nothing to show until then
	}
	release, _ := c.Next(doc)
	with, err := req.Store.Compile(release)
	if err != nil {
		return nil, err
	}

	in := &inheritance{Place: either(before == "", "As the highest plan", "Just below "+planName(c, before))}
	ev := access.OnPlan(with, key, req.Now())
	for _, f := range with.Features {
		has := entitlementOf(&ev, f)
		if f.Spec == nil || !has.Allowed {
			continue
		}
		in.Count++
		in.Features = append(in.Features, cmp.Or(has.Name, has.Key)+either(has.Gets == "Yes", "", ": "+has.Gets))
	}
	in.More = max(in.Count-maxInherited, 0)
	in.Features = in.Features[:in.Count-in.More]
	return in, nil
}
