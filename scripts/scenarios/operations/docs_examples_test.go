package operations

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/testkit"
)

// firstExample returns the first block in a language on a page of the manual.
func firstExample(t *testing.T, page, language string) string {
	t.Helper()
	_, rest, found := strings.Cut(string(testkit.ReadFile(t, "../../../docs/"+page)), "```"+language+"\n")
	if !found {
		t.Fatalf("%s has no example in %s", page, language)
	}
	example, _, _ := strings.Cut(rest, "```")
	return example
}

func TestThePythonRecipe(t *testing.T) {
	python := os.Getenv("PLANGATE_TEST_PYTHON")
	if python == "" {
		t.Skip("make test-python runs it")
	}
	app := testkit.Start(t, testkit.LadderWith("features:\n", "features:\n  - {key: theme, kind: config, default: dark}\n"))
	app.Admin("POST /v1/admin/flags", "{key: banner, enabled: true, variants: [{key: a, weight: 1, value: {shade: red}}]}").OK()
	run := func(more string) string {
		t.Helper()
		command := exec.CommandContext(t.Context(), python, "-c", firstExample(t, "openfeature.md", "python")+more)
		command.Env = []string{"PLANGATE_URL=" + app.URL, "PLANGATE_SERVICE_KEY=" + app.ServiceKey}
		printed, err := command.CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, printed)
		}
		return strings.Join(strings.Fields(string(printed)), " ")
	}
	testkit.Equal(t, "on Free", run(`
denied = flags.get_boolean_details("projects:gantt", True, ada)
print(denied.value, denied.flag_metadata["reason"], flags.get_integer_value("crm:deals~limit", 9, ada))
print(flags.get_string_value("theme", "", ada), flags.get_object_value("banner", {}, EvaluationContext("ada"))["shade"])
print(flags.get_boolean_details("nothing", False, ada).error_code.value)
print(flags.get_boolean_details("projects:gantt", False, EvaluationContext("ada")).error_code.value)
`), "False 3 False plan_required 0 dark red FLAG_NOT_FOUND INVALID_CONTEXT")
	app.SetPlan("acme", "agency")
	testkit.Equal(t, "on Agency", run(""), "True 500")
}

func TestTheFirstCatalogGivesPayersWhatTheyBought(t *testing.T) {
	app := testkit.Start(t, firstExample(t, "catalog.md", "yaml"))
	const customer, staff = "user: {id: u1, email: ada@acme.test}", "user: {id: u2, email: sam@example.com}"
	app.Check("acme", "reports", customer).Denied("plan_required").Has("upgrade: {plans: [pro]}")
	app.Subscribe("acme", "price_123")
	app.Check("acme", "reports", customer).Allowed("plan")
	app.Check("acme", "new_editor", customer).Denied("not_targeted")
	app.Check("acme", "new_editor", staff).Allowed("flag")
}
