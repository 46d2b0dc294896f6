package operations

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestTheDataDirectoryIgnoresItselfButNotAUsersFiles(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ dir, holds, want string }{
		{".plangate", "", "*"},
		{"data", "", "*"},
		{".plangate", "secrets", "*"},
		{".plangate", ".gitignore", "theirs"},
		{"project", "main.go", ""},
	} {
		dir := filepath.Join(t.TempDir(), c.dir)
		if c.holds != "" {
			testkit.Equal(t, "making it", os.Mkdir(dir, 0o700), nil)
			testkit.Equal(t, "filling it", os.WriteFile(filepath.Join(dir, c.holds), []byte("theirs"), 0o600), nil)
		}
		rig.New(t, rig.Options{Data: dir}).Stop()
		text, _ := os.ReadFile(filepath.Join(dir, ".gitignore"))
		lines := strings.Split(strings.TrimSpace(string(text)), "\n")
		testkit.Equal(t, "what is ignored in "+c.dir+" with "+c.holds, lines[len(lines)-1], c.want)
	}
}
