package cli

import (
	"cmp"
	"net/http"
	"net/url"
	"time"

	"github.com/plangate/plangate/functions/admin"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/money"
)

type chargesCmd struct {
	List  listChargesCmd `cmd:"" help:"List the open charges, or all those of one workspace."`
	Waive waiveCmd       `cmd:"" help:"Forgive a period's overage before it is invoiced. It cannot be undone."`
}

type listChargesCmd struct {
	Workspace string `arg:"" optional:"" help:"With it, the running period and the settled charges are listed too."`
	Limit     int    `default:"50" help:"How many; 0 for all."`
	Target
}

func (c *listChargesCmd) Run(s *session) error {
	path := "/v1/admin/charges"
	if c.Workspace != "" {
		path = "/v1/admin/workspaces/" + url.PathEscape(c.Workspace) + "/charges"
	}
	charges, err := pages[answer.Charge](s, &c.Target, path, url.Values{}, c.Limit)
	if err != nil {
		return err
	}
	return s.show(charges, func() {
		s.table("ID\tWORKSPACE\tFEATURE\tKIND\tUNTIL\tAMOUNT\tSTATUS\tINVOICE\tWHY", func(row func(...any)) {
			for _, x := range charges {
				row(x.ID, ownerOf(x), x.Feature, x.Kind, dayOf(x.End), money.Format(x.Cents, x.Currency), x.Status,
					orNone(x.Invoice), cmp.Or(x.Why, x.Note))
			}
		})
	})
}

func ownerOf(c answer.Charge) string {
	if c.Workspace == nil && c.Account != nil {
		return "account " + *c.Account
	}
	return orNone(c.Workspace)
}

func dayOf(t *time.Time) string {
	if t == nil {
		return "none"
	}
	return t.Format(time.DateOnly)
}

type waiveCmd struct {
	ID        string `arg:"" help:"The charge's. Of a running period, the rest of its overage is waived too."`
	Workspace string `help:"Needed while the period runs, and in the hour after it."`
	Note      string `help:"Why, for the audit log."`
	Target
}

func (c *waiveCmd) Run(s *session) error {
	r := admin.WaiveRequest{Workspace: httpapi.ID(c.Workspace), Note: c.Note}
	waived, err := call[answer.Charge](s, &c.Target, http.MethodPost, "/v1/admin/charges/"+url.PathEscape(c.ID)+"/waive", r)
	if err != nil {
		return err
	}
	return s.show(waived, func() {
		s.printf("Waived %s for the overage of %s by %s in the period that ends on %s.\n",
			money.Format(waived.Cents, waived.Currency), waived.Feature, ownerOf(*waived), dayOf(waived.End))
	})
}
