package webhooks

import (
	"testing"
	"time"

	"github.com/plangate/plangate/shared/event"
)

func TestAnEndpointsStatusFollowsItsHealth(t *testing.T) {
	at := time.Date(2027, 1, 15, 12, 0, 0, 0, time.UTC)
	for want, health := range map[string]event.Health{
		"active":   {},
		"failing":  {FailingSince: at},
		"disabled": {FailingSince: at, DisabledAt: at},
	} {
		got := describe(&event.Endpoint{ID: "wh_1", Health: health})
		if got.Status != want || got.Types == nil || got.Secret != "" {
			t.Errorf("got %+v, want it %s, with an empty list of types and no secret", got, want)
		}
	}
}
