package cli

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/functions/admin"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/billing"
)

type stripeCmd struct {
	Simulate  simulateCmd  `cmd:"" help:"Send signed lifecycle events to the local server."`
	Import    importCmd    `cmd:"" help:"Import every subscription in Stripe."`
	Attention attentionCmd `cmd:"" help:"List the subscriptions that need attention."`
	Dismiss   dismissCmd   `cmd:"" help:"Dismiss a dispute, or end a subscription that Stripe does not know."`
}

type dismissCmd struct {
	ID string `arg:"" help:"As stripe attention lists it."`
	Target
}

func (c *dismissCmd) Run(s *session) error {
	if _, err := call[struct{}](s, &c.Target, http.MethodDelete, "/v1/admin/stripe/attention/"+url.PathEscape(c.ID), nil); err != nil {
		return err
	}
	return s.show(map[string]string{"dismissed": c.ID}, func() { s.printf("Dismissed %s.\n", c.ID) })
}

type attentionCmd struct{ Target }

func (c *attentionCmd) Run(s *session) error {
	troubles, err := pages[*billing.Trouble](s, &c.Target, "/v1/admin/stripe/attention", url.Values{}, 0)
	if err != nil {
		return err
	}
	return s.show(troubles, func() {
		s.printTroubles(troubles)
		s.printf("%d subscription(s) need attention.\n", len(troubles))
	})
}

func (s *session) printTroubles(troubles []*billing.Trouble) {
	for _, t := range troubles {
		about := strings.Join(slices.Concat(t.UnknownPrices, t.Duplicates, t.IdleAddons), ",")
		s.printf("%s  %s  %s  %s %s\n", t.ID, t.Customer, t.Status, strings.Join(t.Problems, ","), cmp.Or(about, t.Detail))
	}
}

type importCmd struct {
	Target
	Cursor   string `help:"Go on from where an earlier import stopped."`
	NoEvents bool   `help:"Send no events for what it changes."`
}

const (
	// importPause keeps an import to five list calls a second at most. A Stripe
	// sandbox allows 25.
	importPause = 200 * time.Millisecond
	importTries = 5
)

func (c *importCmd) Run(s *session) error {
	total := admin.Imported{Attention: []*billing.Trouble{}, NextCursor: c.Cursor}
	for failures := 0; ; {
		request := admin.ImportRequest{Cursor: total.NextCursor, NoEvents: c.NoEvents}
		page, err := call[admin.Imported](s, &c.Target, http.MethodPost, "/v1/admin/stripe/import", request)
		problem, _ := errors.AsType[*httpapi.Problem](err)
		switch {
		case err == nil:
			total = admin.Imported{
				Imported:   total.Imported + page.Imported,
				Attention:  append(total.Attention, page.Attention...),
				NextCursor: page.NextCursor,
			}
			failures = 0
			printf(s.err, "%d imported\n", total.Imported)
		case problem != nil && problem.Status == http.StatusServiceUnavailable && failures < importTries:
			failures++
		default:
			if total.NextCursor != "" {
				printf(s.err, "To go on from here: --cursor %s\n", total.NextCursor)
			}
			return err
		}
		if err == nil && total.NextCursor == "" {
			return s.show(total, func() {
				s.printTroubles(total.Attention)
				s.printf("Imported %d subscription(s); %d need attention.\n", total.Imported, len(total.Attention))
			})
		}
		s.sleep(importPause << failures)
	}
}

// sleep returns early when the command is interrupted; its next call then fails.
func (s *session) sleep(d time.Duration) {
	select {
	case <-s.ctx.Done():
	case <-time.After(d):
	}
}
