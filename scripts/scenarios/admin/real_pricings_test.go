package admin

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/answer"
)

// pricing is a file in Pricing2Yaml. A plan or add-on lists what differs from each feature's default.
type pricing struct {
	Features    map[string]pricedFeature `yaml:"features"`
	UsageLimits map[string]pricedFeature `yaml:"usageLimits"`
	Plans       map[string]pricedOffer   `yaml:"plans"`
	AddOns      map[string]pricedOffer   `yaml:"addOns"`
}

type pricedFeature struct {
	Type    string `yaml:"valueType"`
	Default any    `yaml:"defaultValue"`
	Unit    string `yaml:"unit"`
}

type pricedValues map[string]struct{ Value any }

type pricedOffer struct {
	Unit         string       `yaml:"unit"`
	Features     pricedValues `yaml:"features"`
	UsageLimits  pricedValues `yaml:"usageLimits"`
	Extensions   pricedValues `yaml:"usageLimitsExtensions"`
	AvailableFor []string     `yaml:"availableFor"`
	DependsOn    []string     `yaml:"dependsOn"`
	Excludes     []string     `yaml:"excludes"`
}

var notInAKey = regexp.MustCompile(`[^a-z0-9_.:-]`)

func keyFor(prefix, name string) string {
	return prefix + notInAKey.ReplaceAllString(strings.ToLower(name), "-")
}

func keysFor(prefix string, names []string) (keys []string) {
	for _, name := range names {
		keys = append(keys, keyFor(prefix, name))
	}
	return keys
}

func valuesBy(prefix string, values pricedValues) map[string]any {
	byKey := map[string]any{}
	for name, v := range values {
		byKey[keyFor(prefix, name)] = v.Value
	}
	return byKey
}

// sets returns the values that the offer sets, by the key of their feature.
func (o pricedOffer) sets() map[string]any {
	values := valuesBy("f:", o.Features)
	maps.Copy(values, valuesBy("l:", o.UsageLimits))
	return values
}

func (o pricedOffer) perSeat() bool { return o.Unit == "user/month" }

func (p *pricing) features() map[string]pricedFeature {
	all := map[string]pricedFeature{}
	for prefix, features := range map[string]map[string]pricedFeature{"f:": p.Features, "l:": p.UsageLimits} {
		for name, f := range features {
			all[keyFor(prefix, name)] = f
		}
	}
	return all
}

// Every limit is stated in thousandths, since some are fractions.
const pricedDecimals = 3

// thousandths returns a number of the file as a limit: nil where it is unlimited.
func thousandths(v any) *int64 {
	n := reflect.ValueOf(v).Convert(reflect.TypeFor[float64]()).Float()
	if n >= 1e9 {
		return nil
	}
	return new(int64(math.Round(n * math.Pow10(pricedDecimals))))
}

func (f pricedFeature) cell(v any) any {
	switch {
	case f.Type != "NUMERIC":
		return v
	case thousandths(v) == nil:
		return "unlimited"
	}
	return *thousandths(v)
}

type object = map[string]any

func (p *pricing) catalog() string {
	features := p.features()
	cells := func(values map[string]any) object {
		for key, v := range values {
			values[key] = features[key].cell(v)
		}
		return values
	}
	var plans, addons []object
	specs := []object{{"key": "seats", "kind": "count"}}
	for _, key := range slices.Sorted(maps.Keys(features)) {
		f := features[key]
		spec := object{"key": key, "kind": map[string]string{"BOOLEAN": "boolean", "NUMERIC": "count", "TEXT": "config"}[f.Type], "default": f.cell(f.Default)}
		if f.Type == "NUMERIC" {
			spec["unit"], spec["decimals"] = f.Unit, pricedDecimals
		}
		specs = append(specs, spec)
	}
	for _, name := range slices.Sorted(maps.Keys(p.Plans)) {
		plan := object{"key": keyFor("p:", name), "entitlements": cells(p.Plans[name].sets())}
		if p.Plans[name].perSeat() {
			plan["per_seat"] = object{"seats": 1}
		}
		plans = append(plans, plan)
	}
	for _, name := range slices.Sorted(maps.Keys(p.AddOns)) {
		o := p.AddOns[name]
		grants, adds := cells(o.sets()), cells(valuesBy("l:", o.Extensions))
		maps.DeleteFunc(grants, func(_ string, cell any) bool { return cell == false })
		for key, amount := range adds {
			if amount == "unlimited" {
				grants[key] = amount
			}
		}
		maps.DeleteFunc(adds, func(_ string, amount any) bool { return amount == "unlimited" || amount == int64(0) })
		addons = append(addons, object{
			"key": keyFor("a:", name), "grants": grants, "adds": adds,
			"plans": keysFor("p:", o.AvailableFor), "requires": keysFor("a:", o.DependsOn), "excludes": keysFor("a:", o.Excludes),
		})
	}
	return string(testkit.Must(json.Marshal(object{"settings": object{"ladder": false}, "plans": plans, "addons": addons, "features": specs})))
}

// withNeeds returns an add-on and all that it depends on, in the catalog's order.
func (p *pricing) withNeeds(name string) []string {
	all := []string{name}
	for _, needed := range p.AddOns[name].DependsOn {
		all = append(all, p.withNeeds(needed)...)
	}
	return slices.Compact(slices.Sorted(slices.Values(all)))
}

// gives returns what the file says that a plan with some add-ons has of a feature.
func (p *pricing) gives(plan string, addons []string, key string, f pricedFeature) answer.Decision {
	value, set := p.Plans[plan].sets()[key]
	if !set {
		value = f.Default
	}
	addons = slices.DeleteFunc(slices.Clone(addons), func(name string) bool {
		only := p.AddOns[name].AvailableFor
		return len(only) > 0 && !slices.Contains(only, plan)
	})
	var limits, extensions []*int64
	if f.Type == "NUMERIC" {
		limits = append(limits, thousandths(value))
	}
	for _, name := range addons {
		switch v, sets := p.AddOns[name].sets()[key]; {
		case sets && f.Type == "NUMERIC":
			limits = append(limits, thousandths(v))
		case sets && v != false:
			value = v
		}
		if v, extends := valuesBy("l:", p.AddOns[name].Extensions)[key]; extends {
			extensions = append(extensions, thousandths(v))
		}
	}
	want := answer.Decision{Allowed: value != false}
	switch {
	case f.Type == "TEXT":
		want.Value = testkit.Must(json.Marshal(value))
	case f.Type == "NUMERIC" && !slices.Contains(slices.Concat(limits, extensions), nil):
		want.Limit = new(*slices.MaxFunc(limits, func(a, b *int64) int { return int(*a - *b) }))
		for _, more := range extensions {
			*want.Limit += *more
		}
	}
	return want
}

func brief(d answer.Decision) string {
	return string(testkit.Must(json.Marshal([]any{d.Allowed, d.Limit, d.Value})))
}

func (p *pricing) check(t *testing.T, app *rig.App, plan string, addons []string) {
	request := object{"plan": keyFor("p:", plan), "addons": append([]string{}, keysFor("a:", addons)...)}
	seats := answer.Decision{Limit: new(int64)}
	if p.Plans[plan].perSeat() {
		request["seats"], seats = 7, answer.Decision{Allowed: true, Limit: new(int64(7))}
	}
	app.Send(app.AdminKey, "PUT /v1/admin/workspaces/acme/plan", testkit.Must(json.Marshal(request))).OK()
	var got struct{ Features map[string]answer.Decision }
	if err := json.Unmarshal(app.Service("POST /v1/entitlements", "{workspace: acme}").OK().Body, &got); err != nil {
		t.Fatal(err)
	}
	testkit.Equal(t, plan+": the seats", brief(got.Features["seats"]), brief(seats))
	for key, f := range p.features() {
		testkit.Equal(t, fmt.Sprint(plan, addons, ": ", key), brief(got.Features[key]), brief(p.gives(plan, addons, key, f)))
	}
}

// TestRealPricings states each public sample as a catalog, and holds the answers to the sample.
func TestRealPricings(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	for _, file := range testkit.Samples(t, "pricings/*.yml") {
		t.Run(filepath.Base(file), func(t *testing.T) {
			p := new(pricing)
			if err := yaml.Unmarshal(testkit.ReadFile(t, file), p); err != nil {
				t.Fatal(err)
			}
			if len(p.Plans) == 0 { // it sells add-ons alone
				p.Plans = map[string]pricedOffer{"none": {}}
			}
			app := testkit.Start(t, p.catalog())
			for plan := range p.Plans {
				p.check(t, app, plan, nil)
				for name, o := range p.AddOns {
					p.check(t, app, plan, p.withNeeds(name))
					for _, other := range o.Excludes {
						both := testkit.Must(json.Marshal(keysFor("a:", slices.Compact(slices.Sorted(slices.Values(append(p.withNeeds(name), p.withNeeds(other)...)))))))
						app.Admin("PUT /v1/admin/workspaces/acme/plan", "{plan: %q, addons: %s}", keyFor("p:", plan), both).Problem(422, "addon_excludes")
					}
				}
			}
		})
	}
}
