package testkit

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/cli"
	"github.com/plangate/plangate/scripts/internal/rig"
)

// Shell runs the command line in an empty directory, in which a server keeps its data.
type Shell struct{ *testing.T }

// NewShell changes to an empty directory, and starts a server there.
func NewShell(t *testing.T, o rig.Options) (Shell, *rig.App) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"PLANGATE_URL", "PLANGATE_KEY", "PLANGATE_ADMIN_KEY", "PLANGATE_SERVICE_KEY", "STRIPE_WEBHOOK_SECRET"} {
		t.Setenv(name, "")
	}
	o.Data = ".plangate"
	return Shell{t}, rig.New(t, o)
}

// Exec expects an exit code, and some text in the output. It returns standard output.
func (s Shell) Exec(code int, line string, texts ...string) string {
	s.Helper()
	var out, errs bytes.Buffer
	got := cli.Run(s.Context(), strings.Fields(line), &out, &errs)
	all := out.String() + errs.String()
	if got != code {
		s.Errorf("plangate %s exits with %d, want %d:\n%s", line, got, code, all)
	}
	for _, text := range texts {
		if !strings.Contains(all, text) {
			s.Errorf("plangate %s does not say %q:\n%s", line, text, all)
		}
	}
	if strings.Contains(line, "--json") && code != 2 && !json.Valid(out.Bytes()) {
		s.Errorf("plangate %s does not print JSON:\n%s", line, all)
	}
	return out.String()
}

func (s Shell) Edit(file, old, replacement string) {
	if err := os.WriteFile(file, bytes.Replace(ReadFile(s.T, file), []byte(old), []byte(replacement), 1), 0o600); err != nil {
		s.Fatal(err)
	}
}

func (s Shell) Write(file, text string) { Must(0, os.WriteFile(file, []byte(text), 0o600)) }
