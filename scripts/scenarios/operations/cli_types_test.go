package operations

import (
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plangate/plangate/scripts/internal/cli"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// constants type-checks Go source, and returns its exported constants.
func constants(t rig.T, source string) map[string]string {
	t.Helper()
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "keys.go", source, parser.ParseComments)
	if err != nil || !ast.IsGenerated(file) {
		t.Fatalf("it is not generated Go: %v\n%s", err, source)
	}
	checked, err := new(types.Config).Check("feature", files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatalf("%v\n%s", err, source)
	}
	values := map[string]string{}
	for _, name := range checked.Scope().Names() {
		if token.IsExported(name) {
			values[name] = constant.StringVal(checked.Scope().Lookup(name).(*types.Const).Val())
		}
	}
	return values
}

func writeCatalog(s testkit.Shell, text string) {
	if err := os.WriteFile("keys.yaml", []byte(text), 0o600); err != nil {
		s.Fatal(err)
	}
}

func TestCatalogTypes(t *testing.T) {
	const text = `
features: [{key: "crm:csv-import"}, {key: 2fa}, {key: a-b}, {key: a.b}, {key: type}]
flags: [{key: type}, {key: banner}]`
	sh, app := testkit.NewShell(t, rig.Options{Catalog: text})
	writeCatalog(sh, text)
	source := sh.Exec(0, "catalog types keys.yaml --lang go", "package feature\n")
	want := map[string]string{"CrmCsvImport": "crm:csv-import", "Key2fa": "2fa", "Key_aDashb": "a-b", "Key_aDotb": "a.b", "Type": "type", "Banner": "banner"}
	if got := constants(t, source); !maps.Equal(got, want) {
		t.Errorf("the constants are %v", got)
	}
	testkit.Equal(t, "the stack's", sh.Exec(0, "catalog types --lang go --key "+app.ServiceKey), source)

	sh.Exec(0, "catalog types -o src/keys.ts", "6 key(s)")
	_, union, _ := strings.Cut(strings.Join(strings.Fields(string(testkit.ReadFile(t, "src/keys.ts"))), " "), "export ")
	testkit.Equal(t, "the union", union, `type Feature = | "2fa" | "a-b" | "a.b" | "banner" | "crm:csv-import" | "type";`)
	sh.Exec(0, "catalog types --lang go --package keys --json", `package keys\n`)

	sh.Exec(2, "catalog types", "--lang go or --lang ts")
	sh.Exec(2, "catalog types --lang go --package my-keys", "cannot name a Go package")
	sh.Exec(2, "catalog types none.yaml --lang go", "none.yaml")
	writeCatalog(sh, "features: [{key: Bad Key}]")
	sh.Exec(2, "catalog types keys.yaml -o src/keys.ts", "line 1")
	testkit.Equal(t, "a failure leaves the file", strings.Contains(string(testkit.ReadFile(t, "src/keys.ts")), "banner"), true)

	writeCatalog(sh, "plans: [{key: free}]")
	sh.Exec(0, "catalog types keys.yaml --lang ts", "Feature = never;")
	testkit.Equal(t, "the constants of no keys", len(constants(t, sh.Exec(0, "catalog types keys.yaml --lang go"))), 0)
}

func TestEveryKeyGetsAGoConstantThatNoOtherTakesOver(t *testing.T) {
	sh := testkit.Shell{T: t}
	t.Chdir(t.TempDir())
	generate := func(t rig.T, keys []string) map[string]string {
		writeCatalog(sh, `features: [{key: "`+strings.Join(keys, `"}, {key: "`)+`"}]`)
		return constants(t, sh.Exec(0, "catalog types keys.yaml --lang go"))
	}
	rapid.Check(t, func(t *rapid.T) {
		keys := rapid.SliceOfNDistinct(rapid.StringMatching(`(a|1|key)[a1_.:-]{0,2}`), 2, 12, rapid.ID).Draw(t, "keys")
		before, after := generate(t, keys[1:]), generate(t, keys)
		testkit.Equal(t, "the keys", strings.Join(slices.Sorted(maps.Values(after)), " "), strings.Join(slices.Sorted(slices.Values(keys)), " "))
		for name, key := range before {
			if now, kept := after[name]; kept && now != key {
				t.Fatalf("%s was %q and is %q", name, key, now)
			}
		}
	})
}

func TestTheCommandSaysItsVersion(t *testing.T) {
	sh := testkit.Shell{T: t}
	testkit.Equal(t, "a name and a version", len(strings.Fields(sh.Exec(0, "--version", "plangate "))), 2)
	cli.Version = "v1.2.3"
	t.Cleanup(func() { cli.Version = "" })
	sh.Exec(0, "--version", "plangate v1.2.3\n")
	sh.Exec(0, "--version --json", `"version": "v1.2.3"`)
	sh.Exec(0, "--json --version", `"version": "v1.2.3"`)
}
