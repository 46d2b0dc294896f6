// Package testkit holds what several packages of scenarios share: ways to start a server
// for a test, catalogs, common requests, and a customer who pays. It builds on package rig.
package testkit

import (
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/plangate/plangate/scripts/internal/rig"
)

// Main is the TestMain of a package that has property tests. It makes them
// seeded and quick, unless -rapid.seed or -rapid.checks say otherwise.
func Main(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "12", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// StartLadder starts a server with the ladder example and a workspace, acme.
func StartLadder(t *testing.T) *rig.App { return Start(t, "") }

// Start starts a server with a catalog and a workspace, acme. It makes the test parallel.
func Start(t *testing.T, catalog string) *rig.App {
	t.Helper()
	t.Parallel()
	app := rig.New(t, rig.Options{Catalog: catalog})
	app.Create("acme")
	return app
}

// StartWithStripe is Start with a secret key for a stand-in Stripe.
func StartWithStripe(t *testing.T, catalog string) (*rig.App, *rig.Stripe) {
	t.Helper()
	t.Parallel()
	stripe := rig.NewStripe(t)
	app := rig.New(t, rig.Options{Catalog: catalog, Stripe: stripe})
	app.Create("acme")
	return app, stripe
}

var soak = flag.Bool("soak", false, "run the tests of volume at their full size")

// Volume returns a test's usual size, or its full one under -soak.
func Volume(usual, full int) int {
	if *soak {
		return full
	}
	return usual
}

// SkipIfShort skips a test of volume under -short, as the run against moto uses.
func SkipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a test of volume or concurrency")
	}
}

// SkipIfShortOrRace is SkipIfShort for a test that sends large data, one request at a time. It is also skipped
// under the race detector, which slows such a request past the server's own deadlines.
func SkipIfShortOrRace(t *testing.T) {
	t.Helper()
	SkipIfShort(t)
	build, known := debug.ReadBuildInfo()
	if known && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("a test of size, with no concurrent requests")
	}
}

// Samples returns the files that match a pattern among the public samples, which are not part of the project.
func Samples(t *testing.T, pattern string) []string {
	t.Helper()
	dir := os.Getenv("PLANGATE_SAMPLES")
	if dir == "" {
		t.Skip("PLANGATE_SAMPLES is not set")
	}
	files, err := filepath.Glob(filepath.Join(dir, pattern))
	if err != nil || len(files) == 0 {
		t.Fatalf("no %s in %s: %v", pattern, dir, err)
	}
	return files
}

func ReadFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Together runs do n times at once.
func Together(n int, do func(i int)) {
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() { do(i) })
	}
	group.Wait()
}

// Stamp writes a time as a quoted string, for a body or an expectation.
func Stamp(t time.Time) string { return `"` + t.UTC().Format(time.RFC3339) + `"` }

// Time parses a time in RFC 3339.
func Time(text string) time.Time {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		panic(err)
	}
	return t
}

func Equal[V comparable](t rig.T, what string, got, want V) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// Must panics on an error.
func Must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

// Pick draws one of some values in a property test.
func Pick[V any](t *rapid.T, name string, values ...V) V {
	return rapid.SampledFrom(values).Draw(t, name)
}

// Flaky spoils about one call in five, in every way but a hang.
func Flaky(seed uint64) func(rig.Call) rig.Fault {
	var mu sync.Mutex
	random := rand.New(rand.NewPCG(seed, 0))
	return func(rig.Call) rig.Fault {
		mu.Lock()
		defer mu.Unlock()
		if f := rig.Fault(random.IntN(30)); f <= rig.DropAfter {
			return f
		}
		return rig.Pass
	}
}
