package console

import (
	"fmt"
	"strings"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/usage"
)

// overageStep explains a check of one more that the terms of overage have decided. It reports false for any other.
func overageStep(ev *access.Evaluation, result usage.Result) (step access.Step, decided bool) {
	var details []string
	for _, l := range result.Lines {
		decides := result.Allowed || result.Reason == access.LimitReached && result.LimitedBy == l.Key
		if decides && needsOverage(l) {
			details = append(details, overageInWords(ev, l, result.Allowed))
		}
	}
	return access.Step{Name: "overage", Detail: strings.Join(details, "; ")}, details != nil
}

// needsOverage reports whether one more goes past the allowance and the grants, on a plan that sells overage.
func needsOverage(l usage.Line) bool {
	limited := l.Decision.Allowed && l.Decision.Limit != catalog.Unlimited && l.Limit != catalog.Unlimited
	return limited && l.OverageTerms.Rate != nil && l.Remaining(l.Limit) < l.Cost
}

func overageInWords(ev *access.Evaluation, l usage.Line, allowed bool) string {
	level := answer.LevelOf(l, l.Limit)
	price := level.OveragePrice
	text := fmt.Sprintf("the plan sells overage of %s at %s", l.Key, level.ShowRate(price.Cents, price.Per, price.Currency))
	if why := whyNoOverage(ev, l.OverageTerms); why != "" {
		return text + ", but " + why
	}
	text += "; this period's has cost " + costInWords(level, price.Currency)
	switch {
	case allowed:
		return text
	case level.Reserved > 0:
		return text + ", and with what is reserved the cap has no room"
	}
	return text + ", so the cap has no room"
}

// costInWords returns what a count's overage has cost, beside its cap.
func costInWords(level answer.Level, currency string) string {
	cost := money.Format(level.OverageCents, currency)
	switch {
	case level.CapCents != nil:
		return cost + " of a cap of " + money.Format(*level.CapCents, currency)
	case level.OveragePrice != nil:
		return cost + ", with no cap"
	}
	return cost
}
