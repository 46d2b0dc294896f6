package console

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/money"
)

// glossary has what it takes to put a stored field into words: the forms' labels, and a catalog's names and units.
type glossary struct {
	currency string
	features map[string]*catalog.FeatureSpec
	// names are by kind and key, such as "plan growth". sold has the feature of each top-up.
	names, sold map[string]string
}

// glossaryOf goes by the first document, and by the others for what that lacks.
func glossaryOf(docs ...*catalog.Document) *glossary {
	g := &glossary{features: map[string]*catalog.FeatureSpec{}, names: map[string]string{}, sold: map[string]string{}}
	for _, d := range slices.Backward(docs) {
		g.currency = d.Settings.CurrencyCode()
		for i, spec := range d.Features {
			g.features[spec.Key], g.names["feature "+spec.Key] = &d.Features[i], spec.Name
		}
		for _, p := range d.Plans {
			g.names["plan "+p.Key] = p.Name
		}
		for _, a := range d.Addons {
			g.names["addon "+a.Key] = a.Name
		}
		for _, t := range d.TopUps {
			g.names["top_up "+t.Key], g.sold[t.Key] = t.Name, t.Feature
		}
		for _, s := range d.Segments {
			g.names["segment "+s.Key] = s.Name
		}
		for _, f := range d.Flags {
			g.names["flag "+f.Key] = f.Name
		}
	}
	return g
}

func (g *glossary) name(kind, key string) string { return withKey(g.names[kind+" "+key], key) }

// title names a part of the catalog, such as "Plan Growth (growth)".
func (g *glossary) title(kind, key string) string {
	if kind == "order" {
		return "Order of the " + strings.ReplaceAll(key, "_", "-")
	}
	return strings.TrimSpace(entityLabel(kind) + " " + g.name(kind, key))
}

// partAt finds the part that a path leads into, in an entry that has several under names such as "plan growth".
func partAt(kind, key string, path []string) (innerKind, innerKey string, inner []string) {
	if len(path) == 0 {
		return kind, key, path
	}
	first, second, _ := strings.Cut(path[0], " ")
	if first == "settings" || second != "" && (first == "order" || slices.Contains(edit.Kinds, first)) {
		return first, second, path[1:]
	}
	return kind, key, path
}

// byFeatures are the fields that map features to amounts or cells.
var byFeatures = []string{"entitlements", "trial_entitlements", "per_seat", "adds", "grants", "draws", "overrides"}

// isRateField reports whether a path is that of a field of a plan's overage, such as overage.credits.cents.
func isRateField(kind string, path []string) bool {
	return kind == "plan" && len(path) == 3 && path[0] == "overage"
}

// featureAt returns the feature whose amount or cell is at a path, or nothing.
func (g *glossary) featureAt(kind, key string, path []string) string {
	field := strings.Join(path, ".")
	column, feature, isColumn := strings.Cut(field, ":") // of an import
	switch {
	case isRateField(kind, path):
		return either(path[2] == "per", path[1], "")
	case kind == "spending" && (field == "auto_top_up.below" || field == "auto_top_up.amount"):
		return key
	case len(path) >= 2 && slices.Contains(byFeatures, path[len(path)-2]):
		return path[len(path)-1]
	case len(path) == 3 && path[0] == "overrides" && path[2] == "value":
		return path[1]
	case kind == "feature" && (field == "default" || field == "rollover.max"):
		return key
	case kind == "override" && field == "value", kind == "usage" && field == "used":
		return key
	case kind == "grant" && slices.Contains([]string{"amount", "remaining", "spent", "expired", "taken_back"}, field):
		return key
	case kind == "top_up" && field == "amount":
		return g.sold[key]
	case isColumn && slices.Contains([]string{"usage", "grant", "override", "entitlement", "next_entitlement"}, column):
		return feature
	}
	return ""
}

// measureAt returns that of the amount or cell at a path.
func (g *glossary) measureAt(kind, key string, path []string) catalog.Measure {
	return measureOf(g.features[g.featureAt(partAt(kind, key, path))])
}

// value puts into words the value at a path of the thing with a kind and a key.
func (g *glossary) value(kind, key string, path []string, value any) string {
	kind, key, path = partAt(kind, key, path)
	spec := g.features[g.featureAt(kind, key, path)]
	switch cell := asCell(value); {
	case value == nil || len(path) == 0:
	case spec != nil:
		return fault.Clip(cellInWords(spec.Measure(), cell))
	case strings.HasSuffix(path[len(path)-1], "cents") && cell.HasLimit:
		return money.Format(cell.Limit, g.currency)
	case slices.Contains([]string{"plan", "min_plan", "included_from", "default_plan"}, path[len(path)-1]):
		return g.name("plan", fmt.Sprint(value))
	}
	return valueInWords(value)
}

// path puts the place of a field into the words of its form.
func (g *glossary) path(kind string, path []string) string {
	var words []string
	kind, key, inner := partAt(kind, "", path)
	if len(inner) < len(path) {
		words = append(words, g.title(kind, key))
	}
	fields := fieldsOfKind()[kind]
	if isRateField(kind, inner) {
		overage := fieldNamed(fields, inner[0])
		words = append(words, overage.Label, g.name("feature", inner[1]), fieldNamed(overage.Row, "value."+inner[2]).Label)
		return strings.Join(words, " › ")
	}
	for i := 0; i < len(inner); i++ {
		name := inner[i]
		if i+1 < len(inner) && fieldNamed(fields, name+"."+inner[i+1]).Label != "" { // such as sale.cents
			i++
			name += "." + inner[i]
		}
		switch f := fieldNamed(fields, name); {
		case i > 0 && slices.Contains(byFeatures, inner[i-1]):
			words = append(words, g.name("feature", name))
		case name == "entitlements": // a cell goes by its feature alone
		case f.Label != "":
			words, fields = append(words, f.Label), f.Row
		default:
			words = append(words, strings.ReplaceAll(name, "_", " "))
		}
	}
	return strings.Join(words, " › ")
}

func fieldNamed(fields []field, name string) field {
	if i := slices.IndexFunc(fields, func(f field) bool { return f.Name == name }); i >= 0 {
		return fields[i]
	}
	return field{}
}

// fieldsOfKind has the fields of each kind of part, for their labels.
var fieldsOfKind = sync.OnceValue(func() map[string][]field {
	empty, _ := catalog.Compile(new(catalog.Release), catalog.Deployment{}) // it has nothing that could fail
	all := map[string][]field{"settings": settingsFields(empty)}
	for _, p := range parts {
		all[p.kind] = p.fields(empty)
	}
	return all
})
