package operations

import (
	"reflect"
	"testing"

	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/catalog"
)

func TestAStartingFunctionLoadsTheCatalogInTwoCalls(t *testing.T) {
	a := testkit.StartLadder(t)
	start := func() (c *catalog.Catalog, calls int) {
		store := testkit.Must(app.New(a.App.Env, a.DB.Config(a.Store.URL), a.Now, a.App.Log)).Store
		calls = len(a.Store.During(func() {
			store.Preload(t.Context(), func() {})
			c = testkit.Must(store.Catalog(t.Context()))
		}))
		return c, calls
	}
	startsIn := func(want int) {
		t.Helper()
		c, calls := start()
		testkit.Equal(t, "the calls", calls, want)
		testkit.Equal(t, "it has the stored release", reflect.DeepEqual(c.Release, testkit.Must(a.App.Store.Release(t.Context(), c.Version))), true)
		testkit.Equal(t, "the version", c.Version, testkit.Must(a.App.Store.FreshCatalog(t.Context())).Version)
	}
	startsIn(2)

	a.Admin("POST /v1/admin/flags", "{key: f, enabled: true, rollout: 0, default_value: {a: '<'}}").OK()
	startsIn(2)
}
