package usage

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/usagelog"
	"github.com/plangate/plangate/shared/workspace"
)

// Request is a check, a consume, a reserve, a release or a set, as a caller sends it.
type Request struct {
	Verb               usage.Verb
	Workspace, Feature string
	Amount             int64
	User               *access.User // may be nil
	IdempotencyKey     string
	// Properties go into the usage log.
	Properties usagelog.Properties

	// Current is the application's own count, for a check.
	Current *int64
	// TTL is how long a reserve holds its amount.
	TTL time.Duration
	// ResetsAt names the period that a release is for. It may be zero.
	ResetsAt time.Time
	// Note is why a count is set.
	Note string
}

// job is a request that has been checked against a catalog.
type job struct {
	Request
	catalog     *catalog.Catalog
	draws       map[string]int64
	key         store.IdempotencyKey
	reservation *usage.Reservation // the one to settle
	// byAccount looks for a count of unknown scope in the account.
	byAccount bool
}

// Do carries out a request.
func (o *Ops) Do(ctx context.Context, r Request) (answer.Usage, error) {
	c, err := o.Store.Catalog(ctx)
	if err != nil {
		return answer.Usage{}, err
	}
	j, err := jobOf(c, r)
	if err != nil {
		return answer.Usage{}, err
	}
	out, err := o.runOne(ctx, j)
	_, scopeKnown := c.CountedByAccount(r.Feature)
	if err == nil && !scopeKnown && r.Verb.Reports() && out.Reason != usage.Recorded {
		j.byAccount = true // the first release kept no scope for a feature that left the catalog
		out, err = o.runOne(ctx, j)
	}
	if f := c.Feature(r.Feature); err == nil && f != nil && !f.Limited() && out.Reason != usage.Recorded {
		return out, notCounted(r.Feature)
	}
	return out, err
}

// jobOf checks a request against a catalog.
func jobOf(c *catalog.Catalog, r Request) (*job, error) {
	if r.Amount == 0 && r.Verb != usage.Set {
		return nil, fault.Field("amount", "must be at least 1")
	}
	j := &job{Request: r, catalog: c, key: store.CallersKey(r.IdempotencyKey)}
	f := c.Feature(r.Feature)
	uncounted := f != nil && !f.Limited()
	switch {
	case uncounted && !r.Verb.Reports():
		return nil, notCounted(r.Feature)
	case f != nil && !uncounted && r.Verb != usage.Set:
		j.draws = f.Spec.Draws
	}
	if feature := needsUser(c, r.Feature, j.draws); feature != "" && j.userID() == "" {
		return nil, usage.NeedsUser(feature)
	}
	return j, r.Properties.Check()
}

// needsUser returns the first of a feature and its pools that each user has a count of, if there is one.
func needsUser(c *catalog.Catalog, feature string, draws map[string]int64) string {
	for _, key := range usage.Features(feature, draws) {
		if f := c.Feature(key); f != nil && f.Limited() && f.Spec.UserScoped() {
			return key
		}
	}
	return ""
}

func notCounted(feature string) error {
	return fault.New(fault.Invalid, "not_counted", "%q is a boolean or config feature, so it has no usage; ask /v1/check", feature)
}

var errUnknownReservation = fault.New(fault.NotFound, "unknown_reservation", "the workspace has no such reservation")

// Settle drops a reservation, and counts what was really used. Its properties are added to the reservation's.
func (o *Ops) Settle(ctx context.Context, workspace, reservation string, amount int64, properties usagelog.Properties) (answer.Usage, error) {
	c, catalogErr := o.Store.Catalog(ctx)
	r, err := o.Store.Reservation(ctx, workspace, reservation)
	if err := cmp.Or(catalogErr, err); err != nil {
		return answer.Usage{}, err
	}
	if r == nil {
		return answer.Usage{}, errUnknownReservation
	}
	request := Request{Verb: usage.Settle, Workspace: workspace, Feature: r.Feature, Amount: amount, User: &access.User{ID: r.User}}
	request.Properties = usagelog.Properties{}
	maps.Copy(request.Properties, r.Properties)
	maps.Copy(request.Properties, properties)
	if err := request.Properties.Check(); err != nil {
		return answer.Usage{}, err
	}
	out, err := o.runOne(ctx, &job{Request: request, catalog: c, draws: r.Draws, key: store.SettleKey(r.ID), reservation: r})
	if errors.Is(err, errKeyReused) {
		return out, fault.New(fault.Conflict, "already_settled", "this reservation has been settled with another amount")
	}
	return out, err
}

// evaluate lets a workspace that was never created answer as a new one, unless the job undoes something.
func (j *job) evaluate(w *workspace.Workspace, now time.Time) (ev access.Evaluation, implicit bool) {
	if j.Verb == usage.Release || j.Verb == usage.Settle {
		return access.For(j.catalog, w, j.User, now), false
	}
	return evaluate(j.catalog, w, j.Workspace, j.User, now)
}

func (j *job) userID() string {
	if j.User == nil {
		return ""
	}
	return j.User.ID
}

// places returns where a workspace has the job's counts.
func (j *job) places(w *workspace.Workspace) (places []usage.Place) {
	for _, feature := range usage.Features(j.Feature, j.draws) {
		places = append(places, usage.PlaceOf(j.catalog, w, feature, j.userID()))
	}
	if j.byAccount {
		places[0] = usage.SharedPlace(w, j.Feature)
	}
	return places
}

// operation returns the job as the balance takes it. It refuses a reservation that can no longer be settled.
func (j *job) operation(ev *access.Evaluation) (usage.Request, error) {
	op := usage.Request{
		Verb: j.Verb, Feature: j.Feature, Amount: j.Amount, Draws: j.draws, User: j.userID(),
		Current: j.Current, ResetsAt: j.ResetsAt, Reservation: j.reservation,
	}
	w, now := ev.Workspace, ev.Now()
	switch {
	case j.Verb == usage.Settle && (w == nil || w.Generation != j.reservation.Generation):
		return op, errUnknownReservation
	case j.Verb == usage.Settle && now.After(j.reservation.ExpiresAt.Add(usage.SettleLeeway)):
		return op, fault.New(fault.Gone, "reservation_expired", "this reservation lapsed more than 24 hours ago; consume the amount instead")
	case j.Verb == usage.Reserve:
		expires := now.Add(j.TTL + time.Second - 1).Truncate(time.Second)
		op.Reservation = &usage.Reservation{ID: "rsv_" + rand.Text(), ExpiresAt: expires.UTC(), Properties: j.Properties}
	}
	if w != nil {
		op.Places = map[string]usage.Place{}
		for _, p := range j.places(w) {
			op.Places[p.Feature] = p
		}
	}
	return op, nil
}

// Correction is one side of the audit entry of a count that was set.
type Correction struct {
	Feature string `json:"feature"`
	User    string `json:"user,omitempty"`
	Used    int64  `json:"used"`
	Note    string `json:"note,omitempty"`
}

// SetAction is that entry's action.
const SetAction = "SET_USAGE"

// auditEntries returns the entry of a set that staff have made, or that has a note. A backend's own routine sets get none.
func (j *job) auditEntries(ctx context.Context, result usage.Result) []audit.Entry {
	byBackend := audit.ActorOf(ctx).Role == string(auth.Service)
	if j.Verb != usage.Set || byBackend && j.Note == "" {
		return nil
	}
	before := Correction{Feature: j.Feature, Used: result.Before}
	if result.Lines[0].Place.User != "" {
		before.User = j.userID()
	}
	after := before
	after.Used, after.Note = j.Amount, j.Note
	return []audit.Entry{{Action: SetAction, Entity: "usage", EntityID: j.Feature, Workspace: j.Workspace, Before: before, After: after}}
}

// digest is what makes two requests the same. The user's role and attributes, and the
// properties, are left out: a retry may look them up again and find them changed.
func (j *job) digest() string {
	request := fmt.Appendf(nil, "%s %q %d %q", j.Verb, j.Feature, j.Amount, j.userID())
	if !j.ResetsAt.IsZero() {
		request = fmt.Appendf(request, " %d", j.ResetsAt.Unix())
	}
	return digestOf(request)
}

func digestOf(request []byte) string { return fmt.Sprintf("%.16x", sha256.Sum256(request)) }

var errKeyReused = fault.New(fault.Conflict, "idempotency_key_reused",
	"this idempotency_key was used with another operation, feature, amount or user")

// storedAnswer returns the answer that an idempotency key remembers, if the request is the same.
// byAnother says that this request did not write it.
func storedAnswer(record *store.IdempotencyRecord, request string, byAnother bool) (out answer.Usage, err error) {
	if record.Request != request {
		return out, errKeyReused
	}
	err = json.Unmarshal(record.Answer, &out)
	out.Replayed = byAnother
	return out, err
}
