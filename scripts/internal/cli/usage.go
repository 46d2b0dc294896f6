package cli

import (
	"cmp"
	"crypto/rand"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/plangate/plangate/functions/usagecheck"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/upgrade"
)

// ForUser picks one user's counts.
type ForUser struct {
	User string `help:"A user's ID, for features that are counted for each user."`
}

func (f ForUser) user() *httpapi.User {
	if f.User == "" {
		return nil
	}
	return &httpapi.User{ID: httpapi.UserID(f.User)}
}

// Count is the count that a command changes.
type Count struct {
	Workspace      string `arg:""`
	Feature        string `arg:""`
	IdempotencyKey string `placeholder:"KEY" help:"Makes it safe to run the command again."`
	ForUser
	Target
}

func (c *Count) key() string { return cmp.Or(c.IdempotencyKey, rand.Text()) }

type consumeCmd struct {
	Count
	Amount int64 `arg:"" default:"1"`
}

func (c *consumeCmd) Run(s *session) error {
	r := usagecheck.UsageRequest{
		Workspace:      httpapi.ID(c.Workspace),
		Feature:        c.Feature,
		Amount:         &c.Amount,
		User:           c.user(),
		IdempotencyKey: c.key(),
	}
	out, err := call[answer.Usage](s, &c.Target, http.MethodPost, "/v1/usage/consume", r)
	if err != nil {
		return err
	}
	if !out.Allowed {
		return s.refuse(out, func() {
			s.printf("Denied (%s%s).\n", out.Reason, strings.TrimSuffix(": "+out.LimitedBy, ": "))
			s.printLevels(out)
			s.printUpgrade(out.Upgrade)
		})
	}
	return s.show(out, func() { s.printLevels(out) })
}

type grantCmd struct {
	Count
	Amount int64 `arg:""`
	Note   string
	Until
}

func (c *grantCmd) Run(s *session) error {
	out, err := call[answer.Usage](s, &c.Target, http.MethodPost, "/v1/usage/grants", usagecheck.GrantRequest{
		Workspace: httpapi.ID(c.Workspace), Feature: c.Feature, Amount: c.Amount, ExpiresAt: answer.Time(c.Until.Until.Time),
		Note: c.Note, User: c.user(), IdempotencyKey: c.key(),
	})
	if err != nil {
		return err
	}
	return s.show(out, func() {
		s.printf("Granted, as %s.\n", out.Grant)
		s.printLevels(out)
	})
}

func (s *session) printLevels(out *answer.Usage) {
	levels := map[string]answer.Level{out.Feature: out.Level}
	maps.Copy(levels, out.Draws)
	s.levelTable(levels)
}

func (s *session) levelTable(levels map[string]answer.Level) {
	s.table("FEATURE\tUSED\tLIMIT\tGRANTED\tRESERVED\tLEFT\tRESETS", func(row func(...any)) {
		for _, key := range slices.Sorted(maps.Keys(levels)) {
			l := levels[key]
			show := func(limit *int64) string { return l.Show(*cmp.Or(limit, new(catalog.Unlimited))) }
			row(key, l.Show(l.Used), show(l.Limit), l.Number(l.Granted), l.Number(l.Reserved), show(l.Remaining), orNone(l.ResetsAt))
		}
	})
	s.printOverage(levels)
}

func (s *session) printUpgrade(u *upgrade.Upgrade) {
	if u == nil {
		return
	}
	if len(u.Plans) > 0 {
		s.printf("Plans that would allow it: %s\n", strings.Join(u.Plans, ", "))
	}
	if u.Seats > 0 {
		s.printf("Seats to hold: %d\n", u.Seats)
	}
	if u.Addons != nil {
		s.printf("Add-ons to buy: %s\n", strings.Join(u.Addons, ", "))
	} else if u.Addon != "" {
		s.printf("Add-on to buy: %s\n", u.Addon)
	}
	if u.TopUp != "" {
		s.printf("Top-up to buy: %d × %s\n", u.TopUpQuantity, u.TopUp)
	}
	if u.RaiseCap {
		s.printf("Raising the spending cap is enough.\n")
	}
	if u.Pay {
		s.printf("A payment failed, and paying it is enough.\n")
	}
}

type usageCmd struct {
	One
	LogPart
	User string `help:"A user's ID, for their own counts, or their part of a log."`
}

func (c *usageCmd) Run(s *session) error {
	if err := c.check(); err != nil {
		return err
	}
	switch {
	case c.Records:
		return c.exportRecords(s)
	case c.Feature != "":
		return c.showBreakdown(s)
	}
	path := "/v1/usage/" + url.PathEscape(c.ID) + "?user=" + url.QueryEscape(c.User)
	summary, err := call[answer.Summary](s, &c.Target, http.MethodGet, path, nil)
	if err != nil {
		return err
	}
	return s.show(summary, func() { s.levelTable(summary.Features) })
}

type grantsCmd struct {
	One
	ForUser
	Limit int `default:"50" help:"How many; 0 for all."`
}

func (c *grantsCmd) Run(s *session) error {
	grants, err := pages[answer.Grant](s, &c.Target, "/v1/usage/"+url.PathEscape(c.ID)+"/grants", url.Values{"user": {c.User}}, c.Limit)
	if err != nil {
		return err
	}
	return s.show(grants, func() {
		s.table("ID\tFEATURE\tSOURCE\tAMOUNT\tLEFT\tSPENT\tEXPIRED\tTAKEN BACK\tEXPIRES\tNOTE", func(row func(...any)) {
			for _, g := range grants {
				row(g.ID, g.Feature, g.Source, g.Show(g.Amount), g.Number(g.Remaining), g.Number(g.Spent), g.Number(g.Expired),
					g.Number(g.TakenBack),
					orNone(g.ExpiresAt), g.Note)
			}
		})
	})
}
