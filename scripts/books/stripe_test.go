package books

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
)

type subscription = fakestripe.Subscription

// stripeChanges are what happens to subscriptions. The servers have no key, and go by the events alone.
func (l *life) stripeChanges() []step {
	return []step{{4, l.subscribe}, {3, l.changeItems}, {2, l.restartCycle}, {2, l.cancel}}
}

func planOf(s *subscription) string { return strings.Split(s.Items[0].Price, "_")[1] }

func (l *life) anyItems(interval string) []fakestripe.Item {
	items := []fakestripe.Item{{Price: priceID("basic", interval), Quantity: 1}}
	if l.oneIn(2) {
		items[0] = fakestripe.Item{Price: priceID("pro", interval), Quantity: 1 + l.Int64N(5)}
	}
	if l.oneIn(3) {
		items = append(items, fakestripe.Item{Price: priceID("extra", interval), Quantity: 1 + l.Int64N(2)})
	}
	return items
}

// renew gives a subscription that is past its trial the period that is running.
func renew(s *subscription, now time.Time) {
	if s.Status != "trialing" {
		s.Start, s.End = rhythm{Reset: s.Interval, Every: 1}.around(s.Anchor, now)
	}
}

func (l *life) deliver(events ...fakestripe.Object) {
	for _, w := range l.worlds {
		for _, e := range events {
			w.Deliver(e).OK()
		}
	}
}

func (l *life) announce(from *subscription, to subscription) {
	l.tell("Stripe: %s of %s is %s with %v, anchored at %s, and cancels %s",
		to.ID, to.Workspace, to.Status, to.Items, stamp(to.Anchor), stamp(to.CancelAt))
	l.deliver(fakestripe.Change(from, to, l.now()))
}

func (l *life) subscribe() *touch {
	t := l.anyTenant()
	if t.sub != nil {
		return nil
	}
	s := fakestripe.Monthly(t.id, l.now())
	s.ID, s.Customer, s.Items = fmt.Sprintf("sub_%d", l.Uint32()), "cus_"+t.id, l.anyItems("month")
	if t.terms.Plan == "free" && t.terms.TrialEndsAt.IsZero() && l.oneIn(2) {
		s.TrialEnd = l.now().AddDate(0, 0, l.ledger.trialDays)
		s.Status, s.Anchor, s.End = "trialing", s.TrialEnd, s.TrialEnd
	}
	l.announce(nil, s)
	t.sub, t.subscribed = &s, true
	l.ledger.arrive(t)
	return l.changed(circle(t))
}

// edit changes a workspace's subscription, if it has one.
func (l *life) edit(t *tenant, edit func(*subscription)) *touch {
	if t.sub == nil {
		return nil
	}
	before, after := *t.sub, *t.sub
	edit(&after)
	renew(&after, l.now())
	l.announce(&before, after)
	t.sub = &after
	if after.Status == "canceled" {
		t.sub = nil
	}
	return l.changed(circle(t))
}

func (l *life) changeItems() *touch {
	return l.edit(l.anyTenant(), func(s *subscription) { s.Items = l.anyItems(s.Interval) })
}

// restartCycle begins a new billing cycle, perhaps with the other interval. That ends a trial.
func (l *life) restartCycle() *touch {
	return l.edit(l.anyTenant(), func(s *subscription) {
		if s.Status == "trialing" {
			s.Status, s.TrialEnd = "active", l.now()
		}
		interval := oneOf(l.dice, "month", "year")
		s.Items = slices.Clone(s.Items)
		for i, item := range s.Items {
			s.Items[i].Price = strings.Replace(item.Price, s.Interval, interval, 1)
		}
		s.Interval, s.Anchor, s.CancelAt = interval, l.now(), time.Time{}
	})
}

func (l *life) cancel() *touch {
	return l.edit(l.anyTenant(), func(s *subscription) {
		renew(s, l.now())
		if s.Status == "active" && l.oneIn(2) {
			s.CancelAt = s.End
		} else {
			s.Status, s.EndedAt = "canceled", l.now()
		}
	})
}

// dueAtStripe returns when a workspace's trial in Stripe ends, or zero.
func dueAtStripe(t *tenant) time.Time {
	if t.sub == nil || t.sub.Status != "trialing" {
		return time.Time{}
	}
	return t.sub.TrialEnd
}

func (l *life) endStripeTrial(t *tenant) {
	l.edit(t, func(s *subscription) {
		s.Status = oneOf(l.dice, "active", "canceled")
		if s.Status == "canceled" {
			s.EndedAt = l.now()
		}
	})
}

// payment is a top-up that was paid for.
type payment struct {
	id              string
	cents, refunded int
	grant           *grant
}

// standIn returns a Stripe that only makes the events of top-ups.
func (l *life) standIn() *fakestripe.Server {
	if l.stripe == nil {
		stripe, err := fakestripe.Start(fakestripe.Options{Now: l.idle().Now, Prices: l.idle().Price})
		if err != nil {
			l.t.Fatal(err)
		}
		l.t.Cleanup(func() { _ = stripe.Close() }) // it keeps no file
		stripe.Manual(true)
		l.stripe = stripe
	}
	return l.stripe
}

func (l *life) topUp() *touch {
	t, f := l.anyTenant(), l.ledger.feature(pool)
	metadata := map[string]string{"plangate_top_up": "pack", "workspace_id": t.id}
	id, err := l.standIn().PaymentLinkOnce("", metadata, fakestripe.GoodCard, fakestripe.Item{Price: "price_pack", Quantity: 1})
	if err != nil {
		l.t.Fatal(err)
	}
	expires := never
	if l.ledger.packDays > 0 {
		expires = l.now().AddDate(0, 0, l.ledger.packDays)
	}
	g := l.ledger.give(l.ledger.countOf(f, t, ""), "top_up", packAmount, expires)
	l.tell("%s buys a top-up: %v", t.id, g)
	l.deliver(l.stripe.Take()...)
	l.payments = append(l.payments, &payment{id: id, cents: packCents, grant: g})
	w := l.idle()
	known := slices.Collect(maps.Values(w.grantIDs))
	for _, listed := range w.grants(f, t, "") {
		if listed.Source == "top_up" && !slices.Contains(known, listed.ID) {
			w.grantIDs[g] = listed.ID
		}
	}
	return &touch{tenants: circle(t), feature: f}
}

func (l *life) refund() *touch {
	if len(l.payments) == 0 {
		return nil
	}
	p := oneOf(l.dice, l.payments...)
	cents := min(oneOf(l.dice, p.cents/5, p.cents/2, p.cents), p.cents-p.refunded)
	if cents == 0 {
		return nil
	}
	if err := l.stripe.Refund(p.id, int64(cents)); err != nil {
		l.t.Fatal(err)
	}
	l.tell("%d of %d cents are refunded for %v", cents, p.cents, p.grant)
	l.deliver(l.stripe.Take()...)
	p.refunded += cents
	p.grant.owed = max(p.grant.owed, p.grant.amount*p.refunded/p.cents)
	l.ledger.follow()
	return &touch{tenants: l.ledger.living(), feature: l.ledger.feature(pool), undoing: true, granted: true}
}
