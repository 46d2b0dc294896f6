package testkit

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
)

// Listener is a server with a receiver of all its events.
type Listener struct {
	*rig.App
	*rig.Receiver
	T *testing.T
}

// Listen is Start with a receiver of all events.
func Listen(t *testing.T, catalog string) Listener {
	app := Start(t, catalog)
	return Listener{App: app, Receiver: app.Listen(""), T: t}
}

// Want sweeps, and expects the events since the last call in order, each as "type {some of its data}".
func (x Listener) Want(events ...string) {
	x.T.Helper()
	x.Dispatch(x.T.Context())
	got := x.Take()
	if len(got) != len(events) {
		x.T.Fatalf("got %s, want %q", Must(json.Marshal(got)), events)
	}
	for i, e := range got {
		kind, data, _ := strings.Cut(events[i], " ")
		x.Admin("GET /v1/admin/events/"+e.ID, "").Want("type: %s, data: %s", kind, data).Has("data: %s", e.Data)
	}
}
