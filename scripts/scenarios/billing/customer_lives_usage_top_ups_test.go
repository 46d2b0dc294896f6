package billing

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// This file holds automatic top-ups to what the payer agreed to, and to the stand-in's records of their payments.

type agreement struct{ below, most int }

type topUps struct {
	// agreed is nil while the automatic top-up is off.
	agreed *agreement
	// seen has the invoices that have been judged, and failed those that have switched it off.
	seen, failed []string
	// first is where the present owner's begin among seen.
	first int
	// paidEvents are kept to be sent again after a restore.
	paidEvents []fakestripe.Object
	// grants has what was taken back of each top-up's grant. One that has ended is no longer listed once its count moves.
	grants map[string]int
	// byHand is the credits of the other grants.
	byHand int
	// stale is set when their grants may have changed since they were last read.
	stale bool
	// returned is the credits of those that were refunded, or lost in a dispute.
	returned int
	// bought has the paid invoices of each period that were surely ordered in it.
	bought map[*period]int
}

// beginAfresh forgets the top-ups so far, as the count's new owner does, or a restored table.
func (t *topUps) beginAfresh() { t.first, t.bought = len(t.seen), nil }

func (u *usageLife) topUpInvoices() []fakestripe.Invoice {
	return slices.DeleteFunc(u.Stripe.OwnInvoices(""), func(in fakestripe.Invoice) bool { return isDraft(in) || !isTopUp(in) })
}

func (u *usageLife) isLow() bool {
	return u.topUps.agreed != nil && u.ledger.remaining() < u.topUps.agreed.below
}

func (u *usageLife) setTopUp() {
	u.topUps.agreed = &agreement{below: oneOf(u.life, 1, 15, 60), most: 1 + u.IntN(3)}
	u.putSpending()
	if u.isLow() {
		u.expectTopUps()
	}
}

// expectTopUps runs the job on a count that has just fallen low. If nothing stands in the way, that must try to buy.
func (u *usageLife) expectTopUps() {
	before, subs := u.topUpInvoices(), u.running()
	recent := slices.DeleteFunc(slices.Clone(before), func(in fakestripe.Invoice) bool {
		return in.Status != "paid" || in.PaidAt.Before(u.ledger.running.start)
	})
	due := !u.trouble.lasts() && subs != nil && u.isPaidUp(subs[0]) && len(recent) < u.topUps.agreed.most &&
		!slices.ContainsFunc(before, isOpen) && len(u.ledger.carried()) == 0
	if len(recent) >= u.topUps.agreed.most {
		u.count("top-up: held back by max_per_period")
	}
	u.runJob()
	if due && !u.trouble.lasts() && len(u.topUpInvoices()) == len(before) {
		u.T.Errorf("no top-up was bought")
	}
}

// followTopUps judges each new invoice, and tells the ledger what has been granted.
func (u *usageLife) followTopUps() {
	t, invoices := &u.topUps, u.topUpInvoices()
	credits := 0
	for _, in := range invoices {
		if !slices.Contains(t.seen, in.ID) {
			u.judgeTopUp(in, invoices, credits)
			t.seen = append(t.seen, in.ID)
			credits += packCredits
		}
		if !in.FailedAt.IsZero() && !slices.Contains(t.failed, in.ID) {
			u.count("top-up: failed, for want of authentication: %t", in.NeedsAction)
			t.failed, t.agreed = append(t.failed, in.ID), nil
		}
	}
	if t.stale && len(invoices) > 0 && !u.gone {
		u.readGrants(invoices)
	}
	t.stale = false
}

// judgeTopUp is given the credits of those that were bought just before, which the ledger does not have yet.
func (u *usageLife) judgeTopUp(in fakestripe.Invoice, all []fakestripe.Invoice, credits int) {
	t := &u.topUps
	u.note("a top-up is charged: %s is %s", in.ID, in.Status)
	u.count("top-up: charged")
	testkit.Equal(u.T, "the cents of a top-up", fmt.Sprint(len(in.Lines), in.Lines[0].Cents), fmt.Sprint(1, packCents))
	for _, earlier := range all {
		if slices.Contains(t.seen[t.first:], earlier.ID) && isOpen(earlier) {
			u.T.Errorf("%s was charged while %s is open", in.ID, earlier.ID)
		}
	}
	if u.trouble.lasts() { // it may have been ordered long before
		return
	}
	if t.agreed == nil {
		u.T.Errorf("%s was charged with no agreement", in.ID)
		return
	}
	if left := u.ledger.included() + credits - u.ledger.reserved(); left >= t.agreed.below {
		u.T.Errorf("%s was charged while %d remained", in.ID, left)
	}
	if t.bought[u.ledger.running] >= t.agreed.most {
		u.T.Errorf("%s was charged after %d others in the period", in.ID, t.bought[u.ledger.running])
	}
	if t.bought == nil {
		t.bought = map[*period]int{}
	}
	if in.Status == "paid" {
		t.bought[u.ledger.running]++
	}
}

// readGrants expects no more grants than payments, and no more taken back than was returned.
func (u *usageLife) readGrants(invoices []fakestripe.Invoice) {
	grants := u.Service("GET /v1/usage/acme/grants?limit=100", "").OK()
	for i, source := range grants.Column("items", "source") {
		if source == "top_up" {
			u.topUps.grants[grants.Column("items", "id")[i]] = testkit.Must(strconv.Atoi(grants.Column("items", "taken_back")[i]))
		}
	}
	granted, takenBack := len(u.topUps.grants), 0
	for _, credits := range u.topUps.grants {
		takenBack += credits
	}
	u.ledger.granted = u.topUps.byHand + granted*packCredits - takenBack
	if paid := paidOf(invoices); granted > paid {
		u.T.Errorf("%d top-ups are granted, and %d paid: %s", granted, paid, grants.Body)
	}
	if takenBack > u.topUps.returned {
		u.T.Errorf("%d credits are taken back, and %d were returned: %s", takenBack, u.topUps.returned, grants.Body)
	}
}

func paidOf(invoices []fakestripe.Invoice) (paid int) {
	for _, in := range invoices {
		if in.Status == "paid" {
			paid++
		}
	}
	return paid
}

func (u *usageLife) checkEachTopUpIsGranted() {
	if !u.gone {
		testkit.Equal(u.T, "the grants for top-ups", len(u.topUps.grants), paidOf(u.topUpInvoices()))
	}
}

// returnATopUp refunds the latest, or has it disputed. If none of it has been spent, all of it must go.
func (u *usageLife) returnATopUp() {
	invoices := u.topUpInvoices()
	in := invoices[len(invoices)-1]
	how, err := oneOf(u.life, "refunded", "lost", "won"), error(nil)
	if how == "refunded" {
		err = u.Stripe.RefundInvoice(in.ID)
	} else if dispute, refusal := u.Stripe.Dispute(in.ID); refusal == nil {
		err = u.Stripe.CloseDispute(dispute, how)
	} else {
		return
	}
	if err != nil { // it was not paid by a card, or has been returned already
		return
	}
	u.note("%s is %s", in.ID, how)
	u.count("top-up: %s", how)
	before, unused := u.ledger.granted, u.ledger.unusedGrants()
	if how != "won" {
		u.topUps.returned += packCredits
	}
	u.follow()
	if how != "won" && unused > 0 && u.topUps.byHand == 0 && len(invoices) == 1 && !u.trouble.lasts() {
		u.count("top-up: taken back")
		testkit.Equal(u.T, "the credits taken back", before-u.ledger.granted, unused)
	}
}
