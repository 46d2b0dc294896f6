package operations

import (
	"bytes"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/cli"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

var codeBlock = regexp.MustCompile("(?s)```(\\w+) ?(\\S*)\n(.*?)```")

// follow saves the named blocks of a part of the manual, and runs its plangate commands. It returns how many it ran.
func follow(t *testing.T, text string) (ran int) {
	sh, _ := testkit.NewShell(t, rig.Options{Stripe: rig.NewStripe(t)})
	production := rig.New(t, rig.Options{})
	variables := map[string]string{"PRODUCTION": production.URL, "PRODUCTION_KEY": production.AdminKey}
	for _, block := range codeBlock.FindAllStringSubmatch(text, -1) {
		if block[2] != "" {
			sh.Write(block[2], block[3])
		}
		for line := range strings.Lines(block[3]) {
			line, isOurs := strings.CutPrefix(strings.TrimPrefix(line, "bin/"), "plangate ")
			if block[1] != "sh" || !isOurs {
				continue
			}
			line, says, _ := strings.Cut(line, "#")
			line, file, _ := strings.Cut(line, ">")
			var out bytes.Buffer
			code := cli.Run(t.Context(), strings.Fields(os.Expand(line, func(name string) string { return variables[name] })), &out, &out)
			if says = strings.TrimSpace(says); code == 2 || code == 1 && says == "" || !strings.Contains(out.String(), says) {
				t.Errorf("plangate %s exits with %d, and should say %q:\n%s", line, code, says, &out)
			}
			if file != "" {
				sh.Write(strings.TrimSpace(file), out.String())
			}
			ran++
		}
	}
	return ran
}

func TestTheReadmeAndTheRecipesWork(t *testing.T) {
	parts := strings.Split(string(testkit.ReadFile(t, "../../../docs/recipes.md")), "\n## ")[1:]
	for _, part := range append(parts, string(testkit.ReadFile(t, "../../../README.md"))) {
		title, _, _ := strings.Cut(part, "\n")
		t.Run(title, func(t *testing.T) { testkit.Equal(t, "it has commands", follow(t, part) > 0, true) })
	}
}
