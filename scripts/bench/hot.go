package main

import (
	"context"
	"fmt"
	"log"
	"os/exec"
	"regexp"
)

// hotCounter runs the contention model. It is a test, since only a test can have virtual time.
func hotCounter() {
	out, err := exec.CommandContext(context.Background(),
		"go", "-C", "../..", "test", "./scripts/scenarios/usage", "-v", "-count=1", "-run", "HighestRate", "-find-rate").CombinedOutput()
	held := regexp.MustCompile(`held: (.*)`).FindSubmatch(out)
	if err != nil || held == nil {
		log.Fatalf("the contention model: %v\n%s", err, out)
	}
	fmt.Printf("\nOne hot counter, in the contention model\n  %-50s %s\n", "keyed consumes with no 503", held[1])
}
