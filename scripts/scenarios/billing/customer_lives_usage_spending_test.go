package billing

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// This file has what the application does with credits, and what each answer must say.

// use is an amount of credits, or of images that draw on them.
type use struct {
	feature      string
	amount, each int
}

func (x use) credits() int { return x.amount * x.each }

// pool returns the path of the credits in an answer.
func (x use) pool() string {
	if x.feature == "images" {
		return "draws/credits/"
	}
	return ""
}

// someUse returns one that often ends near the end of what is included, or near the cap.
func (u *usageLife) someUse() use {
	credits := oneOf(u.life, 1+u.IntN(9), 10+u.IntN(50), u.ledger.remaining()+u.IntN(3), u.ledger.remaining()+u.IntN(90))
	if t := u.tariff(); t.per > 0 && t.cap != nil && u.oneIn(4) {
		credits = u.ledger.remaining() + (*t.cap-u.ledger.cents())/t.cents*t.per + u.IntN(3) - 1
	}
	if u.frugal {
		credits = min(credits, u.ledger.remaining()+3)
	}
	if u.oneIn(4) {
		return use{"images", max(credits/imageCredits, 1), imageCredits}
	}
	return use{"credits", max(credits, 1), 1}
}

func (u *usageLife) request(workspace string, x use) string {
	u.keys++
	return fmt.Sprintf("workspace: %s, feature: %s, amount: %d, idempotency_key: k%d", workspace, x.feature, x.amount, u.keys)
}

// admitted holds an answer's verdict to the ledger's, and returns it.
func (u *usageLife) admitted(verb string, x use, r *rig.Reply, at string) bool {
	u.T.Helper()
	t := u.tariff()
	want, allowed := u.ledger.admits(x.credits(), t), r.OK().Text(at+"allowed") == "true"
	u.note("%s %d %s: %t", verb, x.amount, x.feature, allowed)
	switch {
	case allowed != want:
		u.T.Errorf("want allowed: %t at %+v: %s", want, t.rate, r.Body)
	case x.credits() <= u.ledger.remaining():
		u.count("%s: included", verb)
	case allowed:
		u.count("%s: as overage", verb)
	case t.per == 0:
		u.count("%s: denied, with no overage on offer", verb)
	default:
		u.count("%s: denied at the cap", verb)
		testkit.Equal(u.T, "raise_cap", r.Text(at+"upgrade/raise_cap"), "true")
	}
	return allowed
}

// checkAnswer holds the count that is at a path of an answer to the ledger.
func (u *usageLife) checkAnswer(r *rig.Reply, at string) {
	u.T.Helper()
	const format = "limit %v, remaining %v, overage_cents %v"
	got := fmt.Sprintf(format, r.Text(at+"limit"), r.Text(at+"remaining"), cmp.Or(r.Text(at+"overage_cents"), "0"))
	want := fmt.Sprintf(format, u.ledger.limit, u.ledger.remaining(), u.ledger.cents())
	if most := u.presentCap(); most != nil && u.offers[u.rank()].per > 0 {
		got += ", cap_cents " + r.Text(at+"cap_cents")
		want += fmt.Sprint(", cap_cents ", *most)
	}
	if got != want {
		u.T.Errorf("got %s; want %s: %s", got, want, r.Body)
	}
}

func (u *usageLife) consume() {
	x, workspace := u.someUse(), "acme"
	if u.peer != "" && u.oneIn(2) {
		workspace, u.ledger.running.shared = u.peer, true
		u.count("account: the other member consumes")
	}
	request := u.request(workspace, x)
	if u.oneIn(2) { // with no key, it is a plain addition
		request, _, _ = strings.Cut(request, ", idempotency_key")
	}
	wasLow := u.isLow()
	u.consumed(x, u.Service("POST /v1/usage/consume", "{"+request+"}"), "")
	if u.isLow() && !wasLow {
		u.expectTopUps()
	}
}

func (u *usageLife) consumed(x use, r *rig.Reply, at string) {
	u.T.Helper()
	if u.admitted("consumes", x, r, at) {
		u.ledger.spend(x.credits(), u.tariff())
	}
	if x.feature == "images" {
		u.count("consumes: by a draw")
	}
	u.checkAnswer(r, at+x.pool())
}

// race sends equal consumes at once, so that any order admits as many of them.
func (u *usageLife) race() {
	x := use{"credits", u.someUse().credits()/3 + 1, 1}
	var admitted atomic.Int64
	testkit.Together(4, func(int) {
		if testkit.SpendCredits(u.App, "acme", x.amount).OK().Text("allowed") == "true" {
			admitted.Add(1)
		}
	})
	fit, t := 0, u.tariff()
	for ; fit < 4 && u.ledger.admits(x.amount, t); fit++ {
		u.ledger.spend(x.amount, t)
	}
	u.note("four consumes of %d race", x.amount)
	u.count("race: some are admitted and some are not: %t", fit%4 != 0)
	testkit.Equal(u.T, "those admitted", int(admitted.Load()), fit)
}

func (u *usageLife) consumeInABatch() {
	uses := []use{u.someUse(), u.someUse(), u.someUse()}
	var items []string
	for _, x := range uses {
		items = append(items, "{"+u.request("acme", x)+"}")
	}
	u.note("sends a batch")
	u.count("batch")
	r := u.Service("POST /v1/usage/batch", "{items: ["+strings.Join(items, ", ")+"]}")
	for i, x := range uses {
		u.consumed(x, r, fmt.Sprintf("results/%d/", i))
	}
}

func (u *usageLife) reserve() {
	x := u.someUse()
	r := u.Service("POST /v1/usage/reserve", "{%s, ttl_seconds: 3600}", u.request("acme", x))
	if u.admitted("reserves", x, r, "") {
		h := hold{id: r.Text("reservation"), credits: x.credits(), each: x.each, until: u.Now().Add(time.Hour), tariff: u.tariff()}
		if x.credits() <= u.ledger.remaining() {
			h.fitted = u.ledger.limit
		}
		u.ledger.holds = append(u.ledger.holds, h)
	}
	u.checkAnswer(r, x.pool())
}

func (u *usageLife) settle() {
	i := u.IntN(len(u.ledger.holds))
	h := u.ledger.holds[i]
	u.ledger.holds = slices.Delete(u.ledger.holds, i, i+1)
	if u.Now().Sub(h.until) >= rig.Day {
		return
	}
	amount := oneOf(u.life, 0, h.credits/2, h.credits, h.credits+20, h.credits+300) / h.each
	u.note("settles %d credits of %d", amount*h.each, h.credits)
	u.Service("POST /v1/usage/settle", "{workspace: acme, reservation: %s, amount: %d}", h.id, amount).OK()
	t, cents := u.tariffOf(h), u.ledger.cents()
	pastTheCap := t.per > 0 && !u.ledger.admits(amount*h.each, t)
	u.ledger.spend(amount*h.each, t)
	u.count("settles: charged: %t, past the cap: %t", u.ledger.cents() > cents, pastTheCap)
}

func (u *usageLife) release() {
	if p := u.ledger.running; len(p.units) > 0 && !p.shared {
		u.releaseFrom(p)
	}
}

// releaseLate lowers a period that has closed. One that was cut short can share its reset with another.
func (u *usageLife) releaseLate() {
	recent := u.ledger.closed[max(len(u.ledger.closed)-2, 0):]
	for _, p := range slices.Backward(recent) {
		if len(p.units) > 0 && p.carriedUntil.Equal(p.end) && !p.shared {
			u.runJobWell() // which fixes the charge if the hour is over
			u.releaseFrom(p)
			return
		}
	}
}

func (u *usageLife) releaseFrom(p *period) {
	credits := 1 + u.IntN(min(len(p.units), 40))
	u.note("releases %d of the period that ends on %s", credits, p.end.Format(time.DateTime))
	u.Usage("release", "acme", "credits", fmt.Sprintf("amount: %d, resets_at: %s", credits, testkit.Stamp(p.end))).OK()
	cents := p.cents()
	u.ledger.release(p, credits)
	u.topUps.stale = true
	if cents > 0 {
		u.count("releases overage: late: %t, lowers its charge: %t", p != u.ledger.running, p.cents() < cents)
	}
}

func (u *usageLife) grant() {
	credits := 5 + u.IntN(40)
	u.note("is granted %d", credits)
	u.count("grant")
	testkit.Grant(u.App, "acme", "credits", credits).OK()
	u.topUps.byHand += credits
	u.ledger.granted += credits
}
