package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-lambda-go/events"
	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/plangate/plangate/functions/eventdispatcher"
	"github.com/plangate/plangate/functions/trialexpirer"
	censusops "github.com/plangate/plangate/shared/ops/census"
	"github.com/plangate/plangate/shared/ops/webhooks"
)

// meter counts what DynamoDB would charge for, by its published rules. The
// emulator looks at every item for a query, so its times would say nothing.
type meter struct {
	store aws.HTTPClient

	mu                      sync.Mutex
	requests, reads, writes int
	halfReads               int // of indexes, which are eventually consistent
}

type wireItem map[string]map[string]any

func (it wireItem) bytes() (n int) {
	for name, value := range it {
		for _, v := range value {
			n += len(name) + len(fmt.Sprint(v))
		}
	}
	return n
}

func units(bytes, each int) int { return max(1, (bytes+each-1)/each) }

func (m *meter) Do(r *http.Request) (*http.Response, error) {
	asked := must(io.ReadAll(r.Body))
	r.Body = io.NopCloser(bytes.NewReader(asked))
	response, err := m.store.Do(r)
	if err != nil {
		return nil, err
	}
	answered := must(io.ReadAll(response.Body))
	check(response.Body.Close())
	response.Body = io.NopCloser(bytes.NewReader(answered))
	_, op, _ := strings.Cut(r.Header.Get("X-Amz-Target"), ".")
	m.count(op, asked, answered, func(u update) wireItem { return m.stored(r, u) })
	return response, nil
}

// update names the item of a transaction's update, which is charged for all of it.
type update struct {
	TableName string
	Key       wireItem
}

// stored reads an item for its size, with the headers of another call.
func (m *meter) stored(like *http.Request, u update) wireItem {
	r := must(http.NewRequestWithContext(like.Context(), http.MethodPost, like.URL.String(), bytes.NewReader(must(json.Marshal(u)))))
	r.Header = like.Header.Clone()
	r.Header.Set("X-Amz-Target", "DynamoDB_20120810.GetItem")
	response, err := m.store.Do(r)
	check(err)
	var found struct{ Item wireItem }
	check(json.NewDecoder(response.Body).Decode(&found))
	check(response.Body.Close())
	return found.Item
}

func (m *meter) count(op string, asked, answered []byte, stored func(update) wireItem) {
	var c struct {
		IndexName        string
		Item, Attributes wireItem
		Items            []wireItem
		Responses        map[string][]wireItem
		RequestItems     map[string]struct{ Keys []wireItem }
		TransactItems    []struct {
			Put    struct{ Item wireItem }
			Update *update
		}
	}
	check(json.Unmarshal(asked, &c))
	check(json.Unmarshal(answered, &c))
	m.mu.Lock()
	defer m.mu.Unlock()
	m.requests++
	switch op {
	case "GetItem":
		m.reads += units(c.Item.bytes(), 4096)
	case "BatchGetItem":
		for table, wanted := range c.RequestItems {
			m.reads += len(wanted.Keys) - len(c.Responses[table]) // a missing item is charged too
			for _, it := range c.Responses[table] {
				m.reads += units(it.bytes(), 4096)
			}
		}
	case "Query":
		total := 0
		for _, it := range c.Items {
			total += it.bytes()
		}
		if c.IndexName != "" {
			m.halfReads += units(total, 4096)
		} else {
			m.reads += units(total, 4096)
		}
	case "UpdateItem":
		m.writes += units(c.Attributes.bytes(), 1024)
	case "TransactWriteItems":
		for _, w := range c.TransactItems {
			if w.Update != nil {
				m.writes += 2 * units(stored(*w.Update).bytes(), 1024)
				continue
			}
			copies := 2
			for name := range w.Put.Item {
				if strings.HasSuffix(name, "_pk") {
					copies++ // one in each index
				}
			}
			m.writes += copies * units(w.Put.Item.bytes(), 1024)
		}
	default:
		log.Panicf("the meter does not know %s", op)
	}
}

// measure counts some work, from nothing.
func (m *meter) measure(do func()) {
	m.requests, m.reads, m.halfReads, m.writes = 0, 0, 0, 0
	do()
}

func (m *meter) readUnits() float64 { return float64(m.reads) + float64(m.halfReads)/2 }

// report prints what some work costs, and returns its read units.
func (m *meter) report(name string, do func()) float64 {
	m.measure(do)
	reads := m.readUnits()
	fmt.Printf("  %-50s %4d requests %6.1f read units %4d write units\n", name, m.requests, reads, m.writes)
	return reads
}

func (s *stack) work() {
	m := &meter{store: s.DB}
	api := s.api(m)
	warm := func(name string, e events.APIGatewayV2HTTPRequest) {
		call(api, e, "")
		m.report(name, func() { call(api, e, "") })
	}
	warm("check", s.event("POST /v1/check", checkOf("paid")))
	warm("check in an account", s.event("POST /v1/check", checkOf("member")))
	warm("entitlements", s.event("POST /v1/entitlements", `{"workspace": "paid"}`))
	warm("consume", s.event("POST /v1/usage/consume", consume))
	m.report("keyed consume", func() { call(api, s.event("POST /v1/usage/consume", keyedConsume("new")), allowed) })
	warm("replayed consume", s.event("POST /v1/usage/consume", keyedConsume("new")))
	warm("usage summary", s.event("GET /v1/usage/paid", ""))
	s.creditWork(m)
	m.report("a new subscription's event", func() { call(api, s.subscribe("w60"), "applied") })
	warm("a page of 20 workspaces", s.event("GET /v1/admin/workspaces", ""))
	warm("a search, for a page of 20", s.event("GET /v1/admin/workspaces?q=comp", ""))
	warm("a page of 20 audit entries", s.event("GET /v1/admin/audit-logs", ""))

	s.Clock.Set(time.Now().AddDate(0, 0, 8))
	check(censusops.New(s.App).CountNow(context.Background(), func() bool { return true })) // home measures a census
	expirer := trialexpirer.New(s.function(m))
	for _, want := range []int{due, 0} {
		m.report(fmt.Sprintf("the expirer, with %d due", want), func() {
			if report := must(expirer.Run(context.Background())); report.Expired != want {
				log.Panicf("the expirer reports %+v", report)
			}
		})
	}
	s.sweep(m)
}

// sweep measures the dispatcher with one endpoint and nothing due.
func (s *stack) sweep(m *meter) {
	ctx := context.Background()
	for s.Dispatch(ctx).Events > 0 {
		continue
	}
	must(webhooks.New(s.App).Create(ctx, s.URL, nil))
	dispatcher := eventdispatcher.New(s.function(m))
	m.report("the dispatcher's sweep, with nothing due", func() { must(dispatcher.Run(ctx, events.DynamoDBEvent{})) })
}
