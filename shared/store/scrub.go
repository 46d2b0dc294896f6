package store

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/erasure"
	"github.com/plangate/plangate/shared/usage"
)

// scrub is one attempt at erasing some subjects from one item. A rule reads the item through it, and notes what is to change.
// As in a Tx, a failed read is remembered and fails the attempt.
type scrub struct {
	ctx      context.Context // a scrub lives within one attempt
	s        *Store
	subjects *erasure.Subjects
	related  *related
	err      error

	key  key
	item item
	// parsed is the item's document, once a rule has asked for it.
	parsed any

	changed, deleted bool
	// attributes are those to set beside the document. A nil one is removed.
	attributes item
	// dependents are items that go too, and that do not say whose they are.
	dependents []key
	// cuts are attributes that go from such items.
	cuts map[key][]string
	// guards are attributes beside the document that the change depends on.
	guards []string
}

// related remembers what the rules have read for one page. It is read after the page, so it is no older.
type related struct{ answers sync.Map }

// remember answers each question of a type once.
func remember[Q comparable, T any](r *related, question Q, answer func() (T, error)) (T, error) {
	type asked struct{ question Q } // the type differs for each Q and T
	once, _ := r.answers.LoadOrStore(asked{question}, sync.OnceValues(answer))
	return once.(func() (T, error))()
}

func (x *scrub) fail(err error) { x.err = cmp.Or(x.err, err) }

func (x *scrub) read(k key) item {
	it, err := remember(x.related, k, func() (item, error) { return x.s.get(x.ctx, k) })
	x.fail(err)
	return it
}

// readSpan returns the first n items of a partition whose sort keys have a prefix, and go on between two bounds.
func (x *scrub) readSpan(partition, prefix, from, to string, n int) []item {
	items, err := remember(x.related, [...]string{partition, prefix, from, to}, func() ([]item, error) {
		items, _, err := x.s.page(x.ctx, span{index: primary, partitions: []string{partition}, prefix: prefix, from: from, to: to}, "", n)
		return items, err
	})
	x.fail(err)
	return items
}

func (x *scrub) document() any {
	if x.parsed == nil && x.item[attrDoc] != nil {
		var err error
		x.parsed, err = erasure.Parse(x.item.text(attrDoc))
		if err != nil {
			x.fail(x.item.unreadable(err))
		}
	}
	return x.parsed
}

func (x *scrub) doc() erasure.Object { return objectAt(x.document()) }

func objectAt(value any) erasure.Object { return erasure.As[erasure.Object](value) }

func listAt(value any) []any { return erasure.As[[]any](value) }

func textAt(value any) string { return erasure.As[string](value) }

// keyPart returns one of the parts that a key is joined from, or nothing.
func keyPart(joined string, n int) string {
	parts := strings.Split(joined, "#")
	if n >= len(parts) {
		return ""
	}
	return parts[n]
}

func (x *scrub) deleteIf(condition bool) { x.deleted = x.deleted || condition }

// set gives a field of the document a text.
func (x *scrub) set(o erasure.Object, field, value string) {
	if textAt(o[field]) != value {
		o[field], x.changed = value, true
	}
}

// drop removes some fields of the document.
func (x *scrub) drop(o erasure.Object, fields ...string) {
	for _, field := range fields {
		if _, has := o[field]; has {
			delete(o, field)
			x.changed = true
		}
	}
}

// dropFromList removes some values from a list in the document, and the list if that empties it.
func (x *scrub) dropFromList(o erasure.Object, field string, goes func(any) bool) {
	list := listAt(o[field])
	kept := slices.DeleteFunc(slices.Clone(list), goes)
	switch {
	case len(kept) == len(list):
	case len(kept) == 0:
		x.drop(o, field)
	default:
		o[field], x.changed = kept, true
	}
}

// setAttribute sets an attribute beside the document, or with nil removes it.
func (x *scrub) setAttribute(name string, value types.AttributeValue) {
	if x.attributes == nil {
		x.attributes = item{}
	}
	x.attributes[name] = value
}

// cut removes an attribute from another item.
func (x *scrub) cut(k key, attribute string) {
	if x.cuts == nil {
		x.cuts = map[key][]string{}
	}
	x.cuts[k] = append(x.cuts[k], attribute)
}

// The next methods decide whether a mention of a workspace is to be erased. They differ in what the item knows of the workspace.

// ordered reports whether there is an order to erase a workspace.
func (x *scrub) ordered(id string) bool { return x.subjects.Workspace(id, time.Time{}) }

// erasedID is for a mention of the ID alone. Once a new workspace has the ID, the mention is that one's.
func (x *scrub) erasedID(id string) bool { return x.ordered(id) && len(x.read(workspaceKey(id))) == 0 }

// erasedAt is for a mention with the time at which it was written.
func (x *scrub) erasedAt(id string, written time.Time) bool {
	return x.subjects.Workspace(id, written) || x.erasedID(id)
}

// erasedOwner is for a mention with a generation. Only that of the workspace which has the ID now is spared.
func (x *scrub) erasedOwner(id, generation string) bool {
	if !x.ordered(id) {
		return false
	}
	successor, err := decodeWorkspace(x.read(workspaceKey(id)))
	x.fail(err)
	return successor == nil || successor.Generation != generation
}

// workspaceFields are the fields that hold a workspace's ID, each with the field beside it that may hold its generation.
var workspaceFields = map[string]string{
	"workspace": "epoch", "w": "e",
	"trial_holder": "", "named": "", "reference": "", "attached": "", "waits_for": "", "n": "",
}

// pseudonymize replaces each erased workspace that the document refers to.
func (x *scrub) pseudonymize() {
	erasure.Walk(x.document(), func(o erasure.Object) {
		for field, beside := range workspaceFields {
			id, generation := textAt(o[field]), textAt(o[beside])
			if x.erasedID(id) || generation != "" && x.erasedOwner(id, generation) {
				x.set(o, field, pseudonym(usage.Owner{Workspace: id, Generation: generation}))
			}
		}
	})
}

// redactNotes takes the erased users' addresses out of the notes that staff have written.
func (x *scrub) redactNotes() {
	erasure.Walk(x.document(), func(o erasure.Object) { x.set(o, "note", x.subjects.Redact(textAt(o["note"]))) })
}
