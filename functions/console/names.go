package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
)

// Pages put a name beside each key that has one.

func withKey(name, key string) string {
	if name == "" || strings.EqualFold(name, key) {
		return cmp.Or(name, key)
	}
	return name + " (" + key + ")"
}

func planName(c *catalog.Catalog, key string) string {
	if rank := c.Rank(key); rank != catalog.NoPlan {
		return cmp.Or(c.Plans[rank].Name, key)
	}
	return cmp.Or(key, "no plan")
}

func addonName(c *catalog.Catalog, key string) string {
	if addon := c.Addon(key); addon != nil {
		return cmp.Or(addon.Name, key)
	}
	return key
}

// specOf returns nil unless the catalog has the feature.
func specOf(c *catalog.Catalog, key string) *catalog.FeatureSpec {
	if f := c.Feature(key); f != nil {
		return f.Spec
	}
	return nil
}

func featureName(c *catalog.Catalog, key string) string {
	return withKey(cmp.Or(specOf(c, key), &catalog.FeatureSpec{}).Name, key)
}

// names lets a template name the keys of a catalog.
type names struct{ c *catalog.Catalog }

// Plan returns a plan's name.
func (n names) Plan(key string) string { return planName(n.c, key) }

// Addon returns an add-on's name.
func (n names) Addon(key string) string { return addonName(n.c, key) }

// Plans returns the names of some plans.
func (n names) Plans(keys []string) string { return strings.Join(mapped(keys, n.Plan), ", ") }

// Addons returns the names of some add-ons.
func (n names) Addons(keys []string) string { return strings.Join(mapped(keys, n.Addon), ", ") }

// TopUp returns a top-up's name with its key.
func (n names) TopUp(key string) string { return glossaryOf(&n.c.Document).name("top_up", key) }

// Feature returns a feature's name with its key.
func (n names) Feature(key string) string { return featureName(n.c, key) }

// Cell returns a cell of a feature, in its unit.
func (n names) Cell(key string, cell catalog.Cell) string {
	return cellInWords(measureOf(specOf(n.c, key)), cell)
}

// orBlank puts before some options one that leaves the field blank.
func orBlank(label string, options []option) []option {
	return slices.Insert(options, 0, option{"", label})
}

func planOptions(c *catalog.Catalog) []option {
	return mapped(c.Plans, func(p catalog.Plan) option { return option{p.Key, withKey(p.Name, p.Key)} })
}

func addonOptions(c *catalog.Catalog) []option {
	return mapped(c.Addons, func(a *catalog.Addon) option { return option{a.Key, withKey(a.Name, a.Key)} })
}

func segmentOptions(c *catalog.Catalog) []option {
	return mapped(c.Document.Segments, func(s catalog.Segment) option { return option{s.Key, withKey(s.Name, s.Key)} })
}

// featureOptions returns the features that pass a test, each with its unit.
func featureOptions(c *catalog.Catalog, wanted func(*catalog.FeatureSpec) bool) (options []option) {
	for i := range c.Document.Features {
		if spec := &c.Document.Features[i]; wanted(spec) {
			options = append(options, option{spec.Key, withKey(spec.Name, spec.Key) + either(spec.Unit == "", "", ", in "+spec.Unit)})
		}
	}
	return options
}

func anyFeature(*catalog.FeatureSpec) bool { return true }

func without(options []option, value string) []option {
	return slices.DeleteFunc(options, func(o option) bool { return o.Value == value })
}
