package clients

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/plangate/plangate/shared/client"
)

// answering is a transport with no network, for tests in virtual time.
type answering func(http.ResponseWriter, *http.Request)

func (a answering) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	a(w, r)
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return w.Result(), nil
}

func clientAnswered(a answering) *client.Client {
	return &client.Client{URL: "http://127.0.0.1", HTTP: &http.Client{Transport: a}}
}

func TestRetryAfterIsObeyed(t *testing.T) {
	const s = time.Second
	for name, c := range map[string]struct {
		header      string
		deadline    time.Duration
		tries       int
		least, most time.Duration // of the first wait
	}{
		"seconds":                  {"2", time.Hour, 3, 2 * s, 4 * s},
		"a date":                   {"Sat, 01 Jan 2000 00:00:03 GMT", time.Hour, 3, 3 * s, 6 * s},
		"a date that has passed":   {"Fri, 31 Dec 1999 00:00:00 GMT", time.Hour, 3, 0, s / 5},
		"nonsense":                 {"-1", time.Hour, 3, 0, s / 5},
		"just within the deadline": {"2", 3 * s, 2, 2 * s, 2*s + s/2},
		"past the deadline":        {"2", s, 1, 0, 0},
		"too long to wait":         {"11", time.Hour, 1, 0, 0},
	} {
		var waits []time.Duration
		for range 20 {
			synctest.Test(t, func(t *testing.T) {
				var tries []time.Duration
				start := time.Now()
				pg := clientAnswered(func(w http.ResponseWriter, _ *http.Request) {
					tries = append(tries, time.Since(start))
					w.Header().Set("Retry-After", c.header)
					w.WriteHeader(http.StatusServiceUnavailable)
				})
				ctx, cancel := context.WithTimeout(t.Context(), c.deadline)
				defer cancel()
				_, err := pg.Consume(ctx, client.Subject{Workspace: "acme"}, "calls", 1)
				if !errors.Is(err, client.ErrUnavailable) || len(tries) != c.tries || time.Since(start) != tries[len(tries)-1] {
					t.Fatalf("%s: got %v at %v, after tries at %v", name, err, time.Since(start), tries)
				}
				waits = append(waits, tries[min(1, len(tries)-1)])
			})
		}
		least, most := slices.Min(waits), slices.Max(waits)
		if least < c.least || most > c.most || most-least < (c.most-c.least)/3 {
			t.Errorf("%s: waited %v to %v, want waits spread from %v to %v", name, least, most, c.least, c.most)
		}
	}
}

func TestGatheredConsumesEndWhenTheServerNeverAnswers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // it fails if a goroutine is left
		pg := clientAnswered(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
		pg.Gather = new(client.Gatherer)
		start := time.Now()
		var callers sync.WaitGroup
		for range 2000 {
			callers.Go(func() {
				_, err := pg.Consume(context.Background(), client.Subject{Workspace: "acme"}, "calls", 1)
				if !errors.Is(err, client.ErrUnavailable) {
					t.Errorf("got %v, want an outage", err)
				}
			})
		}
		callers.Wait()
		if took := time.Since(start); took > 3*46*time.Second {
			t.Errorf("the last caller waited %v", took)
		}
	})
}

func TestAnAnswerThatIsNotABatchsIsAnOutage(t *testing.T) {
	for _, body := range []string{`{}`, `{"results": [null]}`, `{"results": [{"allowed": true}, {"allowed": true}]}`} {
		pg := clientAnswered(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(body)) })
		pg.Tries = 1
		if _, err := pg.Batch(t.Context(), make([]client.BatchItem, 1)); !errors.Is(err, client.ErrUnavailable) {
			t.Errorf("%s: got %v, want an outage", body, err)
		}
	}
}

func TestABatchPausesOnlyIfOthersWaitAndItHasRoom(t *testing.T) {
	const took = 30 * time.Millisecond
	for waiting, want := range map[int]time.Duration{0: 0, 30: 2 * took, 90: 0} {
		synctest.Test(t, func(t *testing.T) {
			var sent []time.Time
			pg := clientAnswered(func(w http.ResponseWriter, _ *http.Request) {
				sent = append(sent, time.Now())
				time.Sleep(took)
				w.WriteHeader(http.StatusForbidden)
			})
			pg.Gather = new(client.Gatherer)
			consume := func() { _, _ = pg.Consume(t.Context(), acme, "calls", 1) }
			var others sync.WaitGroup
			for range waiting {
				others.Go(func() {
					time.Sleep(took / 2)
					consume()
				})
			}
			consume()
			consume()
			others.Wait()
			if pause := sent[1].Sub(sent[0]) - took; pause != want {
				t.Errorf("with %d waiting, it paused for %v, want %v", waiting, pause, want)
			}
		})
	}
}
