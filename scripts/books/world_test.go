package books

import (
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
)

// bound is a number for which null means unlimited.
type bound int

func (b *bound) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		*b = unlimited
		return nil
	}
	return json.Unmarshal(data, (*int)(b))
}

func (b bound) String() string {
	if b == unlimited {
		return "unlimited"
	}
	return strconv.Itoa(int(b))
}

// level is a count as an answer shows it.
type level struct {
	Used, Granted, Reserved, Overage int
	Limit, Remaining                 bound
	ResetsAt                         time.Time `json:"resets_at"`
}

func (l level) String() string {
	return fmt.Sprintf("{used %d, limit %v, granted %d, reserved %d, remaining %v, overage %d, resets %s}",
		l.Used, l.Limit, l.Granted, l.Reserved, l.Remaining, l.Overage, stamp(l.ResetsAt))
}

// row is a closed period as the history shows it.
type row struct {
	Start, End    time.Time
	Used, Overage int
	Limit         bound
	FromGrants    int `json:"from_grants"`
}

func (r row) String() string {
	return fmt.Sprintf("{%s to %s: used %d, limit %v, from grants %d, overage %d}",
		stamp(r.Start), stamp(r.End), r.Used, r.Limit, r.FromGrants, r.Overage)
}

// listedGrant is a grant as the list shows it.
type listedGrant struct {
	ID, Feature, Source               string
	Amount, Remaining, Spent, Expired int
	TakenBack                         int       `json:"taken_back"`
	ExpiresAt                         time.Time `json:"expires_at"`
}

// outcome is the answer to an operation.
type outcome struct {
	level
	Allowed            bool
	Draws              map[string]level
	Grant, Reservation string
}

// terms are what the decision gives a workspace.
type terms struct {
	Plan, Status string
	TrialEndsAt  time.Time `json:"trial_ends_at"`
	ValidUntil   time.Time `json:"valid_until"`
	Features     map[string]struct {
		Allowed bool
		Limit   bound
	}
}

func (t terms) limit(f *feature) int { return int(t.Features[f.Key].Limit) }

func (t terms) onTrial() bool { return t.Status == "trialing" }

func stamp(t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return t.UTC().Format("2006-01-02T15:04:05")
}

// world is one server.
type world struct {
	*rig.App
	t *testing.T
	// grantIDs and holdIDs have what this server calls the ledger's grants and reservations.
	grantIDs map[*grant]string
	holdIDs  map[*hold]string
}

func newWorld(t *testing.T, c *catalog, now time.Time) *world {
	app := rig.New(t, rig.Options{Catalog: string(encode(c.document())), Now: now})
	return &world{App: app, t: t, grantIDs: map[*grant]string{}, holdIDs: map[*hold]string{}}
}

// call makes a request, as the application unless the route is for staff.
func (w *world) call(request string, body object) *rig.Reply {
	key := w.ServiceKey
	if forStaff(request) {
		key = w.AdminKey
	}
	if body == nil {
		return w.Send(key, request, nil)
	}
	return w.Send(key, request, encode(body))
}

// decode reads an answer that must be a success.
func decode[V any](w *world, r *rig.Reply) (v V) {
	w.t.Helper()
	if r.OK().Status/100 != 2 {
		w.t.FailNow()
	}
	if err := json.Unmarshal(r.Body, &v); err != nil {
		w.t.Fatalf("reading %s: %v", r.Body, err)
	}
	return v
}

// list returns every item of a list, whose address has a query.
func list[V any](w *world, address string) (items []V) {
	type page struct {
		Items []V
		Next  string `json:"next_cursor"`
	}
	for cursor := ""; ; {
		p := decode[page](w, w.call("GET "+address+"&limit=100"+cursor, nil))
		items = append(items, p.Items...)
		if p.Next == "" {
			return items
		}
		cursor = "&cursor=" + url.QueryEscape(p.Next)
	}
}

func forStaff(request string) bool { return strings.Contains(request, " /v1/admin/") }

func (w *world) terms(t *tenant) terms {
	return decode[terms](w, w.call("POST /v1/entitlements", object{"workspace": t.id}))
}

// summary returns the counts of a workspace, with those of a user unless that is empty.
func (w *world) summary(t *tenant, user string) map[string]level {
	type summary struct{ Features map[string]level }
	return decode[summary](w, w.call("GET /v1/usage/"+t.id+"?user="+user, nil)).Features
}

// userQuery returns the query that names the user of a count, if it has one.
func userQuery(f *feature, user string) string {
	if f.Scope == "user" {
		return "user=" + user
	}
	return ""
}

func (w *world) history(f *feature, t *tenant, user string) []row {
	return list[row](w, "/v1/usage/"+t.id+"/history?feature="+f.Key+"&"+userQuery(f, user))
}

func (w *world) grants(f *feature, t *tenant, user string) []listedGrant {
	grants := list[listedGrant](w, "/v1/usage/"+t.id+"/grants?"+userQuery(f, user))
	return slices.DeleteFunc(grants, func(g listedGrant) bool { return g.Feature != f.Key })
}
