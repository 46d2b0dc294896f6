package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"time"

	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/shared/httpapi"
)

const withAndWithoutALog = `
settings: {default_plan: free}
plans: [{key: free}]
features: [{key: plain, kind: metered, default: 10000000}, {key: logged, kind: metered, default: 10000000, log_days: 90}]`

// gathered is the size of a full batch of the clients.
const gathered = 90

// List prices in us-east-1, in dollars for a million.
const (
	requestDollars = 1.00 + 0.20 + 0.45 // the HTTP API, Lambda, and 0.9 KB of logs
	secondDollars  = 13.3334 / 2        // of Lambda on arm64, at 512 MB
	readDollars    = 0.125
	writeDollars   = 0.625
)

// usageLog measures what consumes cost with and without a log and batches, and what a month's breakdown costs.
func usageLog() {
	first := time.Date(time.Now().Year()+1, time.January, 1, 12, 0, 0, 0, time.UTC)
	s := &stack{Server: must(local.Start(context.Background(), local.Options{NoStream: true, Now: first, Catalog: []byte(withAndWithoutALog)}))}
	defer func() { check(s.Close()) }()

	fmt.Println("\nA million keyed consumes, by 50 users, with one property of 5 values")
	s.million("single", "plain", 1, 25*time.Millisecond)
	s.million("single, with the log", "logged", 1, 30*time.Millisecond)
	s.million("in batches", "plain", gathered, 100*time.Millisecond)
	s.million("in batches, with the log", "logged", gathered, 100*time.Millisecond)

	fmt.Println("\nA month's breakdown by user")
	small, large := s.monthOf(10_000, first), s.monthOf(100_000, first.AddDate(0, 2, 0))
	ratio := float64(large) / float64(small)
	fmt.Printf("  %-50s %.2f  at most 2: %s\n", "requests with 100,000 records / 10,000", ratio, met(ratio <= 2))
}

// consumeMany sends n consumes, in requests of a size.
func (s *stack) consumeMany(api *httpapi.API, workspace, feature string, n, size int) {
	for sent := 0; sent < n; {
		var items []string
		for ; len(items) < size && sent < n; sent++ {
			items = append(items, fmt.Sprintf(
				`{"workspace": %q, "feature": %q, "user": {"id": "user-%d"}, "properties": {"model": "model-%d"}, "idempotency_key": %q}`,
				workspace, feature, sent%50, sent%5, rand.Text()))
		}
		if size == 1 {
			call(api, s.event("POST /v1/usage/consume", items[0]), allowed)
		} else {
			call(api, s.event("POST /v1/usage/batch", `{"items": [`+strings.Join(items, ",")+`]}`), allowed)
		}
	}
}

// million scales up what 900 consumes cost, on a day that has seen all of its users. billed is the assumed time of a request.
func (s *stack) million(name, feature string, size int, billed time.Duration) {
	const n = 900
	m := &meter{store: s.DB}
	api, id := s.api(m), fmt.Sprint(feature, size)
	call(api, s.event("PUT /v1/workspaces/"+id, "{}"), "")
	s.consumeMany(api, id, feature, gathered, gathered)
	m.measure(func() { s.consumeMany(api, id, feature, n, size) })

	requests, reads, writes := 1/float64(size), m.readUnits()/n, float64(m.writes)/n
	store := reads*readDollars + writes*writeDollars
	total := store + requests*(requestDollars+billed.Seconds()*secondDollars)
	fmt.Printf("  %-26s millions: %.3f requests, %.3f calls, %.2f read units, %.2f write units; DynamoDB $%.2f, in all $%.2f\n",
		name, requests, float64(m.requests)/n, reads, writes, store, total)
}

// monthOf spreads some records over the 31 days of a month, and returns the requests that its breakdown makes.
func (s *stack) monthOf(records int, first time.Time) int {
	const days = 31
	setUp, id := s.api(s.DB), fmt.Sprint("w", records)
	s.Clock.Set(first)
	call(setUp, s.event("PUT /v1/workspaces/"+id, "{}"), "")
	for day := range days {
		s.Clock.Set(first.AddDate(0, 0, day))
		s.consumeMany(setUp, id, "logged", (records+day)/days, gathered)
	}

	m := &meter{store: s.DB}
	api, e := s.api(m), s.event("GET /v1/usage/"+id+"/breakdown?feature=logged&by=user", "")
	whole := fmt.Sprintf(`"total":%d,"complete":true`, records)
	call(api, e, whole) // it warms the caches
	m.report(fmt.Sprintf("with %d records", records), func() { call(api, e, whole) })
	return m.requests
}
