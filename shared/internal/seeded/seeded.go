// Package seeded makes property tests repeatable. Import it for its effect.
package seeded

import (
	"flag"

	_ "pgregory.net/rapid" // for its flags
)

// -rapid.seed on the command line still wins: flags are parsed later.
func init() {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}
