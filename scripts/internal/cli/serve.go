package cli

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/target"
)

// moment is a time on the command line: RFC 3339, or a plain date in UTC.
type moment struct{ time.Time }

func (m *moment) UnmarshalText(text []byte) error {
	var ok bool
	m.Time, ok = target.ParseTime(string(text))
	if !ok {
		return fmt.Errorf("%q is not a time such as 2027-01-31 or 2027-01-31T09:00:00Z", text)
	}
	return nil
}

// UnmarshalJSON keeps kong from choosing the method of the embedded time.
func (m *moment) UnmarshalJSON(data []byte) error {
	return m.UnmarshalText([]byte(strings.Trim(string(data), `"`)))
}

// readCatalog reads a file, or standard input for "-". It reads no more than it
// takes to see that the file is too large.
func readCatalog(path string) (data []byte, err error) {
	f := os.Stdin
	if path != "-" {
		f, err = os.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, f.Close()) }()
	}
	return io.ReadAll(io.LimitReader(f, catalogfile.MaxBytes+1))
}

type serveCmd struct {
	Addr       string `default:"127.0.0.1:8787" help:"Where to listen; port 0 picks a free one."`
	Data       string `default:".plangate" help:"Where everything is kept."`
	Catalog    string `placeholder:"FILE" help:"Seeds an empty table, in place of the ladder example."`
	Now        moment `placeholder:"TIME" help:"Stop the business clock at this time."`
	FakeStripe bool   `help:"Also start a stand-in for Stripe, so that purchases can be clicked through."`
	Quiet      bool   `help:"Log only warnings and errors."`
}

func (c *serveCmd) Run(s *session) (err error) {
	o := local.Options{Addr: c.Addr, Data: c.Data, Now: c.Now.Time, Env: app.ProcessEnv(), FakeStripe: c.FakeStripe}
	// The local server reads nothing from AWS.
	maps.DeleteFunc(o.Env, func(name, value string) bool { return value == "" || strings.HasSuffix(name, "_ARN") })
	level := slog.LevelInfo
	if c.Quiet {
		level = slog.LevelWarn
	}
	o.Log = slog.New(slog.NewTextHandler(newLossyWriter(s.err), &slog.HandlerOptions{Level: level}))
	if c.Catalog != "" {
		o.Catalog, err = readCatalog(c.Catalog)
		if err != nil {
			return err
		}
	}
	server, err := local.Start(s.ctx, o)
	if err != nil {
		return err
	}
	if c.Catalog != "" && !server.Seeded {
		printf(s.err, "%s already holds a catalog, which stays. To replace it: plangate catalog apply %s\n", c.Data, c.Catalog)
	}
	link, err := server.SignInLink(s.ctx)
	if err != nil {
		return errors.Join(err, server.Close())
	}
	buy := os.Args[0] + " stripe simulate subscribe acme --plan growth"
	if c.FakeStripe {
		buy = `pg POST /v1/billing/checkout '{"workspace": "acme", "plan": "growth"}'   # open its url: a stand-in for Stripe`
	}
	s.printf(welcome, server.URL, server.AdminKey, server.ServiceKey, server.WebhookSecret, filepath.Join(c.Data, "env"), buy, link)
	<-s.ctx.Done()
	return server.Close()
}

const welcome = `Plangate is at %[1]s

  console         %[7]s
  admin key       %[2]s
  service key     %[3]s
  webhook secret  %[4]s

Try it from another terminal:

  set -a; . '%[5]s'; set +a
  pg() { curl -s -X "$1" "$PLANGATE_URL$2" -H "Authorization: Bearer $PLANGATE_SERVICE_KEY" -d "$3"; }

  pg PUT  /v1/workspaces/acme '{"name": "Acme"}'
  pg POST /v1/check '{"workspace": "acme", "feature": "projects:gantt"}'
  pg POST /v1/usage/consume '{"workspace": "acme", "feature": "projects:crud"}'
  %[6]s
  pg POST /v1/check '{"workspace": "acme", "feature": "projects:gantt"}'

Ctrl-C stops it; the data stays.
`

// lossyWriter drops log lines when nobody reads them, so that a full pipe or a
// paused terminal does not stop the server.
type lossyWriter chan []byte

func newLossyWriter(w io.Writer) lossyWriter {
	lines := make(lossyWriter, 1024)
	go func() {
		for line := range lines {
			_, _ = w.Write(line) // it is the log that failed
		}
	}()
	return lines
}

func (w lossyWriter) Write(line []byte) (int, error) {
	select {
	case w <- append([]byte(nil), line...):
	default:
	}
	return len(line), nil
}
