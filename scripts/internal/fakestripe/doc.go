// Package fakestripe stands in for Stripe, for trying Plangate with no Stripe account. It is written from Stripe's documented
// rules, so that Plangate's idea of Stripe is tested against something other than itself.
//
// [Event] and [Change] write single events by hand. [Start] runs an account that holds state: the API, the hosted Checkout,
// invoice and portal pages, signed events, and a clock that ends trials, renews, retries and expires.
//
// It models:
//   - customers in test and live mode, with a balance, and one currency at a time
//   - products, and monthly, yearly and one-time prices per unit
//   - Checkout Sessions, payment links, one-time payments, and portal links that expire
//   - classic and flexible subscriptions, with prorations, pending updates and schedules
//   - coupons, promotion codes, automatic tax at one rate, and tax rates set by hand
//   - cards, 3-D Secure and delayed bank debits
//   - invoices that are charged or sent, their previews, and the limit on how many a subscription gets
//   - invoices of no subscription, made through the API, with their items, the least charge and a customer's coupon
//   - dunning, paused collection, disputes and refunds
//   - idempotency keys, slow answers and expansion
//
// Events have the shape of [APIVersion], but see [Server.CurrentInvoiceEvents]. Answers have the shape of the request's
// Stripe-Version, on either side of the 2025-03-31 release. Where a rule of Stripe's is only likely, it takes the stricter reading.
//
// It leaves out stacked discounts and those of an item, a customer's coupon and the least charge on a subscription's invoices,
// prices in several currencies, usage records, schedules that start a subscription, Connect, the limits on requests a second,
// the shortening of a period that cancel_at falls in, the events of PaymentIntents, and the fields and events that say
// nothing about access or payment.
// A credit for unused time goes by the current price and discount in both billing modes, and not by what was billed.
// A parameter that is not modelled is refused as unknown, unless ignoring it is harmless.
package fakestripe
