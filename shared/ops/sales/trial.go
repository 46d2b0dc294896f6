package sales

import (
	"fmt"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// guardTrial keeps a change of plan during a Stripe trial from escaping what the catalog asks of a trial.
// A plan that is tried only with a card needs one. A capped trial cannot go on uncapped, so it ends and is paid for.
func (d *draft) guardTrial() {
	c, main := d.ev.Catalog, d.steps[0]
	was, l := main.sub.Rank(c), main.find(isPlan)
	if main.sub.Status != workspace.Trialing || d.waits || l == nil || was == catalog.NoPlan || c.Rank(l.product.Plan) == was {
		return
	}
	next := &c.Plans[c.Rank(l.product.Plan)]
	main.endsTrial = c.Plans[was].HasTrialTerms() && !next.HasTrialTerms()
	main.needsCard = main.endsTrial || next.TrialCard
	if main.endsTrial {
		d.describe("The trial ends now")
	}
}

func (d *draft) trialSeatsNote() []string {
	l := d.steps[0].find(isPlan)
	if l == nil {
		return nil
	}
	seats := d.ev.Catalog.Plans[d.ev.Catalog.Rank(l.product.Plan)].TrialSeats(l.quantity)
	if seats == l.quantity {
		return nil
	}
	return []string{fmt.Sprintf("Until then, no more than %d seats count.", seats)}
}
