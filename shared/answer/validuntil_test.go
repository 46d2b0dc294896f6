package answer_test

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
	_ "github.com/plangate/plangate/shared/internal/seeded"
	"github.com/plangate/plangate/shared/workspace"
)

var start = time.Date(2027, 1, 15, 0, 0, 0, 0, time.UTC)

// days is how far from the start a date may be drawn.
const days = 24

// world draws catalogs and workspaces whose dates are all at midnight.
type world struct{ *rapid.T }

func pick[T any](w world, values ...T) T { return rapid.SampledFrom(values).Draw(w.T, "choice") }

func (w world) date() time.Time {
	return start.AddDate(0, 0, rapid.IntRange(-3, days).Draw(w.T, "day"))
}

func (w world) dateOrNever() time.Time { return pick(w, time.Time{}, w.date()) }

// perhaps fills a date into some YAML, or more often leaves it out: dates that are few hide each other less.
func (w world) perhaps(format string) string {
	return pick(w, "", "", fmt.Sprintf(format, w.date().Format(time.RFC3339)))
}

func (w world) catalog() *catalog.Catalog {
	sale := func(id string) string {
		return w.perhaps(", sale: {cents: 1, " + pick(w, "", "stripe_price: "+id+", ") + pick(w, "starts_at", "ends_at") + ": %s}")
	}
	version := "{key: old, entitlements: {projects: 7, sso: true}, "
	c := catalogtest.Read(`
settings: {default_plan: free, past_due_grace_days: ` + pick(w, "0", "3") + `, billing_scope: ` + pick(w, "workspace", "account") + `,
  on_trial_end: ` + pick(w, "block", "lapse") + `, paused_collection: ` + pick(w, "keep", "suspend") + `}
plans:
  - {key: free, entitlements: {projects: 1}, versions: [` + w.perhaps(version+"held_before: 2027-01-01, ends_at: %s}") + `]}
  - key: pro
    prices: [{interval: month, cents: 10, stripe_price: price_pro}]
    entitlements: {projects: 5, reports: true}
    versions: [` + w.perhaps(version+"held_before: %s}") + `]
  - key: max
    prices: [{interval: month, cents: 20, stripe_price: price_max` + sale("price_max_sale") + `}]
    entitlements: {sso: true}
addons: [{key: audit, prices: [{interval: month, cents: 5, stripe_price: price_audit` + sale("price_audit_sale") + `}]}]
features: [{key: projects, kind: count}, {key: reports}, {key: sso}, {key: audit, addon: audit, default: true}, {key: new` + w.perhaps(", launch_at: %s") + `}]
segments: [{key: timed, rules: [` + w.perhaps("{attribute: now, op: "+pick(w, "date_before", "date_after")+", values: [%s]}") + `]}]
flags: [{key: banner, enabled: true, segments: [timed]}]`)
	licence := pick(w, nil, nil, nil, nil, &catalog.Licence{Plan: "pro", ExpiresAt: w.date()})
	c, err := catalog.Compile(c.Release, catalog.Deployment{Licence: licence})
	if err != nil {
		w.Fatal(err)
	}
	return c
}

func (w world) subscription(id string) workspace.Subscription {
	s := workspace.Subscription{
		ID: id, Interval: "month", CreatedAt: start.AddDate(0, -1, 0), CancelAt: w.dateOrNever(),
		Items:  []workspace.Item{{Price: pick(w, "price_pro", "price_max", "price_audit"), Quantity: 1}},
		Status: pick(w, workspace.Active, workspace.Active, workspace.Trialing, workspace.PastDue, workspace.Unpaid, workspace.Paused),
	}
	switch {
	case s.Status == workspace.Trialing:
		s.TrialEnd = w.date()
	case s.Owes(), pick(w, false, false, true):
		s.UnpaidSince = start.AddDate(0, 0, pick(w, -5, -1, 0))
	}
	if pick(w, false, true) {
		s.PausedFrom, s.ResumesAt = w.date(), w.dateOrNever()
	}
	if pick(w, false, false, true) {
		items := []workspace.Item{{Price: pick(w, "price_pro", "price_max", "price_unknown"), Quantity: 1}}
		s.Next = workspace.Phase{At: w.date(), Items: items, Interval: pick(w, "month", "year")}
	}
	s.PendingUntil = pick(w, time.Time{}, time.Time{}, w.date())
	return s
}

func (w world) workspace() *workspace.Workspace {
	ws := &workspace.Workspace{ID: "acme", CreatedAt: start.AddDate(0, -2, 0), Account: "group", Shared: new(workspace.Account)}
	ws.Billing.Trial = pick(w, nil, nil, &workspace.Trial{Plan: "pro", EndsAt: w.date()})
	ws.Billing.Manual = pick(w, nil, nil, &workspace.Manual{Plan: "max", ExpiresAt: w.date()})
	cells := map[string]catalog.Cell{"projects": catalog.LimitCell(50)}
	next := &workspace.Manual{Plan: "pro", Entitlements: cells, StartsAt: w.date()}
	next.ExpiresAt = pick(w, time.Time{}, next.StartsAt.AddDate(0, 0, 2))
	ws.Billing.NextManual = pick(w, nil, nil, next)
	ws.Overrides = pick(w, nil, nil, map[string]workspace.Override{"projects": {Value: catalog.LimitCell(99), ExpiresAt: w.date()}})
	for i := range pick(w, 0, 1, 1, 2) {
		ws.Billing.Subscriptions = append(ws.Billing.Subscriptions, w.subscription(fmt.Sprint("sub_", i)))
	}
	if pick(w, false, false, true) {
		ws.Shared.Sources = []workspace.Source{{Workspace: "other", Subscription: new(w.subscription("sub_other"))}}
	}
	if ws.Billing.NextManual == nil && pick(w, false, true) {
		ws.Shared.Sources = append(ws.Shared.Sources, workspace.Source{Workspace: "third", NextManual: next})
	}
	return ws
}

// entitlements is all that /v1/entitlements says, as text.
func entitlements(ev *access.Evaluation) string {
	all := []any{answer.StandingOf(ev), ev.Locked()}
	for _, f := range ev.Catalog.Features {
		all = append(all, answer.Decide(ev, f.Key))
	}
	text, _ := json.Marshal(all)
	return string(text)
}

// It walks each world from one valid_until to the next, and looks at the last moment of every day between.
func TestNoAnswerChangesBeforeValidUntilAndOneDoesAtIt(t *testing.T) {
	end := start.AddDate(0, 0, days+5)
	rapid.Check(t, func(t *rapid.T) {
		for range 3 {
			c, ws := world{t}.catalog(), world{t}.workspace()
			at := func(now time.Time) *access.Evaluation { return new(access.For(c, ws, &access.User{ID: "ada"}, now)) }
			for from := start; from.Before(end); {
				said, until := entitlements(at(from)), at(from).ValidUntil()
				switch {
				case until.IsZero():
					until = end
				case !until.After(from), entitlements(at(until)) == said:
					t.Fatalf("what was said at %v still holds at %v", from, until)
				}
				for now := until.Add(-time.Nanosecond); now.After(from); now = now.Add(-24 * time.Hour) {
					if says := entitlements(at(now)); says != said {
						t.Fatalf("said at %v, until %v:\n%s\nand at %v:\n%s", from, until, said, now, says)
					}
				}
				from = until
			}
		}
	})
}
