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
	out, err := exec.CommandContext(context.Background(), "go", "-C", "../..", "test", "./scripts/scenarios/usage",
		"-v", "-count=1", "-timeout=0", "-run", "TheFiguresOfOneCounter", "-figures").CombinedOutput()
	figures := regexp.MustCompile(`figure: (.*)`).FindAllSubmatch(out, -1)
	if err != nil || figures == nil {
		log.Fatalf("the contention model: %v\n%s", err, out)
	}
	fmt.Println("\nOne hot counter, simulated")
	for _, figure := range figures {
		fmt.Printf("  %s\n", figure[1])
	}
}
