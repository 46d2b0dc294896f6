package cli

import (
	"net/http"
	"net/url"
	"time"

	"github.com/plangate/plangate/shared/erasure"
	erasureops "github.com/plangate/plangate/shared/ops/erasure"
)

type userCmd struct {
	Delete deleteUserCmd `cmd:"" help:"Remove a user from the directory, or erase them."`
}

// Erasing is the flag of a delete that can erase.
type Erasing struct {
	Erase bool `help:"Also remove their data from every other item, within an hour. It cannot be undone."`
}

type deleteUserCmd struct {
	ID string `arg:""`
	Erasing
	Target
}

func (c *deleteUserCmd) Run(s *session) error {
	if c.Erase {
		return s.erase(&c.Target, "/v1/users/", c.ID)
	}
	return s.remove(&c.Target, "/v1/users/", c.ID, "Removed %s from the directory.\n")
}

func (s *session) erase(t *Target, path, id string) error {
	accepted, err := call[erasureops.AcceptedErasure](s, t, http.MethodDelete, path+url.PathEscape(id)+"?erase=true", nil)
	if err != nil {
		return err
	}
	return s.show(accepted, func() {
		s.printf("Erasing %s as %s. plangate erasures shows when it is done.\n", id, accepted.ID)
		for _, list := range accepted.CatalogLists {
			s.printf("The catalog still names them in the %s %s (%s).\n", list.Kind, list.Key, list.Field)
		}
	})
}

type erasuresCmd struct {
	Limit int `default:"50" help:"How many; 0 for all."`
	Target
}

func (c *erasuresCmd) Run(s *session) error {
	all, err := pages[erasure.Erasure](s, &c.Target, "/v1/admin/erasures", url.Values{}, c.Limit)
	if err != nil {
		return err
	}
	return s.show(all, func() {
		s.table("ID\tKIND\tSTATUS\tREQUESTED", func(row func(...any)) {
			for _, e := range all {
				row(e.ID, e.Kind, e.Status, e.RequestedAt.Format(time.RFC3339))
			}
		})
	})
}
