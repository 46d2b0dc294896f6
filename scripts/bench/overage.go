package main

import (
	"context"
	"fmt"
	"log"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/plangate/plangate/functions/invoicer"
	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/shared/httpapi"
)

const withOverage = `
settings: {default_plan: free}
plans:
  - {key: free}
  - key: growth
    prices: [{interval: month, cents: 2000, stripe_price: price_growth}]
    entitlements: {calls: 100}
    overage: {calls: {cents: 2, cap_cents: 5000}}
features: [{key: calls, kind: metered, reset: month}]`

// Stripe's limits on requests a second, in live mode.
const stripeLimit, endpointLimit = 100, 25

const (
	// storeTime is what a call to DynamoDB adds to a run: 16 ms, shared among its 8 workers.
	storeTime = 2 * time.Millisecond
	// runTime is the invoicer's timeout in template.yaml, and the time between its runs.
	runTime = time.Minute
)

// overage measures a consume in overage, the invoicer with nothing due, and a month's end of so many workspaces.
func overage(workspaces int) {
	midnight := time.Date(time.Now().Year()+1, time.February, 1, 0, 0, 0, 0, time.UTC)
	o := local.Options{NoStream: true, FakeStripe: true, Now: midnight.Add(-10 * time.Minute), Catalog: []byte(withOverage)}
	s := &stack{Server: must(local.Start(context.Background(), o))}
	defer func() { check(s.Close()) }()
	s.Stripe.Manual(true)

	fmt.Println("\nOverage")
	api := s.api(s.DB)
	s.runIntoOverage(api, 0, workspaces/10)
	s.consumeInOverage()
	few := s.idleInvoicer(workspaces / 10)
	s.runIntoOverage(api, workspaces/10, workspaces)
	many := s.idleInvoicer(workspaces)
	fmt.Printf("  %-50s %.2f  at most 1: %s\n", "its read units with ten times the workspaces", many/few, met(many <= few))
	s.monthsEnd(midnight, workspaces)
}

// runIntoOverage subscribes a range of workspaces, and has each use a dollar's worth too much.
func (s *stack) runIntoOverage(api *httpapi.API, from, to int) {
	for n := from; n < to; n++ {
		id := fmt.Sprint("w", n)
		call(api, s.event("PUT /v1/workspaces/"+id, "{}"), "")
		sub := fakestripe.Monthly(id, s.Clock.Now(), "price_growth")
		s.Stripe.Hold(sub)
		call(api, s.announce(sub), "applied")
		call(api, s.event("POST /v1/usage/consume", `{"workspace": "`+id+`", "feature": "calls", "amount": 150}`), `"overage_cents":100`)
	}
}

func (s *stack) consumeInOverage() {
	m := &meter{store: s.DB}
	api := s.api(m)
	const plain = `{"workspace": "w0", "feature": "calls"}`
	call(api, s.event("POST /v1/usage/check", plain), allowed) // it warms the caches
	m.report("consume in overage", func() { call(api, s.event("POST /v1/usage/consume", plain), `"overage_cents":102`) })
	most := m.requests
	const keyed = `{"workspace": "w0", "feature": "calls", "idempotency_key": "k"}`
	m.report("keyed consume in overage", func() { call(api, s.event("POST /v1/usage/consume", keyed), `"overage_cents":104`) })
	most = max(most, m.requests)
	fmt.Printf("  %-50s %d  at most 2: %s\n", "requests of either", most, met(most <= 2))
}

// idleInvoicer returns the read units of a run with nothing due.
func (s *stack) idleInvoicer(workspaces int) float64 {
	m := &meter{store: s.DB}
	job := invoicer.New(s.function(m), invoicer.StripePace())
	return m.report(fmt.Sprintf("the invoicer, with nothing due among %d", workspaces), func() {
		if report := must(job.Run(context.Background())); report != (invoicer.Invoiced{Finished: true}) {
			log.Panicf("the invoicer reports %+v", report)
		}
	})
}

// monthsEnd runs the invoicer every minute from midnight, until each workspace has its invoice.
func (s *stack) monthsEnd(midnight time.Time, workspaces int) {
	virtual := &virtualTime{clock: s.Clock, store: s.DB}
	job := invoicer.New(s.function(virtual), virtual.pace)
	requests := &stripeRequests{all: map[int64]int{}, byEndpoint: map[string]int{}}
	s.Stripe.Watch(func(r fakestripe.Request) { requests.add(r, s.Clock.Now()) })

	for start := midnight; s.Stripe.Made("POST /v1/invoices") < workspaces; start = start.Add(runTime) {
		if s.Clock.Now().After(start) || start.Sub(midnight) > 24*time.Hour {
			log.Panicf("the run of %v overlaps the one before, or a day has not been enough", start)
		}
		s.Clock.Set(start)
		must(job.Run(virtualDeadline{context.Background(), s.Clock, start.Add(runTime)}))
	}

	var last time.Time
	paid := map[string]bool{}
	for _, in := range s.Stripe.OwnInvoices("") {
		if in.Status != "paid" || paid[in.Customer] {
			log.Panicf("an invoice is not paid, or is its customer's second: %+v", in)
		}
		paid[in.Customer] = true
		if in.PaidAt.After(last) {
			last = in.PaidAt
		}
	}
	took := last.Sub(midnight)
	fmt.Printf("  %-50s %v  at most 3h: %s\n", fmt.Sprintf("%d periods are invoiced and paid after", workspaces), took, met(took <= 3*time.Hour))
	requests.report(workspaces)
}

// virtualTime moves the business clock on by what the job's calls would take.
type virtualTime struct {
	mu    sync.Mutex
	clock *local.Clock
	store aws.HTTPClient
}

func (v *virtualTime) pass(d time.Duration) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.clock.Set(v.clock.Now().Add(d))
}

func (v *virtualTime) pace(context.Context) error {
	v.pass(time.Second / invoicer.StripeRate)
	return nil
}

func (v *virtualTime) Do(r *http.Request) (*http.Response, error) {
	v.pass(storeTime)
	return v.store.Do(r)
}

// virtualDeadline is a context whose deadline is as far away as a time on the business clock.
type virtualDeadline struct {
	context.Context
	clock *local.Clock
	at    time.Time
}

func (d virtualDeadline) Deadline() (time.Time, bool) {
	return time.Now().Add(d.at.Sub(d.clock.Now())), true
}

// stripeRequests counts what Stripe receives in each second.
type stripeRequests struct {
	mu         sync.Mutex
	total      int
	all        map[int64]int
	byEndpoint map[string]int
}

var stripeID = regexp.MustCompile(`[a-z]+_sim\w+`)

func (c *stripeRequests) add(r fakestripe.Request, at time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.total++
	c.all[at.Unix()]++
	c.byEndpoint[fmt.Sprint(at.Unix(), stripeID.ReplaceAllString(r.Route, ""))]++
}

func (c *stripeRequests) report(invoices int) {
	most, mostOfOne := slices.Max(slices.Collect(maps.Values(c.all))), slices.Max(slices.Collect(maps.Values(c.byEndpoint)))
	fmt.Printf("  %-50s %.1f\n", "requests to Stripe for each", float64(c.total)/float64(invoices))
	fmt.Printf("  %-50s %d  at most %d: %s\n", "the most in a second", most, stripeLimit, met(most <= stripeLimit))
	fmt.Printf("  %-50s %d  at most %d: %s\n", "the most to one endpoint", mostOfOne, endpointLimit, met(mostOfOne <= endpointLimit))
}
