package fakestripe

import (
	"testing"

	"github.com/stripe/stripe-go/v76"
)

func (a *account) priceOn(product string) (*stripe.Price, error) {
	return a.sdk().Prices.New(&stripe.PriceParams{Product: &product, Currency: new("jpy"), UnitAmount: new(int64(4000))})
}

func TestOnlyAProductOfOurOwnTakesNewPrices(t *testing.T) {
	a := newAccount(t)
	const data = "&line_items[1][price_data]"
	sub := a.buy(GoodCard, "&line_items[1][quantity]=1"+data+"[currency]=usd"+data+"[unit_amount]=5"+
		data+"[recurring][interval]=month"+data+"[product_data][name]=Bundle")
	made := must(a.sdk().Prices.Get(sub.Items[1].Price, nil)).Product.ID
	a.equal(must(a.sdk().Products.Get(made, nil)).Active, false)
	a.equal(refusal(a.priceOn(made)), badRequest)

	own := &stripe.ProductParams{ID: new("bundle"), Name: new("Bundle")}
	a.equal(refusal(a.sdk().Products.Get("bundle", nil)), "404 invalid_request_error resource_missing")
	must(a.sdk().Products.New(own))
	a.equal(refusal(a.sdk().Products.New(own)), badRequest+"resource_already_exists")
	a.equal(must(a.priceOn("bundle")).UnitAmount, int64(4000))
	a.call("GET /v1/products", "active=true").want(200, "data.#=1 data.0.id=bundle")
}

func TestAPendingUpdateTakesNoDeletion(t *testing.T) {
	a, sub := halfway(t, DecliningCard)
	params := change(sub, "basic", 0)
	params.PaymentBehavior = new("pending_if_incomplete")
	params.Items = append(params.Items, &stripe.SubscriptionItemsParams{Price: new("pro")})
	a.equal(must(a.sdk().Subscriptions.Update(sub.ID, params)).PendingUpdate.SubscriptionItems[0].Quantity, int64(0))
	params.Items[0] = &stripe.SubscriptionItemsParams{ID: new(sub.itemID(0)), Deleted: new(true)}
	a.equal(refusal(a.sdk().Subscriptions.Update(sub.ID, params)), badRequest)
	a.update(sub, "items[0][id]=ITEM&items[0][quantity]=1&proration_behavior=none").
		want(200, "pending_update=null latest_invoice.status=void")
}
