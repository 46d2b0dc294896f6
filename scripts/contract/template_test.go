package contract

import (
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/template"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/store"
)

func TestTheTemplateSendsEachRouteToItsFunction(t *testing.T) {
	a, parameter := rig.New(t, rig.Options{}), regexp.MustCompile(`{\w+}`)
	for _, f := range local.Functions {
		function := declared.Functions[f.Name]
		unused := slices.Clone(function.Routes)
		for _, route := range httpapi.New(a.App, f.Register).Routes() {
			method, path, _ := strings.Cut(parameter.ReplaceAllString(route.Pattern, "x"), " ")
			if got := declared.Target(method, path); got != f.Name {
				t.Errorf("%s goes to %q, want %s", route.Pattern, got, f.Name)
			}
			if got := declared.Target(http.MethodOptions, path); route.Who.Token && got != f.Name {
				t.Errorf("the preflight of %s goes to %q, want %s", route.Pattern, got, f.Name)
			}
			if route.Time >= function.Timeout {
				t.Errorf("%s may take %v, and its Lambda is stopped at %v", route.Pattern, route.Time, function.Timeout)
			}
			unused = slices.DeleteFunc(unused, func(r template.Route) bool { return r.Matches(method, path) })
		}
		if len(unused) > 0 {
			t.Errorf("%s does not serve %v", f.Name, unused)
		}
	}
}

func TestTheTemplateHasTheTableThatTheCodeUses(t *testing.T) {
	names := func(parts []template.KeyPart) store.KeyNames {
		byType := map[string]string{}
		for _, p := range parts {
			byType[p.Type] = p.Name
		}
		return store.KeyNames{Partition: byType["HASH"], Sort: byType["RANGE"]}
	}
	got := store.Schema{Key: names(declared.Table.KeySchema), Indexes: map[string]store.KeyNames{}}
	if declared.Table.TTL["Enabled"] == "true" {
		got.TTL = declared.Table.TTL["AttributeName"]
	}
	for _, index := range declared.Table.Indexes {
		if index.Projection["ProjectionType"] == "ALL" {
			got.Indexes[index.Name] = names(index.KeySchema)
		}
	}
	if diff := cmp.Diff(store.TableSchema(), got); diff != "" {
		t.Error(diff)
	}
}

func TestEachFolderIsAFunctionThatLinksNothingLocal(t *testing.T) {
	var folders []string
	for _, entry := range must(os.ReadDir(filepath.Join(declared.Root, "functions"))) {
		folders = append(folders, entry.Name())
		own := "github.com/plangate/plangate/functions/" + entry.Name()
		for _, p := range strings.Fields(string(must(exec.CommandContext(t.Context(), "go", "list", "-deps", own+"/bootstrap").Output()))) {
			another := strings.Contains(p, "plangate/functions/") && !strings.HasPrefix(p, own)
			if another || strings.Contains(p, "plangate/scripts/") || strings.Contains(p, "kumo") || strings.Contains(p, "mockoidc") {
				t.Errorf("%s links %s", entry.Name(), p)
			}
			if entry.Name() != "console" && (strings.Contains(p, "go-oidc") || strings.Contains(p, "x/oauth2")) {
				t.Errorf("%s links %s, which only the console's sign-in needs", entry.Name(), p)
			}
		}
	}
	if diff := cmp.Diff(folders, slices.Sorted(maps.Keys(declared.Functions))); diff != "" {
		t.Error(diff)
	}
}

func TestFeatureCheckCannotWrite(t *testing.T) {
	reading := regexp.MustCompile(`:(GetItem|BatchGetItem|Query|GetSecretValue)$`)
	for _, g := range declared.Functions["featurecheck"].Grants {
		if !reading.MatchString(g.Action) {
			t.Errorf("featurecheck is granted %v", g)
		}
	}
}

func TestAnAdoptedTableTakesThePlaceOfTheStacksOwnEverywhere(t *testing.T) {
	const adopted = "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}"
	own := regexp.MustCompile(`!Ref Table\b|!GetAtt Table\.Arn|!Sub "?\$\{Table\.Arn\}[/a-z]*"?`)
	theirs := strings.NewReplacer("!Ref Table", "!Ref ExistingTable", "!GetAtt Table.Arn", `!Sub "`+adopted+`"`, "${Table.Arn}", adopted)
	uses := 0
	for line := range strings.Lines(string(must(os.ReadFile(filepath.Join(declared.Root, "template.yaml"))))) {
		if use := own.FindString(line); use != "" {
			uses++
			if want := "!If [MakesTable, " + use + ", " + theirs.Replace(use) + "]"; !strings.Contains(line, want) {
				t.Errorf("%s should have %s", strings.TrimSpace(line), want)
			}
		}
	}
	if uses < len(declared.Functions) {
		t.Errorf("the table is named only %d times", uses)
	}
}
