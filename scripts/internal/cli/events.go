package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/functions/admin"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/webhooks"
)

type eventsCmd struct {
	Tail   tailCmd   `cmd:"" help:"Print the latest events, and each new one until interrupted."`
	Resend resendCmd `cmd:"" help:"Deliver an event again."`
}

type tailCmd struct {
	Type      string
	Workspace string
	Lines     int  `short:"n" default:"10" help:"How many past events to begin with."`
	Follow    bool `default:"true" negatable:"" help:"Go on as events come."`
	Target
}

const tailEvery = time.Second

func (c *tailCmd) Run(s *session) error {
	seen := map[string]bool{}
	for first := true; ; first = false {
		fresh, err := c.unseen(s, seen, first)
		problem, _ := errors.AsType[*httpapi.Problem](err)
		switch {
		case errors.Is(err, context.Canceled): // an interrupt is how it ends
			return nil
		case err != nil && (first || problem != nil && problem.Status < http.StatusInternalServerError):
			return err
		case err != nil:
			printf(s.err, "%v; trying again\n", err)
		case first:
			fresh = fresh[:min(len(fresh), max(c.Lines, 0))]
		}
		for _, e := range slices.Backward(fresh) {
			s.printEvent(e)
		}
		if !c.Follow {
			return nil
		}
		select {
		case <-s.ctx.Done():
			return nil
		case <-time.After(tailEvery):
		}
	}
}

// unseen returns the events that are not in seen, newest first, and adds them. It stops after the first page
// with a known event. It reads all of that page, because events are not always stored in order.
func (c *tailCmd) unseen(s *session, seen map[string]bool, first bool) (fresh []webhooks.ListedEvent, err error) {
	query := url.Values{"type": {c.Type}, "workspace": {c.Workspace}, "limit": {"100"}}
	for caughtUp := false; !caughtUp; {
		page, err := call[httpapi.List[webhooks.ListedEvent]](s, &c.Target, http.MethodGet, "/v1/admin/events?"+query.Encode(), nil)
		if err != nil {
			return nil, err
		}
		listed := len(page.Items)
		unknown := slices.DeleteFunc(page.Items, func(e webhooks.ListedEvent) bool { return seen[e.ID] })
		fresh = append(fresh, unknown...)
		caughtUp = page.NextCursor == "" || len(unknown) < listed || first && len(fresh) >= c.Lines
		query.Set("cursor", page.NextCursor)
	}
	for _, e := range fresh {
		seen[e.ID] = true
	}
	return fresh, nil
}

func (s *session) printEvent(e webhooks.ListedEvent) {
	if s.json {
		line, _ := json.Marshal(e.Event) // it was read from JSON
		s.printf("%s\n", line)
		return
	}
	s.printf("%s  %-24s %s  %s\n", e.Timestamp.Format(time.RFC3339), e.Type, e.ID, e.Data)
}

type resendCmd struct {
	ID      string `arg:""`
	Webhook string `help:"Only to the endpoint with this ID."`
	Target
}

func (c *resendCmd) Run(s *session) error {
	path := "/v1/admin/events/" + url.PathEscape(c.ID) + "/resend"
	e, err := call[webhooks.ListedEvent](s, &c.Target, http.MethodPost, path, admin.ResendRequest{Webhook: c.Webhook})
	if err != nil {
		return err
	}
	return s.show(e, func() { s.printf("%s is on its way.\n", e.ID) })
}

type webhooksCmd struct {
	List   listWebhooksCmd  `cmd:"" default:"withargs" help:"List the endpoints."`
	Add    addWebhookCmd    `cmd:"" help:"Add an endpoint, and print its secret once."`
	Delete deleteWebhookCmd `cmd:"" help:"Delete an endpoint."`
}

type listWebhooksCmd struct{ Target }

func (c *listWebhooksCmd) Run(s *session) error {
	all, err := call[httpapi.List[webhooks.Webhook]](s, &c.Target, http.MethodGet, "/v1/admin/webhooks", nil)
	if err != nil {
		return err
	}
	return s.show(all.Items, func() {
		s.table("ID\tSTATUS\tURL\tTYPES", func(row func(...any)) {
			for _, w := range all.Items {
				row(w.ID, w.Status, w.URL, cmp.Or(strings.Join(w.Types, ","), "all"))
			}
		})
	})
}

type addWebhookCmd struct {
	Address string   `arg:""`
	Type    []string `help:"The types that it takes; all unless given."`
	Target
}

func (c *addWebhookCmd) Run(s *session) error {
	request := admin.WebhookRequest{URL: c.Address, Types: c.Type}
	w, err := call[webhooks.Webhook](s, &c.Target, http.MethodPost, "/v1/admin/webhooks", request)
	if err != nil {
		return err
	}
	return s.show(w, func() {
		printf(s.err, "Endpoint %s. Its secret is shown only this once:\n", w.ID)
		s.printf("%s\n", w.Secret)
	})
}

type deleteWebhookCmd struct {
	ID string `arg:""`
	Target
}

func (c *deleteWebhookCmd) Run(s *session) error {
	return s.remove(&c.Target, "/v1/admin/webhooks/", c.ID, "Deleted %s.\n")
}
