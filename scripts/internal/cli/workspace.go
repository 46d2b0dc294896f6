package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/plangate/plangate/functions/admin"
	"github.com/plangate/plangate/scripts/internal/remote"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops"
	censusops "github.com/plangate/plangate/shared/ops/census"
	"github.com/plangate/plangate/shared/workspace"
)

type workspaceCmd struct {
	List     listWorkspacesCmd  `cmd:"" help:"List or search workspaces."`
	Get      getWorkspaceCmd    `cmd:"" aliases:"show" help:"Show a workspace."`
	Put      putWorkspaceCmd    `cmd:"" aliases:"create" help:"Create or update a workspace."`
	Delete   deleteWorkspaceCmd `cmd:"" help:"Delete a workspace and its counts, or erase it."`
	Import   importRowsCmd      `cmd:"" help:"Create or update workspaces from a CSV, JSON or JSON Lines file."`
	Export   exportRowsCmd      `cmd:"" help:"Write all workspaces as a file that import reads."`
	Usage    usageCmd           `cmd:"" help:"Show a workspace's counts and limits, or where a feature's use went."`
	Grants   grantsCmd          `cmd:"" help:"List a workspace's grants."`
	Plan     planCmd            `cmd:"" help:"Set a plan by hand, now or from a later date."`
	Unplan   unplanCmd          `cmd:"" help:"Take away a plan set by hand."`
	Pin      pinCmd             `cmd:"" help:"Pin a version of the plan."`
	Override overrideCmd        `cmd:"" help:"Override what the plan grants of a feature."`
	Trial    trialCmd           `cmd:"" help:"Start the trial."`
	Extend   extendCmd          `cmd:"" help:"Extend the trial."`
	Resync   resyncCmd          `cmd:"" help:"Read the workspace's subscriptions from Stripe."`
}

type listWorkspacesCmd struct {
	Query string `arg:"" optional:"" help:"The start of an ID, or of a word of a name."`
	Limit int    `default:"50" help:"How many; 0 for all."`
	Target
}

func (c *listWorkspacesCmd) Run(s *session) error {
	rows, err := pages[censusops.WorkspaceRow](s, &c.Target, "/v1/admin/workspaces", url.Values{"q": {c.Query}}, c.Limit)
	if err != nil {
		return err
	}
	return s.show(rows, func() {
		s.table("ID\tPLAN\tSTATUS\tNAME", func(row func(...any)) {
			for _, w := range rows {
				row(w.ID, orNone(w.Plan), w.Status, w.Name)
			}
		})
	})
}

// One is the workspace that a command is about.
type One struct {
	ID string `arg:""`
	Target
}

// send makes a call that answers with the workspace, and prints that.
func (o *One) send(s *session, method, prefix, suffix string, body any) error {
	w, err := call[answer.Workspace](s, &o.Target, method, prefix+"/workspaces/"+url.PathEscape(o.ID)+suffix, body)
	if err != nil {
		return err
	}
	return s.show(w, func() {
		s.table("", func(row func(...any)) {
			row("workspace", w.ID+"  "+w.Name)
			row("plan", orNone(w.Plan)+" ("+w.Status+")")
			if w.PlanVersion != nil {
				row("version", *w.PlanVersion)
			}
			if w.Seats != nil {
				row("seats", *w.Seats)
			}
			row("account", orNone(w.Account))
			row("customer", orNone(w.StripeCustomer))
			if w.TrialEndsAt != nil {
				row("trial ends", w.TrialEndsAt.Format(time.RFC3339))
			}
			for _, key := range w.Addons {
				row("add-on", key, w.AddonQuantities[key])
			}
			for _, sub := range w.Subscriptions {
				row("subscription", sub.ID, orNone(sub.Plan), sub.Status)
			}
			if next := w.Scheduled; next != nil {
				row("scheduled", orNone(next.Plan)+" from "+next.At.Format(time.RFC3339))
			}
			if m := w.ManualPlan; m != nil {
				row("set by hand", contractWords(m))
			}
			if m := w.NextManualPlan; m != nil {
				row("to come", contractWords(m))
			}
			for _, key := range slices.Sorted(maps.Keys(w.Overrides)) {
				row("override", key, w.Overrides[key].Value)
			}
		})
	})
}

func contractWords(m *workspace.Manual) string {
	words := m.Plan
	if !m.StartsAt.IsZero() {
		words += " from " + m.StartsAt.Format(time.RFC3339)
	}
	if !m.ExpiresAt.IsZero() {
		words += " until " + m.ExpiresAt.Format(time.RFC3339)
	}
	for _, key := range slices.Sorted(maps.Keys(m.Entitlements)) {
		words += fmt.Sprintf(", %s=%s", key, m.Entitlements[key])
	}
	return words
}

type getWorkspaceCmd struct{ One }

func (c *getWorkspaceCmd) Run(s *session) error {
	if err := c.send(s, http.MethodGet, "/v1", "", nil); err != nil || s.json {
		return err
	}
	summary, err := call[answer.Summary](s, &c.Target, http.MethodGet, "/v1/usage/"+url.PathEscape(c.ID), nil)
	if err != nil {
		return err
	}
	s.printOverage(summary.Features)
	return nil
}

type putWorkspaceCmd struct {
	One
	Name           *string
	Account        *string
	TimeZone       *string `help:"Such as Europe/Paris."`
	StripeCustomer *string
}

func (c *putWorkspaceCmd) Run(s *session) error {
	return c.send(s, http.MethodPut, "/v1", "",
		ops.Profile{Name: c.Name, Account: c.Account, TimeZone: c.TimeZone, StripeCustomer: c.StripeCustomer})
}

type deleteWorkspaceCmd struct {
	One
	Erasing
}

func (c *deleteWorkspaceCmd) Run(s *session) error {
	if c.Erase {
		return s.erase(&c.Target, "/v1/workspaces/", c.ID)
	}
	return s.remove(&c.Target, "/v1/workspaces/", c.ID, "Deleted %s. Any Stripe subscription goes on until it is cancelled there.\n")
}

// Until is when a manual plan, an override or a grant ends.
type Until struct {
	Until moment `placeholder:"TIME" help:"When it ends."`
}

// Seats is a number of seats to give.
type Seats struct {
	Seats *httpapi.Seats `placeholder:"N" help:"On a plan that is sold by the seat."`
}

func (n Seats) checked() (httpapi.Seats, error) {
	if n.Seats != nil && *n.Seats < 1 {
		return 0, fmt.Errorf("--seats %d: give at least 1", *n.Seats)
	}
	return *cmp.Or(n.Seats, new(httpapi.Seats)), nil
}

type planCmd struct {
	One
	Plan        string            `arg:""`
	Addon       map[string]int64  `placeholder:"KEY=QUANTITY"`
	Entitlement map[string]string `mapsep:"none" placeholder:"FEATURE=VALUE" help:"A cell that replaces the plan's, written as an override's value."`
	From        moment            `placeholder:"TIME" help:"When it starts. The running plan stays until then."`
	Seats
	Until
}

func (c *planCmd) Run(s *session) error {
	seats, err := c.checked()
	if err != nil {
		return err
	}
	r := admin.PlanRequest{Plan: c.Plan, Seats: seats, StartsAt: c.From.Time, ExpiresAt: c.Until.Until.Time}
	r.Entitlements = map[string]json.RawMessage{}
	for feature, value := range c.Entitlement {
		r.Entitlements[feature] = cellJSON(value)
	}
	for key, quantity := range c.Addon {
		r.Addons = append(r.Addons, httpapi.Units{Key: key, Quantity: quantity})
	}
	return c.send(s, http.MethodPut, "/v1/admin", "/plan", r)
}

type unplanCmd struct {
	One
	Next bool `help:"The one that has yet to start, and not the running one."`
}

func (c *unplanCmd) Run(s *session) error {
	if c.Next {
		return c.takeAway(s, "/plan/next")
	}
	return c.takeAway(s, "/plan")
}

type pinCmd struct {
	One
	Version string `arg:"" optional:"" help:"A version's key, or current for the present terms. With none, the pin is taken away."`
}

func (c *pinCmd) Run(s *session) error {
	if c.Version != "" {
		return c.send(s, http.MethodPut, "/v1/admin", "/plan-version", admin.PinRequest{Version: c.Version})
	}
	return c.takeAway(s, "/plan-version")
}

// takeAway deletes something of the workspace, and prints the workspace.
func (o *One) takeAway(s *session, suffix string) error {
	client, err := o.client()
	if err != nil {
		return err
	}
	path := "/v1/admin/workspaces/" + url.PathEscape(o.ID) + suffix
	if _, err := client.Send(s.ctx, remote.Request{Method: http.MethodDelete, Path: path}); err != nil {
		return err
	}
	return o.send(s, http.MethodGet, "/v1", "", nil)
}

// cellJSON returns a cell as it was typed if that is JSON, and otherwise as text.
func cellJSON(typed string) json.RawMessage {
	if json.Valid([]byte(typed)) {
		return json.RawMessage(typed)
	}
	text, _ := json.Marshal(typed) // a string always can be
	return text
}

type overrideCmd struct {
	One
	Feature string `arg:""`
	Value   string `arg:"" help:"true, false, a number or unlimited; or a config feature's value, as JSON or plain text."`
	Note    string
	Until
}

func (c *overrideCmd) Run(s *session) error {
	body := map[string]any{"value": cellJSON(c.Value), "note": c.Note, "expires_at": answer.Time(c.Until.Until.Time)}
	return c.send(s, http.MethodPut, "/v1/admin", "/overrides/"+url.PathEscape(c.Feature), body)
}

type trialCmd struct {
	One
	Plan string `arg:""`
	Seats
}

func (c *trialCmd) Run(s *session) error {
	seats, err := c.checked()
	if err != nil {
		return err
	}
	return c.send(s, http.MethodPost, "/v1", "/trial", admin.TrialRequest{Plan: c.Plan, Seats: seats})
}

type extendCmd struct {
	One
	Days int `arg:""`
}

func (c *extendCmd) Run(s *session) error {
	return c.send(s, http.MethodPost, "/v1/admin", "/trial/extend", admin.ExtendRequest{Days: c.Days})
}

type resyncCmd struct{ One }

func (c *resyncCmd) Run(s *session) error {
	return c.send(s, http.MethodPost, "/v1/admin", "/resync", nil)
}
