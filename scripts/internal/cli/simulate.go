package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/httpapi"
)

type simulateCmd struct {
	Step      string `arg:"" enum:"subscribe,trial,change,renew,fail-payment,pay,pause,schedule-cancel,cancel,lifecycle" help:"One of: ${enum}."`
	Workspace string `arg:"" help:"The workspace, which must exist."`

	Plan     string           `help:"For subscribe, trial, change and lifecycle."`
	Addon    map[string]int64 `placeholder:"KEY=QUANTITY" help:"An add-on to have beside the plan."`
	Interval string           `default:"month" enum:"month,year" help:"month or year."`
	Target
}

var lifecycle = []string{"trial", "renew", "fail-payment", "pay", "schedule-cancel", "cancel"}

type simulated struct {
	Step  string `json:"step"`
	Event string `json:"event"`
	answer.Standing
}

func (c *simulateCmd) Run(s *session) error {
	// Only a local server has this route, so made-up events never reach a real stack.
	clock, err := call[local.ClockState](s, &c.Target, http.MethodGet, "/dev/clock", nil)
	if p, ok := errors.AsType[*httpapi.Problem](err); ok && p.Status == http.StatusNotFound {
		return errors.New("events can be simulated only against a local server")
	} else if err != nil {
		return err
	}
	steps := []string{c.Step}
	if c.Step == "lifecycle" {
		steps = lifecycle
	}
	results := make([]simulated, len(steps))
	for i, step := range steps {
		results[i], err = c.play(s, step, clock.Now)
		if err != nil {
			return err
		}
		if r := results[i]; !s.json {
			s.printf("%-16s %-30s → plan %s, status %s\n", step, r.Event, orNone(r.Plan), r.Status)
		}
	}
	return s.show(results, func() {})
}

func (c *simulateCmd) workspace(s *session) (*answer.Workspace, error) {
	return call[answer.Workspace](s, &c.Target, http.MethodGet, "/v1/workspaces/"+url.PathEscape(c.Workspace), nil)
}

func (c *simulateCmd) play(s *session, step string, now time.Time) (result simulated, err error) {
	w, err := c.workspace(s)
	if err != nil {
		return result, err
	}
	from := liveSubscription(w)
	to, err := c.next(s, step, w, from, now)
	if err != nil {
		return result, err
	}
	if from != nil && from.ID != to.ID {
		from = nil
	}
	client, clientErr := c.client()
	secret, err := c.setting("STRIPE_WEBHOOK_SECRET")
	if err := cmp.Or(clientErr, err); err != nil {
		return result, err
	}
	// Each event gets a second of its own, so that the next command's is later.
	s.sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second)))
	event := fakestripe.Change(from, to, time.Now())
	if _, err := client.Deliver(s.ctx, fakestripe.Payload(event), append(app.List(secret), "")[0]); err != nil {
		return result, err
	}
	w, err = c.workspace(s)
	if err != nil {
		return result, err
	}
	return simulated{Step: step, Event: fmt.Sprint(event["type"]), Standing: w.Standing}, nil
}

// liveSubscription rebuilds the workspace's newest subscription that has not ended.
func liveSubscription(w *answer.Workspace) *fakestripe.Subscription {
	i := slices.IndexFunc(w.Subscriptions, func(s answer.Subscription) bool {
		return s.Status != "canceled" && s.Status != "incomplete_expired"
	})
	if i < 0 {
		return nil
	}
	at := func(t *time.Time) time.Time { return *cmp.Or(t, new(time.Time)) }
	s := w.Subscriptions[i]
	out := &fakestripe.Subscription{
		ID: s.ID, Customer: s.Customer, Status: s.Status, Workspace: w.ID, Interval: s.Interval, Created: at(s.CreatedAt),
		Anchor: at(s.BillingAnchor),
		Start:  at(s.CurrentPeriodStart), End: at(s.CurrentPeriodEnd), TrialEnd: at(s.TrialEndsAt), CancelAt: at(s.CancelsAt),
	}
	for _, it := range s.Items {
		out.Items = append(out.Items, fakestripe.Item{Price: it.Price, Quantity: it.Quantity})
	}
	return out
}

func (c *simulateCmd) next(
	s *session, step string, w *answer.Workspace, from *fakestripe.Subscription, now time.Time,
) (to fakestripe.Subscription, err error) {
	switch {
	case step == "subscribe" || step == "trial":
		to = fakestripe.Monthly(w.ID, now)
		to.Customer = *cmp.Or(w.StripeCustomer, &to.Customer)
	case from == nil:
		return to, fmt.Errorf("workspace %q has no subscription; begin with: stripe simulate subscribe", w.ID)
	default:
		to = *from
	}
	trialDays := 0
	if step == "subscribe" || step == "trial" || step == "change" {
		to.Items, trialDays, err = c.items(s, now)
		if err != nil {
			return to, err
		}
		to.Interval = c.Interval
	}
	newPeriod := func(status string) {
		to.Status, to.Start, to.End = status, now, now.AddDate(0, 1, 0)
		if to.Interval == "year" {
			to.End = now.AddDate(1, 0, 0)
		}
		if to.TrialEnd.After(now) {
			to.TrialEnd, to.Anchor = now, now
		}
	}
	switch step {
	case "trial":
		ends := now.AddDate(0, 0, cmp.Or(trialDays, 7))
		to.Status, to.TrialEnd, to.End, to.Anchor = "trialing", ends, ends, ends
	case "subscribe", "renew":
		newPeriod("active")
	case "fail-payment":
		newPeriod("past_due")
	case "pay":
		to.Status = "active"
	case "pause":
		to.Status = "paused"
	case "schedule-cancel":
		to.CancelAt = to.End
	case "cancel":
		to.Status = "canceled"
	}
	return to, nil
}

// items looks up the Stripe prices of the plan and add-ons.
func (c *simulateCmd) items(s *session, now time.Time) (items []fakestripe.Item, trialDays int, err error) {
	if c.Plan == "" {
		return nil, 0, errors.New("this step needs --plan")
	}
	doc, err := call[catalog.Document](s, &c.Target, http.MethodGet, "/v1/admin/catalog", nil)
	if err != nil {
		return nil, 0, err
	}
	compiled, err := catalog.Compile(&catalog.Release{Document: *doc}, catalog.Deployment{Env: app.ProcessEnv()})
	if err != nil {
		return nil, 0, err
	}
	add := func(key string, prices []catalog.Price, quantity int64) error {
		price := compiled.StripePrice(key, prices, c.Interval, now)
		items = append(items, fakestripe.Item{Price: price, Quantity: quantity})
		if price == "" {
			return fmt.Errorf("%q has no stripe_price by the %s", key, c.Interval)
		}
		return nil
	}
	plan, err := compiled.FindPlan(c.Plan)
	if err != nil {
		return nil, 0, err
	}
	err = add(plan.Key, plan.Prices, 1)
	for _, key := range slices.Sorted(maps.Keys(c.Addon)) {
		addon, addonErr := compiled.FindAddon(key)
		if addonErr != nil {
			return nil, 0, addonErr
		}
		err = errors.Join(err, add(key, addon.Prices, c.Addon[key]))
	}
	return items, plan.TrialDays, err
}
