package books

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"
)

// An export holds no subscriptions, reservations, users' counts or history, so these lives have none of the first two,
// and the others are not compared.
func TestAnExportOfALifeImportsAsTheSameState(t *testing.T) {
	forSeeds(t, *books/4, func(t *testing.T, seed int) {
		l := newLife(t, seed, 1)
		steps := slices.Concat(l.waits(), l.changes(), l.operations())
		for _, f := range l.ledger.features {
			l.ledger.doubt(f, "the other test holds it to the ledger")
		}
		for range stepsOfALife {
			l.step(steps)
		}

		source, target := l.idle(), newWorld(t, l.ledger.catalog, l.now())
		rows := list[object](source, "/v1/admin/workspace-rows?")
		l.tell("the export is %s", encode(rows))
		imported := target.call("POST /v1/admin/workspace-rows", object{"rows": rows}).OK()
		if outcomes := imported.Column("results", "outcome"); slices.ContainsFunc(outcomes, func(o string) bool { return o != "created" }) {
			t.Fatalf("the import answered %s", imported.Body)
		}
		for _, tenant := range l.ledger.living() {
			compare(t, tenant.id, source.workspace(tenant), target.workspace(tenant))
			compare(t, "the usage of "+tenant.id, source.summary(tenant, ""), target.summary(tenant, ""))
		}
	})
}

// workspace returns a workspace less its revision, which is each server's own, and less what has expired.
func (w *world) workspace(t *tenant) object {
	expired := func(_ string, field any) bool {
		dated, _ := field.(object)
		text, _ := dated["expires_at"].(string)
		end, err := time.Parse(time.RFC3339, text)
		return err == nil && !end.After(w.Now())
	}
	workspace := decode[object](w, w.Workspace(t.id))
	delete(workspace, "revision")
	trial, _ := workspace["trial"].(object)
	delete(trial, "closed")                                                          // it says only whether the expirer has tidied up
	delete(trial, "unshared")                                                        // an import sets it to keep an ended trial from the account
	if manual, _ := workspace["manual_plan"].(object); manual["held_since"] != nil { // an export has the one date that counts
		manual["plan_since"] = manual["held_since"]
		delete(manual, "held_since")
	}
	maps.DeleteFunc(workspace, expired)
	overrides, _ := workspace["overrides"].(object)
	maps.DeleteFunc(overrides, expired)
	if len(overrides) == 0 {
		delete(workspace, "overrides")
	}
	return workspace
}

func compare[V any](t *testing.T, what string, exported, imported map[string]V) {
	t.Helper()
	names := slices.Concat(slices.Collect(maps.Keys(exported)), slices.Collect(maps.Keys(imported)))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if was, is := fmt.Sprint(exported[name]), fmt.Sprint(imported[name]); was != is {
			t.Errorf("%s, %s\n  was %s\n  is  %s", what, name, was, is)
		}
	}
}
