package workspace

import (
	"sync"
	"time"
	_ "time/tzdata" // Lambda's provided runtimes need not ship a zone database

	"github.com/plangate/plangate/shared/fault"
)

// zones spares each request the parsing of a zone. Only zones that stored
// workspaces use are kept.
var zones sync.Map

// CheckZone refuses a name that is not an IANA time zone.
func CheckZone(name string) error {
	if _, err := time.LoadLocation(name); err != nil || name == "Local" {
		return fault.Field("time_zone", "%q is not an IANA time zone such as Europe/Paris", name)
	}
	return nil
}

// Zone returns the workspace's time zone, which is UTC unless one was set.
func (w *Workspace) Zone() *time.Location {
	if zone, ok := zones.Load(w.TimeZone); ok {
		return zone.(*time.Location)
	}
	zone, err := time.LoadLocation(w.TimeZone)
	if err != nil {
		return time.UTC // checked when it was stored; the database has since dropped it
	}
	zones.Store(w.TimeZone, zone)
	return zone
}
