package workspace

import (
	"cmp"
	"sync"
	"time"
	_ "time/tzdata" // Lambda's provided runtimes need not ship a zone database

	"github.com/plangate/plangate/shared/fault"
)

// zones caches parsed time zones. It holds only those that stored workspaces use.
var zones sync.Map

// CheckZone refuses a name that is not an IANA time zone.
func CheckZone(name string) error {
	if _, err := time.LoadLocation(name); err != nil || name == "Local" {
		return fault.Field("time_zone", "%q is not an IANA time zone such as Europe/Paris", name)
	}
	return nil
}

// ZoneName returns the name of the workspace's time zone, which is UTC unless one was set.
func (w *Workspace) ZoneName() string { return cmp.Or(w.TimeZone, "UTC") }

// SetZone changes the time zone of the workspace, and so of its account's counts.
func (w *Workspace) SetZone(name string) {
	was := w.ZoneName()
	w.TimeZone = name
	if w.Shared != nil && w.ZoneName() != was {
		w.Shared.TimeZone = w.ZoneName()
	}
}

// Zone returns the workspace's time zone.
func (w *Workspace) Zone() *time.Location { return ZoneNamed(w.ZoneName()) }

// ZoneNamed returns the time zone that has a name.
func ZoneNamed(name string) *time.Location {
	if zone, ok := zones.Load(name); ok {
		return zone.(*time.Location)
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return time.UTC // checked when it was stored; the database has since dropped it
	}
	zones.Store(name, zone)
	return zone
}
