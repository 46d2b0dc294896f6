package usage

import (
	"context"
	"encoding/json"
	"math/rand/v2"
	"time"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// GrantRequest is a grant that is yet to be made.
type GrantRequest struct {
	Feature   string    `json:"feature"`
	User      string    `json:"user,omitempty"`
	Amount    int64     `json:"amount"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
	Note      string    `json:"note,omitempty"`
}

// Given is a grant that has been made.
type Given struct {
	// Place is the count that has it.
	Place usage.Place
	// Answer has its ID, and the count with it.
	Answer answer.Usage
}

func newGrantID(now time.Time) string {
	// The real clock orders grants while a local business clock stands still.
	unique := uint64(time.Now().UnixMicro())<<12 | rand.Uint64N(1<<12) //nolint:gosec // it is no secret
	return usage.GrantID(now, unique)
}

// Give grants an amount to a workspace within a change.
func Give(ch ops.Change, w *workspace.Workspace, request GrantRequest, source string) (Given, error) {
	spec, err := ch.Catalog.FindFeature(request.Feature)
	switch {
	case err != nil:
		return Given{}, err
	case !spec.Metered():
		return Given{}, fault.New(fault.Invalid, "not_metered", "%q is not metered; to raise its limit, set an override", spec.Key)
	case spec.UserScoped() && request.User == "":
		return Given{}, usage.NeedsUser(spec.Key)
	}
	g := usage.Grant{ID: newGrantID(ch.Now), Source: source, Amount: request.Amount}
	if !request.ExpiresAt.IsZero() {
		g.Ends = request.ExpiresAt.Add(time.Second - 1).Unix()
	}
	if request.Note != "" {
		g.NoteIn = w.ID
	}

	r, place := readerIn(ch, w), usage.PlaceOf(ch.Catalog, w, request.Feature, request.User)
	if err := r.read(w, place); err != nil {
		return Given{}, err
	}
	result, err := r.applyIn(ch, usage.Give{Place: place, Grant: g})
	if err != nil {
		return Given{}, err
	}
	if request.Note != "" {
		ch.NoteGrant(&g, request.Note)
	}
	ch.Audit(audit.Entry{Action: "GRANT", Entity: "grant", EntityID: g.ID, Workspace: w.ID, After: request})
	about := event.About{Workspace: w.ID, Account: w.Account}
	data := event.Grant{
		About: about, Grant: g.ID, Feature: request.Feature, User: request.User,
		Source: source, Amount: g.Amount, ExpiresAt: answer.Time(g.ExpiresAt()),
	}
	ch.Emit(event.Draft{Type: event.CreditsGranted, At: ch.Now, About: about, Data: data, Sequence: event.NextFor(w)})

	given := Given{Place: place, Answer: answer.UsageOf(r.Evaluation, result)}
	given.Answer.Grant = g.ID
	return given, nil
}

// Grant is Give on its own. A repeat of its idempotency key gets the first answer.
func (o *Ops) Grant(ctx context.Context, id string, request GrantRequest, idempotencyKey string) (out answer.Usage, err error) {
	text, _ := json.Marshal(request) // its time was read from JSON
	digest := digestOf(text)
	_, err = ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) (err error) {
		record := ch.IdempotencyRecord(w, store.CallersKey(idempotencyKey))
		if record.Request != "" {
			out, err = storedAnswer(record, digest, true)
			return err
		}
		if err := ops.CheckEnd(ch, "expires_at", request.ExpiresAt); err != nil {
			return err
		}
		given, err := Give(ch, w, request, usage.ByHand)
		out = given.Answer
		*record = store.IdempotencyRecord{
			Request: digest, User: usage.UserDigest(request.User), Generation: w.Generation, Answer: ch.Snapshot(out),
		}
		return err
	})
	return out, err
}

// Forfeit takes back up to a total of a grant, as far as that is left or is released later, wherever moves have taken it.
// It reports whether the count still had the grant. The audit entry goes to the workspace with an ID, which may be gone.
func Forfeit(ch ops.Change, workspaceID string, op usage.TakeBack) (found bool, err error) {
	r := readerIn(ch, ch.Existing(workspaceID))
	if err := r.follow(op.Place); err != nil || r.Counts[op.Place] == nil {
		return false, err
	}
	was := usage.Open(r.Counts[op.Place], ch.Now).Grant(op.Grant)
	result, err := r.applyIn(ch, op)
	if err != nil || result.Writes == nil {
		return was != nil, err
	}
	ch.Audit(audit.Entry{
		Action: "TAKE_BACK", Entity: "grant", EntityID: op.Grant, Workspace: workspaceID,
		Before: answer.GrantOf(ch.Catalog, op.Place.Feature, was, ""),
		After:  answer.GrantOf(ch.Catalog, op.Place.Feature, result.Lines[0].Grant(op.Grant), ""),
	})
	return true, nil
}

// TakeBack takes back what is left of one of the grants that a workspace, or one of its users, has.
func (o *Ops) TakeBack(ctx context.Context, workspaceID, user, id string) error {
	g, err := o.FindGrant(ctx, workspaceID, user, id)
	if err != nil {
		return err
	}
	_, err = ops.UpdateWorkspace(ctx, o.App, workspaceID, func(ch ops.Change, w *workspace.Workspace) error {
		_, err := Forfeit(ch, w.ID, usage.TakeBack{Place: usage.PlaceOf(ch.Catalog, w, g.Feature, user), Grant: id, Total: g.Amount})
		return err
	})
	return err
}
