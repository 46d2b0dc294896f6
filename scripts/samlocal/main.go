// Command samlocal runs `sam local start-api` or `sam local invoke` against a
// local table. The Makefile's sam-api and sam-invoke call it.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/scripts/internal/samlocal"
	"github.com/plangate/plangate/scripts/internal/template"
)

const data = ".plangate/sam"

func main() {
	addr := flag.String("table-addr", "127.0.0.1:0", "where the table listens; it asks for no credentials")
	function := flag.String("invoke", "", "send this function its sample, in place of serving the API")
	flag.Parse()
	log.SetFlags(0)
	if err := run(*addr, *function); err != nil {
		log.Fatal("samlocal: ", err)
	}
}

func run(addr, function string) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	stack, err := template.Load()
	if err != nil {
		return err
	}
	if function != "" && stack.Functions[function] == nil {
		return fmt.Errorf("there is no function %q; choose from %v", function, slices.Sorted(maps.Keys(stack.Functions)))
	}
	table, err := samlocal.Serve(ctx, data, addr)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, table.Close()) }()

	envFile, eventFile := filepath.Join(data, "env.json"), filepath.Join(data, "event.json")
	env, _ := json.MarshalIndent(map[string]any{"Parameters": table.Env}, "", "  ") // a map of text
	if err := localdb.WriteFile(envFile, env); err != nil {
		return err
	}
	args := []string{"local", "start-api", "--host", "127.0.0.1", "--warm-containers", "LAZY"}
	if function == "" {
		fmt.Printf("In another terminal: set -a; . %s/env; set +a; export PLANGATE_URL=http://127.0.0.1:3000\n", data)
	} else {
		event, err := samlocal.Sample(filepath.Join(stack.Root, "events", function+".json"), table.Credentials)
		if err := errors.Join(err, localdb.WriteFile(eventFile, event)); err != nil {
			return err
		}
		args = []string{"local", "invoke", stack.Functions[function].ID, "--event", eventFile}
	}

	sam := exec.CommandContext(ctx, "sam", append(args, "--env-vars", envFile, "--parameter-overrides", "StripeMode=test")...)
	// sam hands its AWS credentials to the containers. These open nothing.
	sam.Env = append(os.Environ(), "AWS_ACCESS_KEY_ID=local", "AWS_SECRET_ACCESS_KEY=local", "AWS_SESSION_TOKEN=local", "AWS_DEFAULT_REGION=us-east-1")
	sam.Stdout, sam.Stderr = os.Stdout, os.Stderr
	sam.Cancel = func() error { return sam.Process.Signal(os.Interrupt) } // so that it removes its containers
	if err := sam.Run(); ctx.Err() == nil {
		return err
	}
	return nil
}
