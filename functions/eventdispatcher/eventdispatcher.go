// Package eventdispatcher delivers the events in the outbox to webhook endpoints and to EventBridge, at least once.
//
// The table's stream invokes it for new events. A schedule also invokes it, to sweep up everything
// that is due: the retries, and any event that the stream has missed. Each step is
// stored before the next, so any run can take over from one that died.
package eventdispatcher

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aws/aws-lambda-go/events"
	"golang.org/x/sync/errgroup"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/store"
)

const (
	pageSize = 100
	// maxPages bounds the pending events of one sweep, so that it has time left to deliver.
	maxPages = 30
	// workers is how many deliveries one endpoint gets at once.
	workers = 8
	// margin is how much time must be left before the deadline to begin another delivery.
	margin = event.Timeout + 5*time.Second
)

// Dispatched is what one run did.
type Dispatched struct {
	Events    int64 `json:"events"`
	Delivered int64 `json:"delivered"`
	Failed    int64 `json:"failed"` // tries
	// Disabled is the number of disabled endpoints.
	Disabled int64 `json:"disabled"`
}

// Dispatcher runs the function.
type Dispatcher struct {
	app *app.App
	web *Sender
	bus *bus // nil unless EVENT_BUS_NAME is set
}

// New returns the dispatcher of an app.
func New(a *app.App) *Dispatcher {
	return &Dispatcher{app: a, web: NewSender(a.Reach(), nil, nil), bus: newBus(a)}
}

// run is one invocation.
type run struct {
	*Dispatcher
	endpoints *event.Endpoints
	// fromStream is set if the stream invoked this run. The stream sends no more events until the run ends.
	fromStream                bool
	events, delivered, failed atomic.Int64
}

// Run is the Lambda handler. If it is given stream records it dispatches their events, and otherwise it sweeps.
func (x *Dispatcher) Run(ctx context.Context, in events.DynamoDBEvent) (report Dispatched, err error) {
	ctx = audit.WithActor(ctx, audit.Actor{Kind: audit.Dispatcher})
	r := &run{Dispatcher: x, fromStream: len(in.Records) > 0}
	r.endpoints, err = x.app.Store.Endpoints(ctx)
	if err != nil {
		return report, err
	}
	if r.fromStream {
		err = r.dispatch(ctx, idsIn(in))
	} else {
		err = r.sweep(ctx)
	}

	report = Dispatched{Events: r.events.Load(), Delivered: r.delivered.Load(), Failed: r.failed.Load()}
	for _, e := range r.endpoints.All {
		if !e.DisabledAt.IsZero() {
			report.Disabled++
		}
	}
	if report != (Dispatched{}) || x.app.Env["AWS_LAMBDA_FUNCTION_NAME"] != "" {
		metrics := x.app.Metrics(app.Count("Failures", int(report.Failed)), app.Count("DisabledEndpoints", int(report.Disabled)))
		x.app.Log.LogAttrs(ctx, slog.LevelInfo, "dispatcher ran", append(metrics, slog.Any("report", report))...)
	}
	return report, err
}

func idsIn(in events.DynamoDBEvent) (ids []string) {
	for _, record := range in.Records {
		if id := record.Change.Keys[store.TableSchema().Key.Sort]; id.DataType() == events.DataTypeString {
			ids = append(ids, id.String())
		}
	}
	return ids
}

// Wake returns what the stream would send for some events.
func Wake(ids []string) (in events.DynamoDBEvent) {
	for _, id := range ids {
		keys := map[string]events.DynamoDBAttributeValue{store.TableSchema().Key.Sort: events.NewStringAttribute(id)}
		in.Records = append(in.Records, events.DynamoDBEventRecord{Change: events.DynamoDBStreamRecord{Keys: keys}})
	}
	return in
}

func hasTime(ctx context.Context) bool { return app.HasTime(ctx, margin) }

// dispatch creates the deliveries of some events, and tries each once. It reads the events by ID, because the index may lag.
// Later events wait for this run, so it leaves slow endpoints to the sweep.
func (r *run) dispatch(ctx context.Context, ids []string) error {
	queues, err := r.fanOut(ctx, ids)
	return errors.Join(err, r.eachLane(func(l *lane) error {
		if l.health.Slow {
			return nil
		}
		return l.deliverAll(ctx, queues[l.id])
	}))
}

func (r *run) sweep(ctx context.Context) error {
	var failures []error
	for after, pages := "", 0; pages == 0 || after != "" && pages < maxPages && hasTime(ctx); pages++ {
		pending, next, err := r.app.Store.PendingEvents(ctx, after, pageSize)
		var ids []string
		for _, e := range pending {
			ids = append(ids, e.Event.ID)
		}
		_, fanErr := r.fanOut(ctx, ids)
		failures = append(failures, err, fanErr)
		after = next
	}
	return errors.Join(append(failures, r.eachLane(func(l *lane) error { return l.deliverDue(ctx) }))...)
}

// fanOut gives each pending event its deliveries. It returns the events of each endpoint, in order.
func (r *run) fanOut(ctx context.Context, ids []string) (map[string][]string, error) {
	targets := make([][]string, len(ids))
	var group errgroup.Group
	group.SetLimit(workers)
	for i, id := range ids {
		group.Go(func() (err error) {
			targets[i], err = r.makeDeliveries(ctx, id)
			return err
		})
	}
	err := group.Wait()
	queues := map[string][]string{}
	for i, id := range ids {
		for _, endpoint := range targets[i] {
			queues[endpoint] = append(queues[endpoint], id)
		}
	}
	return queues, err
}

func (r *run) makeDeliveries(ctx context.Context, id string) (targets []string, err error) {
	began := false
	err = r.app.Store.Update(ctx, func(tx *store.Tx) error {
		e := tx.Event(id)
		targets = e.Endpoints
		if !e.Pending { // an earlier run may have died before it tried them
			return nil
		}
		// Read the endpoints again, after the event. The list from the start of the run may lack one that has just been added.
		endpoints, err := r.app.Store.Endpoints(ctx)
		if err != nil {
			return err
		}
		began = true
		targets = e.Targets(endpoints, r.bus != nil)
		for _, endpoint := range targets {
			tx.Delivery(id, endpoint).Begin(r.app.Now())
		}
		e.Pending, e.Only = false, nil
		e.Endpoints = slices.Compact(slices.Sorted(slices.Values(slices.Concat(e.Endpoints, targets))))
		return nil
	})
	if err != nil {
		return nil, err
	}
	if began {
		r.events.Add(1)
	}
	return targets, nil
}

// eachLane serves every endpoint that is not disabled, all at once.
func (r *run) eachLane(serve func(*lane) error) error {
	var lanes []*lane
	for _, e := range r.endpoints.All {
		if e.DisabledAt.IsZero() {
			lanes = append(lanes, &lane{run: r, id: e.ID, endpoint: e, health: e.Health})
		}
	}
	if r.bus != nil {
		lanes = append(lanes, &lane{run: r, id: event.Bus})
	}
	failures := make([]error, len(lanes))
	var group sync.WaitGroup
	for i, l := range lanes {
		group.Go(func() { failures[i] = serve(l) })
	}
	group.Wait()
	return errors.Join(failures...)
}
