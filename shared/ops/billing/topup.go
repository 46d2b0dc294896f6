package billing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ledger"
	"github.com/plangate/plangate/shared/ops"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// ApplyPayment adds what an event says of a one-time payment to what is known, and grants or takes back what follows.
func (o *Ops) ApplyPayment(ctx context.Context, p *stripesync.Payment) (t *ledger.TopUp, err error) {
	err = ops.Update(ctx, o.App, func(ch ops.Change) error {
		t = ch.TopUp(p.ID)
		t.Purchase, t.Returned = cmp.Or(t.Purchase, p.Purchase), t.Returned.With(p.Returned)
		settleTopUp(ch, t)
		return nil
	})
	return t, err
}

// AttachTopUp gives a top-up that waits to a workspace, whatever it names.
func (o *Ops) AttachTopUp(ctx context.Context, payment, id string) error {
	return ops.Update(ctx, o.App, func(ch ops.Change) error {
		t := ch.TopUp(payment)
		switch {
		case !t.Waits():
			return fault.New(fault.NotFound, "unknown_top_up", "no top-up waits under the payment %s", payment)
		case ch.Existing(id) == nil:
			return answer.NoWorkspace(id)
		}
		t.Attached = id
		settleTopUp(ch, t)
		return nil
	})
}

// RetryTopUps tries those that wait again, for as long as more says.
func (o *Ops) RetryTopUps(ctx context.Context, more func() bool) error {
	var failures []error
	for after, again := "", true; again; again = after != "" && more() {
		waiting, next, err := o.Store.WaitingTopUps(ctx, after, 100)
		failures, after = append(failures, err), next
		for i := 0; i < len(waiting) && more(); i++ {
			_, err := o.ApplyPayment(ctx, &stripesync.Payment{ID: waiting[i].ID})
			failures = append(failures, err)
		}
	}
	return errors.Join(failures...)
}

// mostTopUpsAtOnce is how many one transaction has room for. The expirer grants the rest.
const mostTopUpsAtOnce = 5

// GrantWaiting grants the top-ups that were paid before their workspace was created.
func GrantWaiting(ch ops.Change, id string) {
	waiting := ch.Waiting(id)
	for _, payment := range slices.Clone(waiting.TopUps[:min(len(waiting.TopUps), mostTopUpsAtOnce)]) {
		settleTopUp(ch, ch.TopUp(payment))
	}
	waiting.TopUps = nil
}

func settleTopUp(ch ops.Change, t *ledger.TopUp) {
	if t.Purchase == nil {
		return
	}
	notice := ch.Notice(t.ID)
	if t.Waits() {
		if owner, why := grantTopUp(ch, t); why != nil {
			notice.Problem, notice.Customer, notice.Workspace, notice.At = ledger.TopUpWaiting, t.Purchase.Customer, owner, t.Purchase.PaidAt
			notice.Detail = fmt.Sprintf("top-up %.128q: %v", t.Purchase.Key, why)
			return
		}
	}
	*notice = ledger.Notice{ID: t.ID}
	if g := t.Granted; g != nil && t.Share(g.Amount) > 0 {
		for _, w := range holdersOf(ch, g) {
			usageops.Forfeit(ch, w, g.Feature, "", g.Grant, t.Share(g.Amount))
		}
	}
}

// holdersOf returns whose counts a grant may be in by now: its workspace's, and that of the account which it was given to.
func holdersOf(ch ops.Change, g *ledger.Granted) (holders []*workspace.Workspace) {
	w := ch.Existing(g.Workspace)
	if w != nil {
		holders = append(holders, w)
	}
	if byAccount, _ := ch.Catalog.CountedByAccount(g.Feature); byAccount && g.Account != "" && (w == nil || w.Account != g.Account) {
		holders = append(holders, ch.FormerMember(g.Workspace, g.Account))
	}
	return holders
}

// grantTopUp returns the workspace that the top-up is meant for, and why it cannot have it yet.
func grantTopUp(ch ops.Change, t *ledger.TopUp) (owner string, why error) {
	p := t.Purchase
	owner = cmp.Or(t.Attached, p.Named, p.Reference)
	if owner == "" && p.Customer != "" {
		owner = ch.Customer(p.Customer).Workspace
	}
	w := ch.Existing(owner)
	switch {
	case owner == "":
		return "", errors.New("it names no workspace; attach it to one")
	case w == nil:
		ch.Waiting(owner).TopUps.Set(t.ID, true)
		return "", fmt.Errorf("there is no workspace %q", owner)
	}
	gift, err := giftOf(ch, p)
	if err != nil {
		return owner, err
	}
	_, grant, err := usageops.Give(ch, w, gift, usage.ByTopUp)
	if err == nil {
		t.Granted = &ledger.Granted{Workspace: w.ID, Account: w.Account, Feature: gift.Feature, Grant: grant, Amount: gift.Amount}
	}
	return owner, err
}

// giftOf returns what was sold. Its days count from now, so that waiting costs the payer nothing.
func giftOf(ch ops.Change, p *ledger.Purchase) (gift usageops.Gift, err error) {
	feature, each, days := p.Feature, p.Amount, p.ExpiresDays
	if feature == "" || each == 0 {
		listed, err := ch.Catalog.FindTopUp(p.Key)
		if err != nil {
			return gift, err
		}
		feature, each, days = listed.Feature, listed.Amount, *cmp.Or(listed.ExpiresDays, new(int64))
	}
	if p.Quantity < 1 || p.Quantity > catalog.MaxCount/each {
		return gift, fmt.Errorf("its plangate_quantity is not a whole number from 1 to %d; grant it by hand or refund it", catalog.MaxCount/each)
	}
	gift = usageops.Gift{Feature: feature, Amount: p.Quantity * each, Note: fmt.Sprintf("%d × %s", p.Quantity, p.Key)}
	if days > 0 {
		gift.ExpiresAt = ch.Now.AddDate(0, 0, int(min(days, 36500)))
	}
	return gift, nil
}
