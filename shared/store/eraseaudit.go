package store

import (
	"slices"
	"time"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/erasure"
	"github.com/plangate/plangate/shared/usage"
)

// This file has the erasure rule for audit entries. An entry always stays, with its time, its actor and its action.

var auditSides = []string{"before", "after"}

// impersonal are the entities whose sides say what was sold or given, and nothing of who got it once notes and users are out.
var impersonal = []string{"subscription", "trial", "plan_version", "grant"}

func scrubAuditEntry(x *scrub) {
	entry, written := x.doc(), auditWritten(x.key.sk)
	x.forgetUserOfEntry(entry, written)
	x.forgetWorkspaceOfEntry(entry, written)

	// Taking someone off a list is a later entry that names them, so it is spared only if the ID is in use again.
	isListed := func(kind, id string) bool {
		if kind == erasure.Workspace {
			return x.erasedAt(id, written)
		}
		return x.subjects.User(id, written) || x.subjects.User(id, time.Time{}) && len(x.read(personKey(id))) == 0
	}
	for _, side := range auditSides {
		if x.subjects.RedactLists(entry[side], isListed) != nil {
			x.changed = true
		}
		if entry["action"] == "ATTACH_SUBSCRIPTION" && x.erasedAt(textAt(entry[side]), written) {
			x.set(entry, side, erasure.Placeholder)
		}
	}
	x.redactNotes()
	if x.changed {
		entry["erased"] = true
	}
}

func (x *scrub) forgetUserOfEntry(entry erasure.Object, written time.Time) {
	erased := func(id any) bool { return x.subjects.User(textAt(id), written) }
	if erased(entry["user"]) {
		x.drop(entry, "user")
	}
	if entry["entity"] == erasure.User && erased(entry["entity_id"]) {
		x.set(entry, "entity_id", erasure.Placeholder)
		x.stripSides(entry)
	}
	if !erased(objectAt(entry["after"])["user"]) {
		return
	}
	if entry["entity"] == "grant" {
		x.dependents = append(x.dependents, noteKey(&usage.Grant{ID: textAt(entry["entity_id"]), NoteIn: textAt(entry["workspace"])}))
	}
	x.stripSides(entry)
}

// forgetWorkspaceOfEntry files the entry under the workspace's pseudonym, where a search by its ID still finds it.
func (x *scrub) forgetWorkspaceOfEntry(entry erasure.Object, written time.Time) {
	id := textAt(entry["workspace"])
	if !x.erasedAt(id, written) {
		return
	}
	alias := pseudonym(usage.Owner{Workspace: id})
	x.set(entry, "workspace", alias)
	x.setAttribute(list.pk, text(auditListOf(alias)))
	if entry["entity_id"] == id {
		x.set(entry, "entity_id", erasure.Placeholder)
	}
	if actor := objectAt(entry["actor"]); actor["kind"] == audit.Payer {
		x.drop(actor, "ip", "user_agent")
	}
	x.drop(entry, "user")
	x.stripSides(entry)
}

func (x *scrub) stripSides(entry erasure.Object) {
	if !slices.Contains(impersonal, textAt(entry["entity"])) {
		x.drop(entry, auditSides...)
	}
	for _, side := range auditSides {
		x.drop(objectAt(entry[side]), "user", "note")
	}
}
