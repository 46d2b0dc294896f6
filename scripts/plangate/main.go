// Command plangate runs the local server, and manages a local or deployed stack.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/plangate/plangate/scripts/internal/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A command that is busy and does not notice the signal must still end.
	context.AfterFunc(ctx, func() { time.AfterFunc(5*time.Second, func() { os.Exit(130) }) })
	code := cli.Run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}
