package cli

import (
	"log/slog"
	"os"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/ops/catalogs"
	"github.com/plangate/plangate/shared/ops/staff"
)

// bootstrapCmd writes to the table with the caller's AWS credentials, which is
// why no route has to be open for the first key.
type bootstrapCmd struct {
	Table   string `required:"" help:"The stack's TableName output. AWS_REGION and AWS_PROFILE say where it is."`
	Catalog string `placeholder:"FILE" help:"Seeds the catalog if there is none."`
	Name    string `default:"bootstrap" help:"The name of the new super_admin key."`
}

func (c *bootstrapCmd) Run(s *session) (err error) {
	var seed []byte
	if c.Catalog != "" {
		seed, err = readCatalog(c.Catalog)
		if err != nil {
			return err
		}
		if _, err := catalogfile.Parse(seed); err != nil {
			return err
		}
	}
	env := app.Env{"TABLE_NAME": c.Table, "DYNAMODB_ENDPOINT": os.Getenv("DYNAMODB_ENDPOINT")}
	a, err := app.Connect(s.ctx, env, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	ctx := audit.WithActor(s.ctx, audit.Actor{Kind: audit.CLI, Name: "plangate bootstrap"})
	seeded := false
	if seed != nil {
		seeded, err = catalogs.New(a).Seed(ctx, seed)
		if err != nil {
			return err
		}
	}
	info, key, err := staff.New(a).CreateKey(ctx, c.Name, auth.SuperAdmin)
	if err != nil {
		return err
	}
	return s.show(map[string]any{"id": info.ID, "key": key, "catalog_seeded": seeded}, func() {
		if seed != nil && !seeded {
			printf(s.err, "The table already holds a catalog, which stays.\n")
		}
		printf(s.err, "A new super_admin key, shown only this once:\n")
		s.printf("PLANGATE_ADMIN_KEY=%s\n", key)
	})
}
