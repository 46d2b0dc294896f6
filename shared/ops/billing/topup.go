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
	"github.com/plangate/plangate/shared/ops"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// ApplyPayment stores what an event says of a one-time payment. It grants the top-up once that is paid, and takes back a
// share of it after a refund or a lost dispute.
func (o *Ops) ApplyPayment(ctx context.Context, p *stripesync.Payment) (t *stripemirror.TopUp, err error) {
	err = ops.Update(ctx, o.app, func(ch ops.Change) error {
		t = applyPayment(ch, p)
		return nil
	})
	return t, err
}

func applyPayment(ch ops.Change, p *stripesync.Payment) *stripemirror.TopUp {
	t := ch.TopUp(p.ID)
	t.Purchase = cmp.Or(t.Purchase, p.Purchase)
	t.Returned = t.Returned.With(p.Returned)
	applyTopUp(ch, t)
	return t
}

// AttachTopUp gives a waiting top-up to a workspace, whichever workspace its payment names.
func (o *Ops) AttachTopUp(ctx context.Context, payment, id string) error {
	return ops.Update(ctx, o.app, func(ch ops.Change) error {
		t := ch.TopUp(payment)
		switch {
		case !t.Waits():
			return fault.New(fault.NotFound, "unknown_top_up", "no top-up waits under the payment %s", payment)
		case ch.Existing(id) == nil:
			return answer.NoWorkspace(id)
		}
		t.Attached = id
		applyTopUp(ch, t)
		return nil
	})
}

// RetryTopUps tries again to grant the top-ups that are waiting. It stops when more returns false.
func (o *Ops) RetryTopUps(ctx context.Context, more func() bool) error {
	var failures []error
	after := ""
	for {
		waiting, next, err := o.store.WaitingTopUps(ctx, after, 100)
		failures = append(failures, err)
		for i := 0; i < len(waiting) && more(); i++ {
			_, err := o.ApplyPayment(ctx, &stripesync.Payment{ID: waiting[i].ID})
			failures = append(failures, err)
		}
		if next == "" || !more() {
			break
		}
		after = next
	}
	return errors.Join(failures...)
}

// maxTopUpsPerChange is how many one transaction has room for. The expirer grants the rest.
const maxTopUpsPerChange = 5

// GrantWaiting grants the top-ups that were paid before their workspace was created.
func GrantWaiting(ch ops.Change, id string) {
	waiting := ch.Waiting(id)
	for _, payment := range slices.Clone(waiting.TopUps[:min(len(waiting.TopUps), maxTopUpsPerChange)]) {
		applyTopUp(ch, ch.TopUp(payment))
	}
	waiting.TopUps = nil
}

func applyTopUp(ch ops.Change, t *stripemirror.TopUp) {
	if t.Purchase == nil {
		return
	}
	notice := ch.Notice(t.ID)
	if t.Waits() {
		if owner, why := grantTopUp(ch, t); why != nil {
			notice.Problem = stripemirror.TopUpWaiting
			notice.Customer = t.Purchase.Customer
			notice.Workspace = owner
			notice.At = t.Purchase.PaidAt
			notice.Detail = fmt.Sprintf("top-up %.128q: %v", t.Purchase.Key, why)
			return
		}
	}
	*notice = stripemirror.Notice{ID: t.ID}
	if g := t.Granted; g != nil && t.Share(g.Amount) > 0 {
		ch.Fail(takeBack(ch, g, t.Share(g.Amount)))
	}
}

// takeBack takes back up to a total of a top-up's grant.
func takeBack(ch ops.Change, g *stripemirror.Granted, total int64) error {
	w := ch.Existing(g.Workspace)
	buyer := &workspace.Workspace{ID: g.Workspace, Generation: g.Generation, Account: g.Account}
	if g.Generation == "" && w != nil {
		buyer.Generation = w.Generation
	}
	op := usage.TakeBack{Place: usage.PlaceOf(ch.Catalog, buyer, g.Feature, ""), Grant: g.Grant, Total: total}
	op.Place.Handovers = g.Handovers
	found, err := usageops.Forfeit(ch, g.Workspace, op)
	if found || err != nil || w == nil {
		return err
	}
	// Earlier releases did not record where a count was moved to, so look where the workspace's count is now.
	op.Place = usage.PlaceOf(ch.Catalog, w, g.Feature, "")
	_, err = usageops.Forfeit(ch, g.Workspace, op)
	return err
}

// grantTopUp grants a top-up, and returns the workspace that it is meant for. If it cannot be granted yet, why says so.
func grantTopUp(ch ops.Change, t *stripemirror.TopUp) (owner string, why error) {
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
	request, err := grantOf(ch, p)
	if err != nil {
		return owner, err
	}
	given, err := usageops.Give(ch, w, request, usage.ByTopUp)
	if fault.Is(err, fault.Unavailable) {
		ch.Fail(err)
	}
	if err != nil {
		return owner, err
	}
	t.Granted = &stripemirror.Granted{
		Workspace: w.ID, Generation: w.Generation, Account: w.Account, Handovers: given.Place.Handovers,
		Feature: request.Feature, Grant: given.Answer.Grant, Amount: request.Amount,
	}
	return owner, nil
}

// grantOf returns what was sold. Its days count from now, so that waiting costs the payer nothing.
func grantOf(ch ops.Change, p *stripemirror.Purchase) (request usageops.GrantRequest, err error) {
	feature, each, days := p.Feature, p.Amount, p.ExpiresDays
	if feature == "" || each == 0 {
		listed, err := ch.Catalog.FindTopUp(p.Key)
		if err != nil {
			return request, err
		}
		feature = listed.Feature
		each = listed.Amount
		days = *cmp.Or(listed.ExpiresDays, new(int64))
	}
	if p.Quantity < 1 || p.Quantity > catalog.MaxCount/each {
		return request, fmt.Errorf("its plangate_quantity is not a whole number from 1 to %d; grant it by hand or refund it", catalog.MaxCount/each)
	}
	request = usageops.GrantRequest{Feature: feature, Amount: p.Quantity * each, Note: fmt.Sprintf("%d × %s", p.Quantity, p.Key)}
	if days > 0 {
		request.ExpiresAt = ch.Now.AddDate(0, 0, int(min(days, 36500)))
	}
	return request, nil
}
