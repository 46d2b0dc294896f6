package eventdispatcher

import (
	"context"
	"net/http"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/eventbridge"
	"github.com/aws/aws-sdk-go-v2/service/eventbridge/types"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/event"
)

// source is what a rule matches to get Plangate's events.
const source = "plangate"

// bus is an EventBridge bus.
type bus struct {
	name   string
	client *eventbridge.Client
}

func newBus(a *app.App) *bus {
	name := a.Env["EVENT_BUS_NAME"]
	if name == "" {
		return nil
	}
	return &bus{name, eventbridge.NewFromConfig(a.AWS(), func(o *eventbridge.Options) {
		o.Retryer = aws.NopRetryer{} // the delivery has its own retries
		if endpoint := a.Env["EVENTBRIDGE_ENDPOINT"]; endpoint != "" {
			o.BaseEndpoint, o.HTTPClient = &endpoint, http.DefaultClient
		}
	})}
}

// put sends one event. EventBridge answers 200 also when it has not taken an entry.
func (b *bus) put(ctx context.Context, e *event.Event, body []byte) event.Attempt {
	out, err := b.client.PutEvents(ctx, &eventbridge.PutEventsInput{Entries: []types.PutEventsRequestEntry{{
		EventBusName: &b.name, Source: aws.String(source), DetailType: &e.Type, Detail: aws.String(string(body)), Time: &e.Timestamp,
	}}})
	switch {
	case err != nil:
		return event.Attempt{Error: printable([]byte(err.Error()))}
	case len(out.Entries) != 1:
		return event.Attempt{Error: "EventBridge said nothing of the entry"}
	case out.FailedEntryCount > 0 || out.Entries[0].ErrorCode != nil:
		entry := out.Entries[0]
		return event.Attempt{Error: printable([]byte(aws.ToString(entry.ErrorCode) + ": " + aws.ToString(entry.ErrorMessage)))}
	}
	return event.Attempt{Status: http.StatusOK}
}
