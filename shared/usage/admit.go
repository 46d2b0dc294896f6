package usage

import (
	"slices"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/upgrade"
)

// admit checks that the amount fits every count, and then consumes or reserves it.
func (r Request) admit(a *applyState, lines []Line) error {
	if r.Current != nil {
		lines[0].assume(*r.Current)
	}
	a.result.Outcome = judge(a.ev, lines, r.Amount)
	if a.result.Reason == access.LimitReached {
		full := slices.IndexFunc(lines, func(l Line) bool { return l.Key == a.result.LimitedBy })
		return lines[full].checkChargeable(r.Amount)
	}
	if !a.result.Allowed {
		return nil
	}
	for _, l := range lines {
		if r.Amount*l.Cost > catalog.MaxCount-l.Used() {
			return overflow(r.Amount*l.Cost, l.Used())
		}
	}
	switch r.Verb {
	case Consume:
		return r.consume(a, lines, true)
	case Reserve:
		return r.reserve(a, lines)
	default:
		return nil
	}
}

// assume makes the count one that the application keeps, for a question that writes nothing.
func (l *Line) assume(used int64) {
	l.Earlier, l.Period.Priced = nil, nil
	l.Period.Spent, l.Period.Overage = []Spend{{Amount: used}}, used
	l.coverUnder(l.Limit)
	l.priceOverage(l.Period.Overage, l.price)
}

func (r Request) reserve(a *applyState, lines []Line) error {
	made := *r.Reservation
	made.Generation, made.Feature, made.User = a.ev.Workspace.Generation, r.Feature, r.User
	made.Amount, made.Draws, made.Places = r.Amount, r.Draws, r.Places
	a.result.Reservation = &made
	made.Prices = map[string]HeldPrice{}
	for _, l := range lines {
		if !l.price.free() {
			made.Prices[l.Key] = l.heldPrice(r.Amount * l.Cost)
		}
		if err := l.hold(r.Amount*l.Cost, made.ExpiresAt); err != nil {
			return err
		}
	}
	return nil
}

// enforced reports whether an amount has to fit.
func (l *Line) enforced() bool { return !l.Feature.Spec.Soft && l.Decision.Limit != catalog.Unlimited }

// short returns by how much an amount of the operation does not fit this count.
func (l *Line) short(amount int64) int64 {
	if l.Decision.Limit == catalog.Unlimited || l.Limit == catalog.Unlimited {
		return 0
	}
	return max(amount*l.Cost-l.headroom(), 0)
}

// judge says whether an amount fits on some lines, of which the first is its own feature's, and if not what would make it.
func judge(ev *access.Evaluation, lines []Line, amount int64) Outcome {
	var denied, full *Line
	var short []*Line // soft ones too
	for i := range slices.Backward(lines) {
		l := &lines[i]
		switch {
		case !l.Decision.Allowed:
			denied = l
		case l.short(amount) == 0:
		case l.enforced():
			full, short = l, append(short, l)
		default:
			short = append(short, l)
		}
	}
	out := Outcome{Allowed: denied == nil && full == nil, Reason: lines[0].Decision.Reason}
	switch {
	case denied != nil && denied != &lines[0]:
		out.Reason, out.LimitedBy = denied.Decision.Reason, denied.Key
	case denied == nil && full != nil:
		out.Reason, out.LimitedBy = access.LimitReached, full.Key
	}
	if denied != nil || short != nil {
		out.Upgrade = upgrade.ForLimits(ev, wants(lines, amount, out.Allowed))
	}
	if denied == nil && len(short) == 1 {
		out.Upgrade = upgrade.WithTopUp(ev, out.Upgrade, short[0].Feature, short[0].short(amount))
	}
	if denied == nil && full != nil {
		out.Upgrade = full.withOverage(ev, out.Upgrade)
	}
	return out
}

// wants returns the allowances under which an amount would fit. A denial is lifted by any allowance of a soft feature.
func wants(lines []Line, amount int64, allowed bool) []upgrade.Want {
	all := make([]upgrade.Want, len(lines))
	for i, l := range lines {
		all[i].Feature = l.Feature
		fitsAsOverage := !l.price.free() && l.short(amount) == 0
		if !fitsAsOverage && (allowed || !l.Feature.Spec.Soft) {
			all[i].Limit = l.allowanceFor(amount * l.Cost)
		}
	}
	return all
}
