package store

import (
	"strings"
	"time"

	"github.com/plangate/plangate/shared/erasure"
	"github.com/plangate/plangate/shared/usage"
)

// This file has the erasure rules for counts, and for what belongs to them.

func scrubUsage(x *scrub) {
	var id string
	if keyPart(x.key.pk, 1) == "WS" {
		id = keyPart(x.key.pk, 2)
	}
	switch kind := keyPart(x.key.sk, 0); {
	case kind == "NOTE":
		x.deleteIf(x.erasedAt(id, x.item.written()))
		x.redactText()
	case x.ordered(id) && x.erasedOwner(id, x.generationOfUsage()):
		x.deleted = true
	case kind == "USER" && x.subjects.Digest(keyPart(x.key.sk, 1), x.item.written()):
		x.deleted = true
		x.deleteGrantNotes()
	default:
		x.forgetDraws()
		x.forgetShares()
		x.pseudonymize()
	}
}

// generationOfUsage returns the generation of the workspace that owns a counter, a period, a grant or some snapshots.
func (x *scrub) generationOfUsage() string {
	sk := x.key.sk
	if keyPart(sk, 0) == "USER" {
		sk = strings.TrimPrefix(sk, userPrefix(usage.Key{User: keyPart(sk, 1)}))
	}
	switch keyPart(sk, 0) {
	case "PAST":
		return keyPart(sk, 2)
	case "TERMS":
		return keyPart(sk, 1)
	}
	return textAt(x.doc()["epoch"])
}

// redactText is redactNotes for a document that is one text.
func (x *scrub) redactText() {
	note := textAt(x.document())
	if redacted := x.subjects.Redact(note); redacted != note {
		x.parsed, x.changed = redacted, true
	}
}

func (x *scrub) deleteGrantNotes() {
	erasure.Walk(x.document(), func(o erasure.Object) {
		if g := (usage.Grant{ID: textAt(o["i"]), NoteIn: textAt(o["n"])}); g.NoteIn != "" {
			x.dependents = append(x.dependents, noteKey(&g))
		}
	})
}

// userDigestLength is that of a usage.UserDigest.
const userDigestLength = 32

// forgetDraws takes the erased out of a shared count's records of who drew what. The units stay.
func (x *scrub) forgetDraws() {
	erasure.Walk(x.document(), func(drawn erasure.Object) {
		// The field is a workspace's generation, and then a user's digest if there was a user.
		member, user := textAt(drawn["by"]), ""
		if cut := len(member) - userDigestLength; cut >= 0 {
			member, user = member[:cut], member[cut:]
		}
		successor := false
		x.dropFromList(drawn, "from", func(draw any) bool {
			erased, usedAgain := x.usersPool(objectAt(draw))
			successor = successor || usedAgain
			return erased
		})
		if x.subjects.Generation(member) || x.subjects.Digest(user, time.Time{}) && !successor {
			x.set(drawn, "by", erasure.Placeholder)
		}
	})
}

// usersPool reports whether a place is the count of an erased user, or else of a later user with the same ID.
func (x *scrub) usersPool(place erasure.Object) (erased, usedAgain bool) {
	k := usage.Key{Owner: usage.Owner{Workspace: textAt(place["w"])}, Feature: textAt(place["f"]), User: textAt(place["u"])}
	if !x.subjects.Digest(k.User, time.Time{}) {
		return false, false
	}
	erased = x.subjects.Digest(k.User, x.read(counterKey(k)).written())
	return erased, !erased
}

// forgetShares makes an erased workspace's part of its account's use nobody's.
func (x *scrub) forgetShares() {
	for name := range x.item {
		if member, isShare := strings.CutPrefix(name, sharePrefix); isShare && x.subjects.Generation(member) {
			x.setAttribute(name, nil)
		}
	}
	erasure.Walk(x.document(), func(period erasure.Object) {
		for member := range objectAt(period["shares"]) {
			if x.subjects.Generation(member) {
				x.drop(objectAt(period["shares"]), member)
			}
		}
	})
}

// scrubReservation keeps an erased user's reservation if it is known to hold only shared counts, so that its work is still paid for.
func scrubReservation(x *scrub) {
	r := x.doc()
	x.deleteIf(x.erasedOwner(keyPart(x.key.pk, 1), textAt(r["epoch"])))
	if !x.subjects.User(textAt(r["user"]), x.item.written()) {
		return
	}
	x.drop(r, "user", "properties")
	x.deleteIf(r["places"] == nil)
	for _, place := range objectAt(r["places"]) {
		x.deleteIf(objectAt(place)["u"] != nil)
	}
}

// scrubIdempotencyRecord keeps an erased user's key in use, so that a late retry is refused and not counted again.
func scrubIdempotencyRecord(x *scrub) {
	r := x.doc()
	x.deleteIf(x.erasedOwner(keyPart(x.key.pk, 1), textAt(r["epoch"])))
	if x.subjects.Digest(textAt(r["user"]), x.item.written()) {
		x.set(r, "request", erasure.Placeholder)
		x.drop(r, "user", "answer")
	}
}
