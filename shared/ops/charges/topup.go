package charges

import (
	"cmp"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/billing"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// orderTopUp makes the charge for an automatic top-up, if a count needs one and a subscription can pay for it.
func orderTopUp(ch ops.Change, count usage.Key) error {
	agreement := billing.AgreementOn(ch, count)
	if !agreement.MayBuy(ch.Now) {
		return nil
	}
	buyer := ch.Existing(agreement.AutoTopUp.Workspace)
	if buyer == nil {
		return nil
	}
	line, err := usageops.LineIn(ch, buyer, count.Feature)
	if err != nil || !line.NeedsTopUp() || line.Place.Key != count {
		return err
	}
	standing := buyer.Standing(ch.Catalog, ch.Now)
	payer := standing.TopUpPayer()
	if payer == nil {
		return nil
	}

	defer agreement.Save()
	offer := agreedOffer(ch.Catalog, agreement.AutoTopUp, count.Feature)
	if offer == nil {
		agreement.SwitchOff(ch, charge.OfferChanged, "")
		return nil
	}
	window := line.RunningWindow()
	if !ch.Now.Before(agreement.Until) {
		agreement.Bought = 0
	}
	agreement.Until = window.End // after a change of cycle, the count so far lasts for the new period too
	// A table that is restored from a backup comes to the same ID again, and so finds its invoice in place of charging twice.
	agreement.Ordered++
	c := ch.Charge(charge.NewID(count, agreement.Until.Unix(), agreement.Ordered))
	*c = charge.Charge{
		ID: c.ID, Kind: charge.ForTopUp, Status: charge.Pending, DueAt: ch.Now, Start: window.Start, End: ch.Now.UTC(),
		Customer: payer.Customer, Subscription: payer.ID, Currency: ch.Catalog.Settings.CurrencyCode(), Cents: offer.Cents,
		Lines: []charge.Line{{Units: offer.Amount, Cents: offer.Cents, Per: offer.Amount}},
		TopUp: &charge.TopUp{Key: offer.Key, Amount: offer.Amount, ExpiresDays: *cmp.Or(offer.ExpiresDays, new(int64))},
	}
	line.Describe(c)
	c.Workspace = buyer.ID
	agreement.Buying = c.ID
	return nil
}

// agreedOffer returns the catalog's top-up, or nil if that is gone or is worse than the payer agreed to.
func agreedOffer(c *catalog.Catalog, agreed *workspace.AutoTopUp, feature string) *catalog.TopUp {
	offer, err := c.FindTopUp(agreed.TopUp)
	if err != nil || offer.Feature != feature || c.Settings.CurrencyCode() != agreed.Currency {
		return nil
	}
	if offer.Cents > agreed.Cents || offer.Amount < agreed.Amount {
		return nil
	}
	return offer
}
