package store

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"hash/maphash"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

const (
	// receiptsKept is how long an idempotency key is remembered, at least.
	receiptsKept = 25 * time.Hour
	// exactRounds is how often a keyed write insists on the very count that it
	// read. A transaction returns no value, so that is the only way to know the
	// count that its answer reports. After that it takes any count that fits.
	exactRounds = 3
)

// Receipt is what an idempotency key remembers.
type Receipt struct {
	Request string          `json:"request"` // a digest
	Answer  json.RawMessage `json:"answer"`
	Epoch   string          `json:"epoch"`
	// Writer tells a request's own write, whose answer was lost, from a replay.
	Writer string `json:"writer"`
}

func receiptKey(workspace, idempotencyKey string) key {
	sum := sha256.Sum256([]byte(idempotencyKey))
	return key{"IDEM#" + workspace + "#" + hex.EncodeToString(sum[:]), only}
}

// Tally is one attempt at a usage operation: what one request read, and the
// one write that may follow.
type Tally struct {
	Workspace *workspace.Workspace // nil when unknown
	Counter   *usage.Counter       // nil before its first write
	// Receipt is set when the idempotency key has been used. Replay says that
	// another request used it.
	Receipt *Receipt
	Replay  bool

	s              *Store
	meter          Meter
	receiptKey     *key
	receiptVersion string
	writer         string
	round          int
}

// Count reads a meter, with its workspace and an optional idempotency key, and
// calls operate. If the write that operate makes loses a race, it starts over.
func (s *Store) Count(ctx context.Context, m Meter, shared bool, idempotencyKey string, operate func(*Tally) error) error {
	first := Tally{s: s, meter: m}
	if idempotencyKey != "" {
		first.receiptKey, first.writer = new(receiptKey(m.Workspace, idempotencyKey)), rand.Text()
		defer s.turnstile.enter(ctx, m)()
	}
	return untilSettled(ctx, func(round int) error {
		t := first
		t.round = round
		if err := t.read(ctx, shared); err != nil {
			return err
		}
		return operate(&t)
	})
}

func (t *Tally) read(ctx context.Context, shared bool) error {
	w, found, err := t.s.readWorkspace(ctx, t.meter.Workspace, shared, func(account string) []key {
		if t.receiptKey != nil {
			return []key{t.meter.current(account), *t.receiptKey}
		}
		return []key{t.meter.current(account)}
	})
	if w == nil {
		return err
	}
	t.Workspace = w
	if t.Counter, err = decodeCounter(found[t.meter.current(w.Account)]); err != nil || t.receiptKey == nil {
		return err
	}
	return t.takeReceipt(found[*t.receiptKey])
}

func (t *Tally) takeReceipt(it item) error {
	r, err := decode[Receipt](it)
	if t.receiptVersion = it.text(attrVersion); r != nil && r.Epoch == t.Workspace.Epoch {
		t.Receipt, t.Replay = r, r.Writer != t.writer
	}
	return err
}

// ConfirmUnused reads the idempotency key again, before a refusal. A batch read
// is not atomic: it can show a twin request's count and not yet its receipt.
func (t *Tally) ConfirmUnused(ctx context.Context) error {
	if t.receiptKey == nil {
		return nil
	}
	it, err := t.s.get(ctx, *t.receiptKey)
	if err == nil && it.text(attrVersion) != t.receiptVersion {
		return errOutdated
	}
	return err
}

// Write makes the change and returns the count after it. With an idempotency
// key, the same transaction stores the request's digest and its answer.
func (t *Tally) Write(ctx context.Context, r usage.Reading, c usage.Change, request string, answer any) (used int64, err error) {
	if t.receiptKey != nil && t.round < exactRounds {
		c = c.From(r.Used)
	}
	writes, err := t.s.counterWrites(t.meter, t.Workspace.Account, r, c)
	if err != nil {
		return 0, err
	}
	if t.receiptKey != nil {
		receipt, err := t.receiptWrite(request, answer)
		if err != nil {
			return 0, err
		}
		_, err = t.s.transact(ctx, resendIfUnsure, append(writes, receipt))
		return c.Apply(r.Used), err
	}

	var unsure bool
	if used = c.Apply(r.Used); len(writes) > 1 {
		unsure, err = t.s.transact(ctx, neverTwice, writes)
	} else {
		used, unsure, err = t.s.updateCounter(ctx, writes[0].Update)
	}
	if unsure {
		return 0, fault.New(fault.Unavailable, "outcome_unknown",
			"the store's answer was lost, so this was counted once or not at all; send an idempotency_key to make retries safe").Because(err)
	}
	return used, err
}

func (t *Tally) receiptWrite(request string, answer any) (types.TransactWriteItem, error) {
	data, answerErr := json.Marshal(answer)
	doc, err := json.Marshal(Receipt{Request: request, Answer: data, Epoch: t.Workspace.Epoch, Writer: t.writer})
	it := t.receiptKey.with(doc).expiring(receiptsKept)
	it[attrVersion] = text(t.writer)
	condition, values := unchanged(t.receiptVersion)
	put := &types.Put{TableName: &t.s.table, Item: it, ConditionExpression: condition, ExpressionAttributeValues: values}
	return types.TransactWriteItem{Put: put}, errors.Join(answerErr, err)
}

func (s *Store) updateCounter(ctx context.Context, u *types.Update) (used int64, unsure bool, err error) {
	var after item
	unsure, err = call(ctx, neverTwice, func(ctx context.Context) error {
		out, err := s.db.UpdateItem(ctx, &dynamodb.UpdateItemInput{
			TableName: u.TableName, Key: u.Key, UpdateExpression: u.UpdateExpression, ConditionExpression: u.ConditionExpression,
			ExpressionAttributeNames: u.ExpressionAttributeNames, ExpressionAttributeValues: u.ExpressionAttributeValues,
			ReturnValues: types.ReturnValueAllNew,
		})
		if err == nil {
			after = out.Attributes
		}
		return err
	})
	if err == nil {
		used, err = after.number(attrUsed)
	}
	return used, unsure, err
}

// turnstile lets one keyed operation per meter through at a time within a
// process, so that a server's own requests do not cancel one another's
// transactions. Nothing rests on it: after a wait, a request goes in anyway.
type turnstile struct {
	seed  maphash.Seed
	gates [64]chan struct{}
}

func newTurnstile() *turnstile {
	t := &turnstile{seed: maphash.MakeSeed()}
	for i := range t.gates {
		t.gates[i] = make(chan struct{}, 1)
	}
	return t
}

func (t *turnstile) enter(ctx context.Context, m Meter) (leave func()) {
	gate := t.gates[maphash.Comparable(t.seed, m)%uint64(len(t.gates))]
	select {
	case gate <- struct{}{}:
		return func() { <-gate }
	case <-time.After(4 * time.Second):
	case <-ctx.Done():
	}
	return func() {}
}
