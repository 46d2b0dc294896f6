package clients

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/client"
)

const loggedCalls = `{settings: {default_plan: free}, plans: [{key: free}],
	features: [{key: calls, kind: metered, default: 200, log_days: 30}, {key: export, kind: boolean}]}`

// batchWatch is a transport that notes the size of each batch, and the most that were under way at once.
type batchWatch struct {
	// before runs before the nth batch is sent, counting from 0. It may be nil.
	before func(n int)

	mu             sync.Mutex
	sizes          []int
	underWay, most int
}

func (b *batchWatch) RoundTrip(r *http.Request) (*http.Response, error) {
	body := testkit.Must(io.ReadAll(r.Body))
	r.Body = io.NopCloser(bytes.NewReader(body))
	var batch struct{ Items []json.RawMessage }
	testkit.Must(0, json.Unmarshal(body, &batch))
	b.mu.Lock()
	n := len(b.sizes)
	b.sizes = append(b.sizes, len(batch.Items))
	b.underWay++
	b.most = max(b.most, b.underWay)
	b.mu.Unlock()
	defer func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.underWay--
	}()
	if b.before != nil {
		b.before(n)
	}
	return http.DefaultTransport.RoundTrip(r)
}

func batching(t *testing.T, transport http.RoundTripper) (*rig.App, *client.Client) {
	t.Helper()
	a := testkit.Start(t, loggedCalls)
	return a, &client.Client{URL: a.URL, Key: a.ServiceKey, HTTP: &http.Client{Transport: transport}, Gather: new(client.Gatherer)}
}

func TestABatchHasAResultForEachItemAndCountsOnce(t *testing.T) {
	a, c := batching(t, &losing{1})
	unwritable := client.Subject{Workspace: "acme", User: &client.User{Attributes: map[string]any{"f": t.Name}}}
	results := testkit.Must(c.Batch(t.Context(), []client.BatchItem{
		{Subject: acme, Feature: "calls", Amount: 150, IdempotencyKey: "k"},
		{Subject: unwritable, Feature: "calls", Amount: 1},
		{Subject: acme, Feature: "export", Amount: 1},
		{Subject: acme, Feature: "calls", Amount: 51},
		{Subject: acme, Feature: "calls", Amount: 2},
	}))
	testkit.Equal(t, "used by the first", results[0].Usage.Used, 150)
	testkit.Equal(t, "the second fails", results[1].Err != nil, true)
	testkit.Equal(t, "the third", codeOf(results[2].Err), "not_counted")
	testkit.Equal(t, "the fourth", results[3].Usage.Reason, "limit_reached")
	testkit.Equal(t, "used by the last", results[4].Usage.Used, 152)
	a.Usage("consume", "acme", "calls", "amount: 150, user: {id: u1}, idempotency_key: k").Want("replayed: true")
	a.Usage("check", "acme", "calls").Want("used: 152")

	_, err := c.Batch(t.Context(), make([]client.BatchItem, 101))
	testkit.Equal(t, "too many are refused with the limit", strings.Contains(fmt.Sprint(err), "100"), true)
}

// refuseFirstWriteOf has the store refuse one write to a workspace's counters.
func refuseFirstWriteOf(a *rig.App, workspace string) {
	var refused atomic.Bool
	a.Store.Inject(func(c rig.Call) rig.Fault {
		if c.Writes() && strings.Contains(c.Body, "USAGE#WS#"+workspace) && !refused.Swap(true) {
			return rig.AccessDenied
		}
		return rig.Pass
	})
}

func TestOnlyTheItemsThatGotA503AreSentAgain(t *testing.T) {
	watch := new(batchWatch)
	a, c := batching(t, watch)
	a.Create("globex")
	globex := client.Subject{Workspace: "globex"}
	refuseFirstWriteOf(a, "globex")
	began := time.Now()
	results := testkit.Must(c.Batch(t.Context(), []client.BatchItem{
		{Subject: acme, Feature: "calls", Amount: 1},
		{Subject: globex, Feature: "calls", Amount: 2},
	}))
	testkit.Equal(t, "used", fmt.Sprint(results[0].Usage.Used, results[1].Usage.Used), "1 2")
	testkit.Equal(t, "it waited", time.Since(began) >= time.Second, true)

	refuseFirstWriteOf(a, "globex")
	testkit.Equal(t, "used by a gathered one", testkit.Must(c.Consume(t.Context(), globex, "calls", 1)).Used, 3)
	testkit.Equal(t, "the batches", fmt.Sprint(watch.sizes), "[2 1 1 1]")
}

func TestGatheredConsumesEachGetTheirOwnAnswer(t *testing.T) {
	const callers = 250
	var started sync.WaitGroup
	started.Add(callers)
	watch := &batchWatch{before: func(int) { started.Wait() }}
	a, c := batching(t, watch)
	var levels sync.Map
	var allowed atomic.Int64
	testkit.Together(callers, func(i int) {
		started.Done()
		who, feature, want := acme, "calls", "<nil>"
		switch i % 50 {
		case 1:
			feature, want = "export", "not_counted"
		case 2:
			who.User, want = &client.User{ID: strings.Repeat("x", 1<<20)}, "too_large"
		}
		u, err := c.Consume(t.Context(), who, feature, 1)
		testkit.Equal(t, "the error", codeOf(err), want)
		if err == nil && u.Allowed {
			allowed.Add(1)
			_, twice := levels.LoadOrStore(u.Used, true)
			testkit.Equal(t, "another caller has the same answer", twice, false)
		}
	})
	testkit.Equal(t, "allowed", allowed.Load(), 200)
	a.Usage("check", "acme", "calls").Want("used: 200")
	testkit.Equal(t, "the most batches at once", watch.most, 1)
	testkit.Equal(t, fmt.Sprint("there were few: ", watch.sizes), len(watch.sizes) < callers/5, true)
}

func TestAGatheredConsumeCountsOnceWhenAnswersAreLost(t *testing.T) {
	a, c := batching(t, &losing{2})
	testkit.Together(20, func(int) { testkit.Must(c.Consume(t.Context(), acme, "calls", 1)) })
	a.Usage("check", "acme", "calls").Want("used: 20")
}

func TestACallerWhoCancelsLeavesTheOthersAlone(t *testing.T) {
	sending, proceed := make(chan struct{}), make(chan struct{})
	a, c := batching(t, &batchWatch{before: func(n int) {
		if n == 0 {
			close(sending)
			<-proceed
		}
	}})
	a.Create("globex")
	underWay, cancel := context.WithCancel(t.Context())
	go func() {
		<-sending
		cancel()
	}()
	_, err := c.Consume(underWay, acme, "calls", 1)
	testkit.Equal(t, "the error of one under way", err, context.Canceled)

	waiting, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	_, err = c.Consume(waiting, acme, "calls", 10)
	testkit.Equal(t, "one that waited is an outage", errors.Is(err, client.ErrUnavailable), true)
	elsewhere := testkit.Must(c.Consume(t.Context(), client.Subject{Workspace: "globex"}, "calls", 1))
	testkit.Equal(t, "another workspace does not wait", elsewhere.Used, 1)

	close(proceed)
	testkit.Equal(t, "used, without the one that waited", testkit.Must(c.Consume(t.Context(), acme, "calls", 100)).Used, 101)
}

func TestTheGoClientWritesAndReadsTheUsageLog(t *testing.T) {
	a, ctx := testkit.Start(t, loggedCalls), t.Context()
	c := client.New(a.URL, a.ServiceKey)
	deep := map[string]string{"model": "deep & wide"}
	testkit.Must(c.Consume(ctx, acme, "calls", 5, client.WithProperties(deep)))
	testkit.Must(c.Batch(ctx, []client.BatchItem{{Subject: client.Subject{Workspace: "acme"}, Feature: "calls", Amount: 4, Properties: deep}}))
	testkit.Must(c.Spend(ctx, acme, "calls", 9, func(context.Context) (int64, error) { return 3, nil }, client.WithProperties(deep)))
	held := testkit.Must(c.Reserve(ctx, acme, "calls", 9))
	a.Advance(rig.Day)
	testkit.Must(c.SettleWith(ctx, acme, held.Reservation, 2, map[string]string{"model": "quick"}))

	calls := client.LogQuery{Workspace: "acme", Feature: "calls"}
	shares := func(q client.LogQuery, by string) string {
		b := testkit.Must(c.UsageBreakdown(ctx, q, by))
		text := fmt.Sprint(b.Total, " ", b.Complete)
		for _, item := range b.Items {
			text += fmt.Sprintf(", %s: %d", *item.Key, item.Amount)
		}
		return text
	}
	testkit.Equal(t, "by model", shares(calls, "property:model"), "14 true, deep & wide: 12, quick: 2")
	calls.User, calls.From, calls.To = "u1", "2027-01-15", "2027-01-15"
	testkit.Equal(t, "one user's day", shares(calls, "day"), "8 true, 2027-01-15: 8")
	page := testkit.Must(c.UsageRecords(ctx, calls, ""))
	testkit.Equal(t, "the records", len(page.Items), 2)
	last := page.Items[0]
	testkit.Equal(t, "the last", fmt.Sprintln(last.Amount, last.User, last.Feature, last.Properties), "3 u1 calls map[model:deep & wide]\n")
}
