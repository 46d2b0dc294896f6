package cli

import (
	"cmp"
	"runtime/debug"
	"slices"
)

// Version is the release. The linker sets it, with -X.
var Version string

type versionCmd struct{}

func (versionCmd) Run(s *session) error {
	var built string
	if info, ok := debug.ReadBuildInfo(); ok {
		built = info.Main.Version // a tag, or the commit as a pseudo-version
	}
	version := cmp.Or(Version, built, "(devel)")
	return s.show(map[string]string{"version": version}, func() { s.printf("plangate %s\n", version) })
}

// withVersionCommand turns a leading --version into the version command.
// A global flag would clash with the --version flag of catalog export.
func withVersionCommand(args []string) []string {
	first := slices.IndexFunc(args, func(arg string) bool { return arg != "--json" })
	if first < 0 || args[first] != "--version" {
		return args
	}
	return slices.Concat(args[:first], []string{"version"}, args[first+1:])
}
