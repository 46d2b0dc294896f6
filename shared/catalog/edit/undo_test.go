package edit_test

import (
	"reflect"
	"testing"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/fault"
)

func TestUndoKeepsLaterChanges(t *testing.T) {
	for name, c := range map[string]struct{ before, after, present, want string }{
		"a field":           {"{key: a}", "{key: a, name: A}", "{key: a, name: A, popular: true}", "{key: a, popular: true}"},
		"an addition":       {"{key: a}", "{key: a}, {key: b}", "{key: a}, {key: b}, {key: c}", "{key: a}, {key: c}"},
		"a removal":         {"{key: a}, {key: b}, {key: c}", "{key: a}, {key: c}", "{key: z}, {key: c}", "{key: z}, {key: b}, {key: c}"},
		"an order":          {"{key: a}, {key: b}", "{key: b}, {key: a}", "{key: b}, {key: z}, {key: a}", "{key: a}, {key: z}, {key: b}"},
		"a first cell":      {"{key: a}", "{key: a, entitlements: {f: true}}", "{key: a, entitlements: {f: true, g: true}}", "{key: a, entitlements: {g: true}}"},
		"one undone":        {"{key: a}", "{key: a, name: A}", "{key: a}", "{key: a}"},
		"a part since gone": {"{key: a}, {key: b}", "{key: a, name: A}, {key: b}", "{key: b}", "{key: b}"},
		"a field again":     {"{key: a}", "{key: a, name: A}", "{key: a, name: B}", ""},
		"an added part":     {"{key: a}", "{key: a}, {key: b}", "{key: a}, {key: b, name: B}", ""},
		"a rate":            {"{key: a, overage: {m: {cents: 1}}}", "{key: a, overage: {m: {cents: 2}}}", "{key: a, overage: {m: {cents: 2, cap_cents: 9}}}", "{key: a, overage: {m: {cents: 1, cap_cents: 9}}}"},
		"an added rate":     {"{key: a}", "{key: a, overage: {m: {cents: 2}}}", "{key: a, overage: {m: {cents: 2, cap_cents: 9}}}", ""},
		"one made anew":     {"{key: a}, {key: b}", "{key: a}", "{key: a}, {key: b, name: B}", ""},
	} {
		read := func(plans string) *catalog.Document {
			d, err := catalogfile.Parse([]byte("features: [{key: f}, {key: g}, {key: m, kind: metered}]\nplans: [" + plans + "]"))
			if err != nil {
				t.Fatal(err)
			}
			return d
		}
		got, err := edit.Undo(read(c.before), read(c.after), read(c.present))
		switch {
		case c.want == "" && !fault.Is(err, fault.Conflict):
			t.Errorf("%s: got %+v, %v; want a conflict", name, got, err)
		case c.want != "" && (err != nil || !reflect.DeepEqual(got, read(c.want).Clone())):
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}
