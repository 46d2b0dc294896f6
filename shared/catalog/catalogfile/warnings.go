package catalogfile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/currency"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// Warning is something in a catalog that is valid and probably not meant.
type Warning struct {
	Path    string `json:"path"`
	Line    int    `json:"line,omitempty" hidden:"true"` // known only to ParseWithWarnings
	Code    string `json:"code" doc:"Such as allowance_not_prorated. Later releases may add values"`
	Message string `json:"message" doc:"What is probably wrong, and the remedy"`
}

func (w Warning) String() string { return w.Path + ": " + w.Message }

// warningChecks has one function for each kind of warning. They read the compiled
// catalog, in which inheritance is worked out. docs/catalog.md lists their codes.
var warningChecks = []func(*catalog.Catalog) []Warning{
	unproratedAllowances,
	unknownCurrency,
	salesWithoutPrices,
	versionsBelowTheirPlans,
	cardTrialsNotSold,
	idleAlphaUsers,
	commasInLists,
	uninheritedOverage,
	unreachableOverage,
	overageNotSold,
	capsUnderOneBlock,
}

// maxWarnings is how many warnings of one kind are listed.
const maxWarnings = 50

// Warnings returns the warnings of a valid catalog.
func Warnings(c *catalog.Catalog) (all []Warning) {
	for _, check := range warningChecks {
		found := check(c)
		all = append(all, found[:min(len(found), maxWarnings)]...)
	}
	return all
}

// ParseWithWarnings is Parse, and also returns the catalog's warnings with their lines.
func ParseWithWarnings(data []byte) (*catalog.Document, []Warning, error) {
	doc, r, err := parseDocument(data)
	if err != nil {
		return nil, nil, err
	}
	release, _ := new(catalog.Release).Next(doc)
	c, err := catalog.Compile(release, catalog.Deployment{})
	if err != nil {
		return nil, nil, err
	}
	warnings := Warnings(c)
	for i := range warnings {
		warnings[i].Line = r.lineOf(warnings[i].Path)
	}
	return doc, warnings, nil
}

func unknownCurrency(c *catalog.Catalog) []Warning {
	code := c.Settings.CurrencyCode()
	if _, err := currency.ParseISO(code); err == nil {
		return nil
	}
	return []Warning{{
		Path:    "settings.currency",
		Code:    "unknown_currency",
		Message: fmt.Sprintf("%q is no currency that we know, so Stripe may refuse every order; use an ISO 4217 code such as usd", code),
	}}
}

// product is a plan or an add-on, as far as it is sold.
type product struct {
	path, name string
	prices     []catalog.Price
}

func productsOf(c *catalog.Catalog) (all []product) {
	for i, p := range c.Plans {
		all = append(all, product{fmt.Sprintf("plans[%d]", i), fmt.Sprintf("plan %q", p.Key), p.Prices})
	}
	for i, a := range c.Document.Addons {
		all = append(all, product{fmt.Sprintf("addons[%d]", i), fmt.Sprintf("add-on %q", a.Key), a.Prices})
	}
	return all
}

func salesWithoutPrices(c *catalog.Catalog) (all []Warning) {
	for _, p := range productsOf(c) {
		for i, price := range p.prices {
			if price.Sale == nil || price.Sale.StripePrice != "" {
				continue
			}
			all = append(all, Warning{
				Path: fmt.Sprintf("%s.prices[%d].sale", p.path, i),
				Code: "sale_without_stripe_price",
				Message: fmt.Sprintf("%s cannot be bought by the %s while its sale runs; give the sale a Stripe price of its own",
					p.name, price.Interval),
			})
		}
	}
	return all
}

// cardTrialsNotSold finds the trials that nobody can start: they need checkout, which does not sell their plan.
func cardTrialsNotSold(c *catalog.Catalog) (all []Warning) {
	for rank, p := range c.Plans {
		if !p.TrialCard || len(p.Prices) > 0 {
			continue
		}
		all = append(all, Warning{
			Path:    fmt.Sprintf("plans[%d].trial_card", rank),
			Code:    "card_trial_not_sold",
			Message: fmt.Sprintf("the trial of plan %q starts at checkout, but the plan has no price; add one, or remove trial_card", p.Key),
		})
	}
	return all
}

// versionsBelowTheirPlans finds the versions whose holders get less of a feature than a new customer does.
// A version with an end is left out: it cannot hold them back for long, and it may be over.
func versionsBelowTheirPlans(c *catalog.Catalog) (all []Warning) {
	for rank, p := range c.Plans {
		for i := range p.Versions {
			v := &c.Plans[rank].Versions[i]
			behind := featuresBehind(c, rank, v)
			if behind == nil || !v.EndsAt.IsZero() {
				continue
			}
			all = append(all, Warning{
				Path: fmt.Sprintf("plans[%d].versions[%d]", rank, i),
				Code: "version_below_plan",
				Message: fmt.Sprintf("holders of version %q of plan %q get less %s than a new customer; take that out of the version",
					v.Key, p.Key, strings.Join(behind, ", ")),
			})
		}
	}
	return all
}

func featuresBehind(c *catalog.Catalog, rank int, v *catalog.PlanVersion) (keys []string) {
	p := &c.Plans[rank]
	named := slices.AppendSeq(slices.Collect(maps.Keys(v.Entitlements)), maps.Keys(v.PerSeat))
	slices.Sort(named)
	for _, key := range slices.Compact(named) {
		f := c.Feature(key)
		kept, present := f.CellUnder(rank, v), f.Cell(rank)
		lower := func(seats int64) bool { return catalog.Below(kept.WithSeats(seats), present.WithSeats(seats)) }
		if present.On && (!kept.On || f.Limited() && lower(p.FewestSeats()) && lower(p.MostSeats())) {
			keys = append(keys, key)
		}
	}
	return keys
}

func idleAlphaUsers(c *catalog.Catalog) (all []Warning) {
	for i, spec := range c.Document.Features {
		if len(spec.AlphaUsers) == 0 || spec.Alpha() || spec.Stage == "planned" {
			continue
		}
		all = append(all, Warning{
			Path: fmt.Sprintf("features[%d].alpha_users", i),
			Code: "alpha_users_ignored",
			Message: fmt.Sprintf("%q is not in alpha, so its alpha users restrict nothing; set its stage to alpha, or remove them",
				spec.Key),
		})
	}
	return all
}

// commasInLists finds the entries that were probably meant as two, such as the role "owner, admin".
func commasInLists(c *catalog.Catalog) (all []Warning) {
	check := func(path string, entries []string) {
		for _, entry := range entries {
			if strings.Contains(entry, ", ") {
				message := fmt.Sprintf("%q is one entry, which probably matches nobody; list each on its own", fault.Clip(entry))
				all = append(all, Warning{Path: path, Code: "comma_in_entry", Message: message})
			}
		}
	}
	for i, spec := range c.Document.Features {
		check(fmt.Sprintf("features[%d].roles", i), spec.Roles)
		check(fmt.Sprintf("features[%d].alpha_users", i), spec.AlphaUsers)
	}
	for i, s := range c.Document.Segments {
		check(fmt.Sprintf("segments[%d].users", i), s.Users)
		check(fmt.Sprintf("segments[%d].exclude_users", i), s.ExcludeUsers)
	}
	for i, flag := range c.Document.Flags {
		check(fmt.Sprintf("flags[%d].users", i), flag.Users)
	}
	return all
}
