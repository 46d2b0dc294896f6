// Package cli is the plangate command.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
)

// The exit codes.
const (
	exitOK      = 0
	exitNo      = 1 // the command worked, and its answer is no: denied, invalid or different
	exitFailure = 2 // the command could not do its job
)

// errNo ends a command whose answer, already printed, is no.
var errNo = errors.New("no")

type commands struct {
	Serve     serveCmd     `cmd:"" help:"Run every function locally, on an embedded DynamoDB."`
	Demo      demoCmd      `cmd:"" help:"Play a short story against a throw-away server."`
	Init      initCmd      `cmd:"" help:"Write an example catalog to start from."`
	Catalog   catalogCmd   `cmd:"" help:"Validate, compare, apply and export the catalog."`
	Check     checkCmd     `cmd:"" help:"Ask whether a workspace may use a feature."`
	Consume   consumeCmd   `cmd:"" help:"Count an amount of a feature, if it fits."`
	Grant     grantCmd     `cmd:"" help:"Grant an amount of a metered feature, beside the allowance."`
	Workspace workspaceCmd `cmd:"" help:"Look at and change workspaces."`
	Charges   chargesCmd   `cmd:"" help:"List and waive charges for usage."`
	User      userCmd      `cmd:"" help:"Remove or erase a user."`
	Erasures  erasuresCmd  `cmd:"" help:"List erasures, open and done."`
	Events    eventsCmd    `cmd:"" help:"Follow and resend events."`
	Webhooks  webhooksCmd  `cmd:"" help:"List, add and delete webhook endpoints."`
	Keys      keysCmd      `cmd:"" help:"List, create and revoke API keys."`
	Bootstrap bootstrapCmd `cmd:"" help:"Give a newly deployed stack its first key and catalog."`
	Backup    backupCmd    `cmd:"" help:"Save a stack's table, or the local server's, to a file."`
	Restore   restoreCmd   `cmd:"" help:"Make a table hold exactly what a backup does."`
	Stripe    stripeCmd    `cmd:"" help:"Simulate events, import subscriptions, and list what needs attention."`
	Licence   licenceCmd   `cmd:"" aliases:"license" help:"Make a key pair, and issue licences for self-hosted installations."`
	Version   versionCmd   `cmd:"" help:"Print the version. So does plangate --version."`

	JSON bool `name:"json" help:"Print JSON."`
}

// session is what every command runs with.
type session struct {
	ctx      context.Context // a session is one run of one command
	out, err io.Writer
	json     bool
	progress *progress
}

// Run runs a command line and returns its exit code.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	var root commands
	helped := false
	parser := kong.Must(&root, kong.Name("plangate"), kong.Writers(stdout, stderr), kong.Exit(func(int) { helped = true }),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Description("Entitlements, flags and usage limits. Exit codes: 0 yes, 1 no (denied, invalid, different), 2 failure."))
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(withVersionCommand(args))
	if helped {
		return exitOK
	}
	s := &session{ctx: ctx, out: escapingWriter{stdout}, err: escapingWriter{stderr}, json: root.JSON, progress: newProgress(stderr)}
	if err == nil {
		err = command.Run(s)
		s.progress.end()
	}
	switch {
	case err == nil:
		return exitOK
	case errors.Is(err, errNo):
		return exitNo
	}
	s.printError(err)
	return exitFailure
}

func (s *session) printError(err error) {
	p := &httpapi.Problem{Code: "failed", Detail: err.Error()}
	if remote, ok := errors.AsType[*httpapi.Problem](err); ok {
		p = remote
	} else if f, ok := errors.AsType[*fault.Error](err); ok {
		p.Code, p.Errors = f.Code, f.Details
	}
	if s.json {
		_ = json.NewEncoder(s.err).Encode(p) // there is nowhere else to say it
		return
	}
	printf(s.err, "plangate: %s\n", strings.ReplaceAll(p.Detail, "\n", "; "))
	if len(p.Errors) > 1 && p.Code != "invalid_request" {
		for _, d := range p.Errors {
			printf(s.err, "  %s\n", d.String())
		}
	}
}
