package local

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/aws/aws-lambda-go/events"

	"github.com/plangate/plangate/functions/eventdispatcher"
	"github.com/plangate/plangate/scripts/internal/localdb"
)

const (
	// sweepEvery is far more often than in AWS, so that a developer never waits for a retry or a slow endpoint.
	sweepEvery = time.Second
	// dispatcherTimeout is the timeout of the dispatcher's Lambda.
	dispatcherTimeout = time.Minute
)

// stream stands in for the table's stream and the dispatcher's schedule.
// It is needed because the embedded DynamoDB makes no stream records for transactions.
type stream struct {
	dispatcher *eventdispatcher.Dispatcher
	log        *slog.Logger
	ctx        context.Context // ends when the server does
	stop       context.CancelFunc

	mu      sync.Mutex
	running sync.WaitGroup
}

func (s *Server) startStream(ctx context.Context, manual bool) {
	st := &stream{dispatcher: eventdispatcher.New(s.App), log: s.App.Log}
	st.ctx, st.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.stream = st
	if manual {
		return
	}
	st.running.Go(func() { s.runCensus(st) })
	s.startInvoicer(st)
	s.App.Store.OnPending(func(ids []string) { st.start(eventdispatcher.Wake(ids)) })
	go func() {
		ticks := time.NewTicker(sweepEvery)
		defer ticks.Stop()
		for st.start(events.DynamoDBEvent{}) {
			<-ticks.C
		}
	}()
}

// start begins a run in the background, unless the server has stopped.
func (st *stream) start(in events.DynamoDBEvent) (started bool) {
	st.mu.Lock()
	defer st.mu.Unlock()
	if st.ctx.Err() != nil {
		return false
	}
	st.running.Go(func() { st.run(st.ctx, in) })
	return true
}

func (st *stream) run(ctx context.Context, in events.DynamoDBEvent) eventdispatcher.Dispatched {
	limited, cancel := context.WithTimeout(localdb.WithCaller(ctx, "eventdispatcher"), dispatcherTimeout)
	defer cancel()
	report, err := st.dispatcher.Run(limited, in)
	if err != nil && ctx.Err() == nil {
		st.log.WarnContext(ctx, "the dispatcher failed", "error", err.Error())
	}
	return report
}

func (st *stream) close() {
	st.mu.Lock()
	st.stop()
	st.mu.Unlock()
	st.running.Wait()
}

// Dispatch runs the dispatcher once for the given events. Given none, it sweeps for all that are due.
func (s *Server) Dispatch(ctx context.Context, ids ...string) eventdispatcher.Dispatched {
	return s.stream.run(ctx, eventdispatcher.Wake(ids))
}
