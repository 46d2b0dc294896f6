// Command plangate runs the local server, and manages a local or deployed stack.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/plangate/plangate/scripts/internal/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code := cli.Run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}
