package cli

import (
	"net/http"
	"net/url"
	"time"

	"github.com/plangate/plangate/functions/admin"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/ops/staff"
)

type keysCmd struct {
	List   listKeysCmd  `cmd:"" default:"withargs" help:"List the API keys."`
	Create createKeyCmd `cmd:"" help:"Create an API key, and print it once."`
	Revoke revokeKeyCmd `cmd:"" help:"Revoke an API key."`
}

type listKeysCmd struct{ Target }

func (c *listKeysCmd) Run(s *session) error {
	keys, err := pages[staff.KeyInfo](s, &c.Target, "/v1/admin/keys", url.Values{}, 0)
	if err != nil {
		return err
	}
	return s.show(keys, func() {
		s.table("ID\tROLE\tCREATED\tSTATE\tNAME", func(row func(...any)) {
			for _, k := range keys {
				row(k.ID, k.Role, k.CreatedAt.Format(time.DateOnly),
					map[bool]string{true: "active", false: "revoked"}[k.RevokedAt.IsZero()], k.Name)
			}
		})
	})
}

type createKeyCmd struct {
	Name string    `arg:""`
	Role auth.Role `default:"service" enum:"service,super_admin,admin,support,auditor" help:"One of: ${enum}."`
	Target
}

func (c *createKeyCmd) Run(s *session) error {
	k, err := call[admin.NewKey](s, &c.Target, http.MethodPost, "/v1/admin/keys", admin.KeyRequest{Name: c.Name, Role: c.Role})
	if err != nil {
		return err
	}
	return s.show(k, func() {
		printf(s.err, "Key %s, with the role %s. It is shown only this once:\n", k.ID, k.Role)
		s.printf("%s\n", k.Key)
	})
}

type revokeKeyCmd struct {
	ID string `arg:""`
	Target
}

func (c *revokeKeyCmd) Run(s *session) error {
	return s.remove(&c.Target, "/v1/admin/keys/", c.ID, "Revoked %s. It stops working within 30 seconds.\n")
}
