package books

import (
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
)

// operations are what an application does to counts.
func (l *life) operations() []step {
	return []step{
		{26, l.consume}, {4, l.release}, {8, l.releaseLate}, {1, l.set},
		{4, l.give}, {1, l.takeBack}, {2, l.topUp}, {2, l.refund},
	}
}

func (l *life) reservations() []step { return []step{{4, l.reserve}, {8, l.settle}} }

// receipt is what an application keeps of a consume, so that it can release it.
type receipt struct {
	feature  *feature
	tenant   *tenant
	user     string
	amount   int
	resetsAt time.Time
}

// gift is a grant by staff.
type gift struct {
	*grant
	feature *feature
	user    string
}

func usageBody(f *feature, t *tenant, user string, amount int) object {
	body := object{"workspace": t.id, "feature": f.Key, "amount": amount}
	if f.Scope == "user" {
		body["user"] = object{"id": user}
	}
	return body
}

// anyAmount returns an amount that is often just what is left, or just more.
func (l *life) anyAmount(f *feature, t *tenant, user string) int {
	left := min(int(l.ledger.countOf(f, t, user).level(t, l.now()).Remaining), 400)
	if cost := f.Draws[pool]; cost > 0 {
		left = min(left, int(l.ledger.countOf(l.ledger.feature(pool), t, user).level(t, l.now()).Remaining)/cost)
	}
	return max(oneOf(l.dice, 1+l.IntN(10), 1+l.IntN(40), left/3, left/2, left*4/5, left, left+1+l.IntN(20)), 1)
}

// outcomes reads the answers to an operation, and holds the twins to the same.
func (l *life) outcomes(replies []*rig.Reply) (all []outcome) {
	for i, r := range replies {
		all = append(all, decode[outcome](l.worlds[i], r))
	}
	l.tell("  allowed: %t %v", all[0].Allowed, all[0].level)
	for _, twin := range all[1:] {
		l.alike("the answer", []any{all[0].Allowed, all[0].level, all[0].Draws}, []any{twin.Allowed, twin.level, twin.Draws})
	}
	return all
}

// admitted holds an answer to whether the ledger finds room.
func (l *life) admitted(f *feature, t *tenant, user string, amount int, allowed bool) {
	sure := l.ledger.sure(f) && (f.Draws == nil || l.ledger.sure(l.ledger.feature(pool)))
	if sure && allowed != l.ledger.fits(f, t, user, amount) {
		l.disagree(agreement, f, "allowed is %t", allowed)
	}
}

func (l *life) consume() *touch {
	f, t, user := l.anyFeature(), l.anyTenant(), l.anyUser()
	amount := l.anyAmount(f, t, user)
	body := usageBody(f, t, user, amount)
	if l.oneIn(3) {
		body["idempotency_key"] = fmt.Sprint("key-", l.Uint64())
	}
	answer := l.outcomes(l.send("POST /v1/usage/consume", body))[0]
	l.admitted(f, t, user, amount, answer.Allowed)
	if answer.Allowed {
		l.ledger.consume(f, t, user, amount)
		l.receipts = append(l.receipts, receipt{f, t, user, amount, answer.ResetsAt})
	}
	return l.answered(answer, t, touch{feature: f, user: user})
}

// answered holds the counts in an answer to the ledger's, and completes what the operation touched.
func (l *life) answered(answer outcome, t *tenant, touched touch) *touch {
	l.ledger.follow()
	touched.tenants = circle(t)
	if touched.undoing && t.departed > 0 {
		touched.tenants = l.ledger.living()
	}
	if !t.deleted && answer.Allowed {
		l.checkLevel(touched.law(), touched.feature, t, touched.user, answer.level)
		for key, drawn := range answer.Draws {
			l.checkLevel(touched.law(), l.ledger.feature(key), t, touched.user, drawn)
		}
	}
	return &touched
}

// recentReceipt returns one of the last consumes, if its workspace can still release.
func (l *life) recentReceipt() (r receipt, ok bool) {
	if len(l.receipts) == 0 {
		return r, false
	}
	r = oneOf(l.dice, l.receipts[max(len(l.receipts)-4, 0):]...)
	r.amount = max(oneOf(l.dice, r.amount, r.amount, r.amount/2, 1, r.amount+30), 1)
	return r, !r.tenant.deleted
}

func (l *life) release() *touch {
	r, ok := l.recentReceipt()
	if !ok {
		return nil
	}
	r.resetsAt = time.Time{}
	return l.giveBack(r)
}

// releaseLate names the reset that a consume was told, or now and then one that never was.
func (l *life) releaseLate() *touch {
	r, ok := l.recentReceipt()
	if !ok || r.resetsAt.IsZero() {
		return nil
	}
	if l.oneIn(12) {
		r.resetsAt = l.someTime()
	}
	return l.giveBack(r)
}

func (l *life) giveBack(r receipt) *touch {
	body := usageBody(r.feature, r.tenant, r.user, r.amount)
	if !r.resetsAt.IsZero() {
		body["resets_at"] = r.resetsAt
	}
	answer := l.outcomes(l.send("POST /v1/usage/release", body))[0]
	lowered := l.ledger.release(r.feature, r.tenant, r.user, r.amount, r.resetsAt)
	l.mayFall(r.feature, lowered)
	return l.answered(answer, r.tenant, touch{feature: r.feature, user: r.user, undoing: true})
}

// set replaces a count that is not shared.
func (l *life) set() *touch {
	f, t, user, amount := l.anyFeature(), l.anyTenant(), l.anyUser(), 1+l.IntN(120)
	if f.Scope == "account" {
		return nil
	}
	answer := l.outcomes(l.send("POST /v1/usage/set", usageBody(f, t, user, amount)))[0]
	l.ledger.set(f, t, user, amount)
	return l.answered(answer, t, touch{feature: f, user: user})
}

func (l *life) give() *touch {
	f, t, user := l.anyFeature(), l.anyTenant(), l.anyUser()
	if !f.metered() {
		return nil
	}
	amount, expires := oneOf(l.dice, 5, 30, 80), never
	body := usageBody(f, t, user, amount)
	body["idempotency_key"] = fmt.Sprint("key-", l.Uint64())
	if l.oneIn(2) {
		expires = l.someTime()
		body["expires_at"] = expires
	}
	answers := l.outcomes(l.send("POST /v1/usage/grants", body))
	g := l.ledger.give(l.ledger.countOf(f, t, user), "manual", amount, expires)
	l.tell("  that is %v", g)
	for i, w := range l.worlds {
		w.grantIDs[g] = answers[i].Grant
	}
	l.gifts = append(l.gifts, gift{g, f, user})
	return l.answered(answers[0], t, touch{feature: f, user: user, granted: true})
}

// takeBack withdraws a grant, through a workspace that has it now.
func (l *life) takeBack() *touch {
	if len(l.gifts) == 0 {
		return nil
	}
	g, t := oneOf(l.dice, l.gifts...), l.anyTenant()
	if !slices.Contains(l.ledger.countOf(g.feature, t, g.user).grants, g.grant) {
		return nil
	}
	if g.feature.Scope == "account" && g.left() == 0 && t.departed > 0 {
		return nil // one that has ended stays in the account where it ended
	}
	l.tell("%s gives up %v", t.id, g.grant)
	for _, w := range l.worlds {
		w.call("DELETE /v1/usage/"+t.id+"/grants/"+w.grantIDs[g.grant]+"?"+userQuery(g.feature, g.user), nil).OK()
	}
	g.owed = g.amount
	l.ledger.follow()
	return &touch{tenants: circle(t), feature: g.feature, user: g.user, granted: true}
}

func (l *life) reserve() *touch {
	f, t, user := l.anyFeature(), l.anyTenant(), l.anyUser()
	if !f.metered() {
		return nil
	}
	amount, seconds := l.anyAmount(f, t, user), oneOf(l.dice, 600, 86400, 86400)
	body := usageBody(f, t, user, amount)
	body["ttl_seconds"] = seconds
	answers := l.outcomes(l.send("POST /v1/usage/reserve", body))
	l.admitted(f, t, user, amount, answers[0].Allowed)
	if answers[0].Allowed {
		h := l.ledger.reserve(f, t, user, amount, l.now().Add(time.Duration(seconds)*time.Second))
		l.holds = append(l.holds, h)
		for i, w := range l.worlds {
			w.holdIDs[h] = answers[i].Reservation
		}
	}
	return l.answered(answers[0], t, touch{feature: f, user: user})
}

func (l *life) settle() *touch {
	if len(l.holds) == 0 {
		return nil
	}
	h := l.holds[len(l.holds)-1]
	l.holds = l.holds[:len(l.holds)-1]
	if h.by.deleted || l.now().Equal(h.until.Add(day)) {
		return nil
	}
	amount := oneOf(l.dice, 0, h.amount/2, h.amount, h.amount+15)
	l.tell("%s settles at %d its hold of %d %s", h.by.id, amount, h.amount, h.feature.Key)
	var replies []*rig.Reply
	for _, w := range l.worlds {
		replies = append(replies, w.call("POST /v1/usage/settle", object{"workspace": h.by.id, "reservation": w.holdIDs[h], "amount": amount}))
	}
	if l.now().After(h.until.Add(day)) {
		replies[0].Is(http.StatusGone)
		return &touch{}
	}
	answer := l.outcomes(replies)[0]
	l.ledger.settle(h, amount)
	l.ledger.follow()
	if amount > 0 && h.by.departed == 0 {
		l.receipts = append(l.receipts, receipt{h.feature, h.by, h.user, amount, answer.ResetsAt})
	}
	return &touch{tenants: l.ledger.living(), feature: h.feature, user: h.user, undoing: true}
}
