// Package local runs every function in one process. Each HTTP request becomes
// an API Gateway event for the very handler that Lambda would call, and the
// real SDK speaks to an embedded DynamoDB.
package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"time"

	"github.com/plangate/plangate/functions/admin"
	"github.com/plangate/plangate/functions/billing"
	"github.com/plangate/plangate/functions/console"
	"github.com/plangate/plangate/functions/featurecheck"
	"github.com/plangate/plangate/functions/stripewebhook"
	"github.com/plangate/plangate/functions/usagecheck"
	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/catalogs"
	"github.com/plangate/plangate/shared/ops/staff"
)

// Function is an HTTP function, named as its folder is.
type Function struct {
	Name     string
	Register func(*httpapi.API, *app.App)
}

// Functions lists the HTTP functions.
var Functions = []Function{
	{"featurecheck", featurecheck.Register},
	{"usagecheck", usagecheck.Register},
	{"stripewebhook", stripewebhook.Register},
	{"billing", billing.Register},
	{"admin", admin.Register},
	{"console", console.Register},
}

// RegisterAll adds the routes of every HTTP function to one API.
func RegisterAll(api *httpapi.API, a *app.App) {
	for _, f := range Functions {
		f.Register(api, a)
	}
}

// Options configure a server. The zero Options keep nothing and pick a free port.
type Options struct {
	Addr string
	// Data is the directory in which everything is kept.
	Data string
	// Catalog seeds an empty table; the ladder example does unless it is set.
	Catalog []byte
	// Now stops the business clock at a time.
	Now time.Time
	// Env holds the settings of docs/configuration.md. Secrets that it lacks are generated.
	Env app.Env
	Log *slog.Logger
	// FakeStripe starts the stand-in for Stripe, and points the functions at it.
	FakeStripe bool

	// NoStream leaves the dispatcher and the invoicer to Dispatch, Invoice and /dev/clock, so that nothing runs in the background.
	NoStream bool
	// DynamoDB is the address of an emulator to use in place of the embedded one.
	DynamoDB string
	// Proxy is given the emulator's address, and returns the one for the SDK.
	Proxy func(string) string
}

// Server is a running local server.
type Server struct {
	Credentials
	// Seeded says whether the table was empty, and so took Options.Catalog.
	Seeded bool
	App    *app.App
	DB     *localdb.DB
	Clock  *Clock
	// Stripe is the stand-in, if there is one.
	Stripe *fakestripe.Server

	functions []mounted
	http      *http.Server
	stream    *stream
	invoicing *invoicing
}

// Start starts a server. Once it returns, the server answers and the env file is written.
func Start(ctx context.Context, o Options) (*Server, error) {
	if o.Catalog == nil {
		o.Catalog = catalog.Ladder
	}
	// The catalog is checked first, so that a bad one leaves nothing behind.
	if _, err := catalogfile.Parse(o.Catalog); err != nil {
		return nil, err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", cmp.Or(o.Addr, "127.0.0.1:0"))
	if err != nil {
		return nil, fmt.Errorf("%w; choose another --addr, or port 0 for a free one", err)
	}
	db, err := localdb.Open(o.Data, o.DynamoDB)
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	s := &Server{DB: db, Clock: new(Clock)}
	s.URL = "http://" + listener.Addr().String()
	if err := s.prepare(ctx, o); err != nil {
		return nil, errors.Join(err, listener.Close(), s.closeStripe(), db.Close())
	}
	s.invoicing = s.newInvoicing()
	s.startStream(ctx, o.NoStream)
	s.http = &http.Server{Handler: Gateway(s.pick), ReadHeaderTimeout: 10 * time.Second, MaxHeaderBytes: maxHeaderBytes}
	go func() { _ = s.http.Serve(listener) }() // it returns when Close is called
	if s.Stripe != nil {
		s.Stripe.Endpoint(s.URL+"/webhooks/stripe", s.WebhookSecret)
	}
	return s, nil
}

func (s *Server) prepare(ctx context.Context, o Options) error {
	s.Clock.Set(o.Now)
	env, err := loadSecrets(o.Data)
	if err != nil {
		return err
	}
	maps.Copy(env, o.Env)
	env["TABLE_NAME"] = s.DB.Table
	env["WEBHOOK_ALLOW_LOOPBACK"] = cmp.Or(env["WEBHOOK_ALLOW_LOOPBACK"], "true")

	if o.FakeStripe {
		if err := s.startStripe(o.Data, env); err != nil {
			return err
		}
	}

	endpoint := s.DB.URL
	if o.Proxy != nil {
		endpoint = o.Proxy(endpoint)
	}
	s.App, err = app.New(env, s.DB.Config(endpoint), s.Clock.Now, cmp.Or(o.Log, slog.New(slog.DiscardHandler)))
	if err != nil {
		return err
	}
	if err := s.App.Store.CreateTable(ctx); err != nil {
		return err
	}
	if err := s.DB.Restore(ctx); err != nil {
		return err
	}
	for _, f := range Functions {
		s.functions = append(s.functions, mounted{f.Name, httpapi.New(s.App, f.Register)})
	}
	// The /dev routes run the expirer, so their calls to the store are marked as the expirer's.
	s.functions = append(s.functions, mounted{"trialexpirer", httpapi.New(s.App, s.registerDev)})

	ctx = audit.WithActor(ctx, audit.Actor{Kind: audit.CLI, Name: "plangate serve"})
	s.Seeded, err = catalogs.New(s.App).Seed(ctx, o.Catalog)
	if err != nil {
		return err
	}
	return s.issueCredentials(ctx, o.Data)
}

// SignInLink returns a link that signs in to the console once, with the admin key.
func (s *Server) SignInLink(ctx context.Context) (string, error) {
	code, err := staff.New(s.App).SignIn(ctx, s.AdminKey, true)
	return s.URL + "/console/sign-in?code=" + code, err
}

// Close lets running requests finish, then stops.
func (s *Server) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	_ = s.http.Shutdown(ctx) // what outlasts it is cut off by Close
	s.stream.close()
	return errors.Join(s.closeStripe(), s.http.Close(), s.DB.Close())
}
