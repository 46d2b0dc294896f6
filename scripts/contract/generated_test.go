package contract

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/httpapi"
)

var update = flag.Bool("update", false, "rewrite the files that are made from the code")

func fresh(t *testing.T, name string, document any) {
	t.Helper()
	path, want := filepath.Join(declared.Root, name), append(must(json.MarshalIndent(document, "", " ")), '\n')
	if *update {
		if err := os.WriteFile(path, want, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, _ := os.ReadFile(path); !bytes.Equal(got, want) {
		t.Errorf("%s is out of date: run make generate", name)
	}
}

func TestTheOpenAPIDocumentIsFresh(t *testing.T) {
	var all []func(*httpapi.API, *app.App)
	for _, f := range local.Functions {
		all = append(all, f.Register)
	}
	fresh(t, "docs/openapi.json", httpapi.New(rig.New(t, rig.Options{}).App, all...).OpenAPI())
}

func TestTheCatalogsSchemaIsFresh(t *testing.T) {
	fresh(t, "docs/catalog.schema.json", httpapi.CatalogSchema())
}
