package events

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
)

func onBus(t *testing.T, endpoint string) testkit.Listener {
	t.Parallel()
	a := rig.New(t, rig.Options{Env: app.Env{"EVENT_BUS_NAME": "orders", "EVENTBRIDGE_ENDPOINT": endpoint}})
	a.Create("acme")
	a.Dispatch(t.Context())
	return testkit.Listener{App: a, T: t}
}

func TestAnEntryThatEventBridgeFailsIsRetried(t *testing.T) {
	var failing atomic.Bool
	bus := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if failing.Load() { // with a 200, as PutEvents is documented
			_, _ = fmt.Fprint(w, `{"FailedEntryCount": 1, "Entries": [{"ErrorCode": "InternalFailure", "ErrorMessage": "try again"}]}`)
			return
		}
		_, _ = fmt.Fprint(w, `{"FailedEntryCount": 0, "Entries": [{"EventId": "1"}]}`)
	}))
	t.Cleanup(bus.Close)
	x := onBus(t, bus.URL)
	failing.Store(true)
	id := causeEvent(x)
	x.Dispatch(t.Context(), id)
	getEvent(x, id).Want("deliveries: [{webhook: eventbridge, status: pending, attempts: [{error: 'InternalFailure: try again'}]}]")
	failing.Store(false)
	sweepFor(x, time.Minute, time.Minute)
	getEvent(x, id).Want("deliveries: [{status: delivered, tries: 2}]")
}

func TestARuleOnTheBusGetsEvents(t *testing.T) {
	moto := os.Getenv("PLANGATE_TEST_DYNAMODB")
	if moto == "" {
		t.Skip("make test-emulators runs it")
	}
	call := func(service, target, body string, args ...any) (out map[string]any) {
		r := testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, moto, strings.NewReader(string(rig.JSON(body, args...)))))
		r.Header.Set("X-Amz-Target", target)
		r.Header.Set("Content-Type", "application/x-amz-json-1.0")
		r.Header.Set("Authorization", "AWS4-HMAC-SHA256 Credential=local/20270115/us-east-1/"+service+"/aws4_request, SignedHeaders=host, Signature=0")
		response, err := http.DefaultClient.Do(r)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = response.Body.Close() }()
		_ = json.NewDecoder(response.Body).Decode(&out) // some answers are empty
		testkit.Equal(t, target, response.StatusCode, http.StatusOK)
		return out
	}
	queue := call("sqs", "AmazonSQS.CreateQueue", "{QueueName: changes}")["QueueUrl"]
	call("events", "AWSEvents.CreateEventBus", "{Name: orders}")
	call("events", "AWSEvents.PutRule", "{Name: changes, EventBusName: orders, EventPattern: %q}", `{"source": ["plangate"], "detail-type": ["workspace.plan_changed"]}`)
	call("events", "AWSEvents.PutTargets", "{Rule: changes, EventBusName: orders, Targets: [{Id: q, Arn: 'arn:aws:sqs:us-east-1:123456789012:changes'}]}")

	x := onBus(t, moto)
	id := causeEvent(x)
	x.Dispatch(t.Context(), id)
	got := fmt.Sprint(call("sqs", "AmazonSQS.ReceiveMessage", "{QueueUrl: %q, MaxNumberOfMessages: 10}", queue)["Messages"])
	testkit.Equal(t, "the event's ID in "+got, strings.Count(got, id), 1)
}
