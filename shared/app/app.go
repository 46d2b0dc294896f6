// Package app is what every function starts from: the store, the business
// clock, the log, and the settings and secrets of the environment.
package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/licence"
	"github.com/plangate/plangate/shared/memo"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/token"
)

// Env is the environment, by variable name. docs/configuration.md lists the names.
type Env map[string]string

// ProcessEnv returns the environment of this process.
func ProcessEnv() Env {
	env := Env{}
	for _, pair := range os.Environ() {
		name, value, _ := strings.Cut(pair, "=")
		env[name] = value
	}
	return env
}

// List returns the parts of a setting that are set apart by commas or spaces.
func List(setting string) []string {
	return strings.Fields(strings.ReplaceAll(setting, ",", " "))
}

// App is one running function's view of the deployment.
type App struct {
	Env   Env
	Store *store.Store
	Log   *slog.Logger
	// Now is the business clock, which a local server can move. Signatures,
	// caches and deadlines keep real time.
	Now func() time.Time
	// SSO holds the settings of the console's single sign-on. It is nil when that is off.
	SSO *auth.SSO

	oidc    *auth.OIDC
	aws     aws.Config
	secrets *memo.Map[string, string]
}

// New checks the environment and opens the store. It makes no request.
func New(env Env, cfg aws.Config, now func() time.Time, log *slog.Logger) (*App, error) {
	if env["TABLE_NAME"] == "" {
		return nil, errors.New("TABLE_NAME is not set")
	}
	// STRIPE_PRICES holds the price variables where a template can pass only one.
	d := catalog.Deployment{Env: Env{}}
	for _, pair := range List(env["STRIPE_PRICES"]) {
		name, id, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, fmt.Errorf("STRIPE_PRICES has %q; write pairs such as GROWTH_MONTHLY=price_123", pair)
		}
		d.Env["STRIPE_PRICE_"+strings.TrimPrefix(strings.ToUpper(name), "STRIPE_PRICE_")] = id
	}
	for name, value := range env {
		if strings.HasPrefix(name, "STRIPE_PRICE_") && value != "" {
			d.Env[name] = value
		}
	}
	switch provider := env["BILLING_PROVIDER"]; provider {
	case "", "stripe":
	case "none":
		d.Licence = licence.Read(env["PLANGATE_LICENCE_PUBLIC_KEY"], env["PLANGATE_LICENCE"])
		if d.Licence.Problem != "" {
			log.Warn("the default plan is in force", "cause", d.Licence.Problem)
		}
	default:
		return nil, fmt.Errorf("BILLING_PROVIDER is %q; use stripe or none", provider)
	}
	if mode := env["STRIPE_MODE"]; mode != "" && mode != "test" && mode != "live" {
		return nil, fmt.Errorf("STRIPE_MODE is %q; use test or live", mode)
	}
	d.Live = cmp.Or(env["STRIPE_MODE"], KeyMode(env["STRIPE_SECRET_KEY"])) == "live"
	oidc, err := auth.NewOIDC(env)
	if err != nil {
		return nil, err
	}
	sso, err := auth.NewSSO(env)
	if err != nil {
		return nil, err
	}
	utc := func() time.Time { return now().UTC() }
	return &App{
		Env: env, Log: log, Now: utc, SSO: sso, Store: store.New(cfg, env["TABLE_NAME"], d, utc),
		oidc: oidc, aws: cfg, secrets: memo.New[string, string](16, secretMaxAge),
	}, nil
}

// Connect is New with the AWS configuration of this process.
func Connect(ctx context.Context, env Env, log *slog.Logger) (*App, error) {
	cfg, err := AWSConfig(ctx, env)
	if err != nil {
		return nil, err
	}
	return New(env, cfg, time.Now, log)
}

// AWSConfig returns the AWS configuration of this process.
func AWSConfig(ctx context.Context, env Env) (aws.Config, error) {
	cfg, err := config.LoadDefaultConfig(ctx)
	if err != nil {
		return cfg, fmt.Errorf("loading the AWS configuration: %w", err)
	}
	if endpoint := env["DYNAMODB_ENDPOINT"]; endpoint != "" {
		cfg.BaseEndpoint = &endpoint
	}
	return cfg, nil
}

// MustStart is Connect for a Lambda's main: it ends the process on failure.
func MustStart() *App {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(300) // the live heap is a few MB, and by default a start alone would fill it
	}
	log := slog.New(slog.NewJSONHandler(os.Stdout, nil))
	a, err := Connect(context.Background(), ProcessEnv(), log)
	if err != nil {
		log.Error("cannot start", "error", err.Error())
		os.Exit(1)
	}
	return a
}

// Identify returns who presents an API key or a staff JWT.
func (a *App) Identify(ctx context.Context, presented string) (audit.Actor, error) {
	if _, isKey := auth.IDOf(presented); !isKey && a.oidc != nil {
		m, err := a.oidc.Verify(ctx, presented)
		if err != nil {
			return audit.Actor{}, err
		}
		return audit.Actor{Kind: audit.Staff, ID: m.Subject, Name: m.Name, Role: string(m.Role)}, nil
	}
	k, err := a.Store.Authenticate(ctx, presented)
	if err != nil {
		return audit.Actor{}, err
	}
	return audit.Actor{Kind: audit.Key, ID: k.ID, Name: k.Name, Role: string(k.Role)}, nil
}

// Licensed reports whether a licence, and not Stripe, gives the plan.
func (a *App) Licensed() bool { return a.Env["BILLING_PROVIDER"] == "none" }

// TokenKeys returns the keys of feature tokens.
func (a *App) TokenKeys(ctx context.Context, now time.Time) (*token.Keys, error) {
	secret, err := a.Secret(ctx, "TOKEN_SECRET")
	if err != nil {
		return nil, err
	}
	ring, err := a.Store.Ring(ctx)
	if err != nil {
		return nil, err
	}
	return token.Open(secret, ring, cmp.Or(a.Env["TOKEN_ISSUER"], "plangate"), cmp.Or(a.Env["TOKEN_AUDIENCE"], "plangate-features"), now)
}

// Reach returns which addresses a webhook endpoint may have.
func (a *App) Reach() event.Reach {
	return event.Reach{Loopback: a.Env["WEBHOOK_ALLOW_LOOPBACK"] == "true"}
}

// AWS returns the configuration that the store was opened with, for another service's client.
func (a *App) AWS() aws.Config { return a.aws }
