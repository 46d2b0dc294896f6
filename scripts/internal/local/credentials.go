package local

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/staff"
)

// Credentials are what a client of the local server needs.
type Credentials struct {
	URL, AdminKey, ServiceKey    string
	WebhookSecret, ConnectSecret string
}

// ReadEnv reads a file of KEY=value lines. A missing file is an empty one.
func ReadEnv(dir, name string) (app.Env, error) {
	env := app.Env{}
	if dir == "" {
		return env, nil
	}
	data, err := os.ReadFile(filepath.Join(dir, name))
	if errors.Is(err, fs.ErrNotExist) {
		return env, nil
	}
	for line := range strings.Lines(string(data)) {
		if name, value, ok := strings.Cut(strings.TrimSpace(line), "="); ok {
			env[name] = value
		}
	}
	return env, err
}

func writeEnv(dir, name string, env app.Env) error {
	if dir == "" {
		return nil
	}
	var lines []byte
	for _, name := range slices.Sorted(maps.Keys(env)) {
		lines = fmt.Appendf(lines, "%s=%s\n", name, env[name])
	}
	return localdb.WriteFile(filepath.Join(dir, name), lines)
}

// loadSecrets returns the directory's secrets, generating any that it lacks.
func loadSecrets(dir string) (app.Env, error) {
	secrets, err := ReadEnv(dir, "secrets")
	if err != nil {
		return nil, err
	}
	prefixes := map[string]string{
		"STRIPE_WEBHOOK_SECRET": "whsec_", "STRIPE_CONNECT_WEBHOOK_SECRET": "whsec_", "TOKEN_SECRET": "", app.EventSecret: "",
	}
	for name, prefix := range prefixes {
		if secrets[name] == "" {
			secrets[name] = prefix + rand.Text() + rand.Text()
		}
	}
	return secrets, writeEnv(dir, "secrets", secrets)
}

// issueCredentials keeps the keys of the last run while they work, and writes the env file.
func (s *Server) issueCredentials(ctx context.Context, dir string) error {
	last, err := ReadEnv(dir, "env")
	if err != nil {
		return err
	}
	s.AdminKey, err = s.keepOrCreateKey(ctx, last["PLANGATE_ADMIN_KEY"], "local admin", auth.SuperAdmin)
	if err != nil {
		return err
	}
	s.ServiceKey, err = s.keepOrCreateKey(ctx, last["PLANGATE_SERVICE_KEY"], "local service", auth.Service)
	if err != nil {
		return err
	}
	first := func(name string) string { return append(app.List(s.App.Env[name]), "")[0] }
	s.WebhookSecret, s.ConnectSecret = first("STRIPE_WEBHOOK_SECRET"), first("STRIPE_CONNECT_WEBHOOK_SECRET")
	return writeEnv(dir, "env", app.Env{
		"PLANGATE_URL": s.URL, "PLANGATE_ADMIN_KEY": s.AdminKey, "PLANGATE_SERVICE_KEY": s.ServiceKey,
		"STRIPE_WEBHOOK_SECRET": s.WebhookSecret, "STRIPE_CONNECT_WEBHOOK_SECRET": s.ConnectSecret,
	})
}

func (s *Server) keepOrCreateKey(ctx context.Context, last, name string, role auth.Role) (string, error) {
	if _, err := s.App.Store.Authenticate(ctx, last); !fault.Is(err, fault.Unauthenticated) {
		return last, err
	}
	_, text, err := staff.New(s.App).CreateKey(ctx, name, role)
	return text, err
}
