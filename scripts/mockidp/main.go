// Command mockidp runs an identity provider for the browser tests, and prints its settings as JSON.
package main

import (
	"encoding/json"
	"log"
	"os"

	"github.com/plangate/plangate/scripts/internal/mockidp"
)

func main() {
	provider, err := mockidp.Start()
	if err != nil {
		log.Fatal(err)
	}
	if err := json.NewEncoder(os.Stdout).Encode(provider.Env()); err != nil {
		log.Fatal(err)
	}
	select {} // until it is killed
}
