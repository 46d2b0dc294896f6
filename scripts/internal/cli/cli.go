// Package cli is the plangate command.
package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"

	"github.com/alecthomas/kong"

	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/scripts/internal/remote"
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
	Bootstrap bootstrapCmd `cmd:"" help:"Give a newly deployed stack its first key and catalog."`
	Stripe    stripeCmd    `cmd:"" help:"Simulate events, import subscriptions, and list what needs attention."`
	Licence   licenceCmd   `cmd:"" aliases:"license" help:"Make a key pair, and issue licences for self-hosted installations."`

	JSON bool `name:"json" help:"Print JSON."`
}

// session is what every command runs with.
type session struct {
	ctx      context.Context // a session is one run of one command
	out, err io.Writer
	json     bool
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
	command, err := parser.Parse(args)
	if helped {
		return exitOK
	}
	s := &session{ctx, stdout, stderr, root.JSON}
	if err == nil {
		err = command.Run(s)
	}
	switch {
	case err == nil:
		return exitOK
	case errors.Is(err, errNo):
		return exitNo
	}
	s.complain(err)
	return exitFailure
}

func (s *session) complain(err error) {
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
	printf(s.err, "plangate: %s\n", p.Detail)
	if len(p.Errors) > 1 && p.Code != "invalid_request" {
		for _, d := range p.Errors {
			printf(s.err, "  %s\n", d.String())
		}
	}
}

// printf prints with every string argument made harmless: text that users chose
// must not move a terminal's cursor or start a line of its own.
func printf(w io.Writer, format string, args ...any) {
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			args[i] = strings.Map(func(r rune) rune {
				if unicode.IsControl(r) {
					return unicode.ReplacementChar
				}
				return r
			}, text)
		}
	}
	_, _ = fmt.Fprintf(w, format, args...) // a closed pipe ends the process by itself
}

func (s *session) printf(format string, args ...any) { printf(s.out, format, args...) }

// show prints a result as JSON if that was asked for, and else calls inWords.
func (s *session) show(result any, inWords func()) error {
	if !s.json {
		inWords()
		return nil
	}
	encoder := json.NewEncoder(s.out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}

// Target is the stack that a command speaks to.
type Target struct {
	URL  string `env:"PLANGATE_URL" help:"The stack's address. Unless given, that of the local server."`
	Key  string `env:"PLANGATE_KEY" help:"An API key. Unless given, PLANGATE_ADMIN_KEY or PLANGATE_SERVICE_KEY."`
	Data string `default:".plangate" help:"The local server's directory."`
}

// setting returns a variable from the environment, or from the local server's
// env file. That file's secrets are never sent to another address.
func (t *Target) setting(names ...string) (string, error) {
	for _, name := range names {
		if value := os.Getenv(name); value != "" {
			return value, nil
		}
	}
	file, err := local.ReadEnv(t.Data, "env")
	if t.URL != "" && strings.TrimRight(t.URL, "/") != file["PLANGATE_URL"] {
		return "", err
	}
	return file[names[0]], err
}

func (t *Target) client() (*remote.Client, error) {
	url, urlErr := t.setting("PLANGATE_URL")
	key, keyErr := t.setting("PLANGATE_ADMIN_KEY", "PLANGATE_SERVICE_KEY")
	c := &remote.Client{URL: cmp.Or(t.URL, url), Key: cmp.Or(t.Key, key)}
	switch err := cmp.Or(urlErr, keyErr); {
	case err != nil:
		return nil, err
	case c.URL == "":
		return nil, errors.New("no stack to speak to: give --url or PLANGATE_URL, or run `plangate serve` in this directory")
	case !strings.HasPrefix(c.URL, "http://") && !strings.HasPrefix(c.URL, "https://"):
		return nil, fmt.Errorf("the address %q must start with https:// or http://", c.URL)
	case c.Key == "":
		return nil, errors.New("no API key: give --key or PLANGATE_KEY")
	}
	return c, nil
}

// call makes one call to the target.
func call[T any](s *session, t *Target, method, path string, body any) (*T, error) {
	c, err := t.client()
	if err != nil {
		return nil, err
	}
	return remote.Call[T](s.ctx, c, method, path, body)
}
