package store

import (
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/erasure"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/stripemirror"
)

// erasureRules says what an erasure does to each kind of item, by the first part of its partition key.
// A nil rule leaves the kind alone, for the reason beside it. Every kind must be here.
var erasureRules = map[string]func(*scrub){
	"WS":      (*scrub).redactNotes,
	"USER":    scrubUser,
	"ACCT":    (*scrub).pseudonymize,
	"ROSTER":  scrubMemberRow,
	"MEMBERS": func(x *scrub) { x.deleteIf(x.erasedID(keyPart(x.key.sk, 1))) },
	"CENSUS":  scrubCensus,

	"USAGE": scrubUsage,
	"LOG":   scrubLog,
	"HOLD":  scrubReservation,
	"IDEM":  scrubIdempotencyRecord,
	"MOVED": (*scrub).pseudonymize,
	"TASK":  (*scrub).pseudonymize,

	"SUB":     scrubSubscription,
	"TOPUP":   scrubTopUp,
	"CHARGE":  scrubCharge,
	"WAIT":    scrubWaiting,
	"CUS":     (*scrub).pseudonymize,
	"NOTICE":  scrubNotice,
	"TILL":    func(x *scrub) { x.deleteIf(keyPart(x.key.pk, 1) == "WS" && x.erasedID(keyPart(x.key.pk, 2))) },
	"CONFIRM": scrubConfirmation,

	"AUDIT": scrubAuditEntry,
	"EVENT": scrubEvent,
	"FORM":  scrubSubmission,

	"FIND":     nil, // the request deletes these with their user or workspace
	"GONE":     nil, // and this
	"DELIVERY": nil, // it goes with its event
	"CHANGE":   nil, // it has amounts under a digest, and names nobody
	"CONNECT":  nil, // it has only Stripe's IDs
	"CATALOG":  nil, // versions are never rewritten
	"KEY":      nil, // these are about staff and the deployment
	"SESSION":  nil,
	"TOKENS":   nil,
	"SETTINGS": nil,
	erasures:   nil, // an order is deleted when it is done
}

func kindOf(k key) string {
	kind, _, _ := strings.Cut(k.pk, "#")
	return kind
}

func ruleOf(k key) func(*scrub) { return erasureRules[kindOf(k)] }

// listsErased reports whether a value of a list is the ID of an erased workspace.
func (x *scrub) listsErased(value any) bool { return x.erasedID(textAt(value)) }

func scrubUser(x *scrub) { x.dropFromList(x.doc(), "workspaces", x.listsErased) }

// scrubMemberRow keeps a member's own row for as long as an origin row names the member. Without it, those sources would count again.
func scrubMemberRow(x *scrub) {
	x.dropFromList(x.doc(), "sources", func(source any) bool { return x.listsErased(objectAt(source)["workspace"]) })
	id := textAt(x.doc()["workspace"])
	if !x.erasedID(id) {
		return
	}
	origins, err := decodeAll(x.readSpan(x.key.pk, originPrefix, "", "", everything), decode[memberRow])
	x.fail(err)
	for _, origin := range origins {
		for _, source := range origin.Sources {
			if source.Workspace == id {
				return
			}
		}
	}
	x.deleted = true
}

// scrubCensus discards a census that names an erased workspace, since a list with a gap would end early. The expirer takes a new one.
func scrubCensus(x *scrub) {
	erasure.Walk(x.document(), func(o erasure.Object) {
		_, ranked := o["rank"]
		x.deleteIf(ranked && x.listsErased(o["id"]))
		x.deleteIf(x.erasedID(keyPart(textAt(o["after"]), 1)))
		x.deleteIf(slices.ContainsFunc(listAt(o["ids"]), x.listsErased))
	})
	if x.deleted && x.key != censusKey {
		x.dependents = append(x.dependents, censusKey)
	}
}

// isLive reports whether the item is the record of a subscription that Stripe may still bill.
func (x *scrub) isLive(it item) bool {
	r, err := decode[stripemirror.Record](it)
	x.fail(err)
	c, err := x.s.Catalog(x.ctx)
	x.fail(err)
	return x.err == nil && r != nil && r.Live(c, x.s.now())
}

// scrubSubscription spares a live one. That was bought after the request, for a workspace that is yet to be created.
func scrubSubscription(x *scrub) {
	x.pseudonymize()
	x.changed = x.changed && !x.isLive(x.item)
}

// scrubTopUp spares one that is paid and not granted, since staff have yet to grant or refund it.
func scrubTopUp(x *scrub) {
	if x.item.text(due.pk) != waitingTopUps {
		x.pseudonymize()
	}
}

// scrubCharge keeps the charge, which is a record of money, and is invoiced to its customer whatever became of the workspace.
func scrubCharge(x *scrub) {
	x.pseudonymize()
	if x.changed {
		x.drop(x.doc(), "note")
	}
	x.redactNotes()
}

func scrubWaiting(x *scrub) {
	if !x.erasedID(keyPart(x.key.pk, 1)) {
		return
	}
	x.dropFromList(x.doc(), "subscriptions", func(id any) bool { return !x.isLive(x.read(subscriptionKey(textAt(id)))) })
	x.dropFromList(x.doc(), "top_ups", func(id any) bool { return x.read(topUpKey(textAt(id))).text(due.pk) != waitingTopUps })
	x.deleteIf(len(x.doc()) == 0)
}

func scrubNotice(x *scrub) {
	x.pseudonymize()
	if x.changed {
		x.drop(x.doc(), "detail") // it may quote an error that names the workspace
	}
}

func scrubConfirmation(x *scrub) {
	id, generation := textAt(x.doc()["workspace"]), textAt(x.doc()["epoch"])
	x.deleteIf(x.erasedID(id) || generation != "" && x.erasedOwner(id, generation))
}

func scrubEvent(x *scrub) {
	e, err := decode[event.Stored](x.item)
	if err != nil {
		x.fail(err)
		return
	}
	data, err := erasure.Parse(string(e.Event.Data))
	x.fail(err)
	x.deleteIf(x.erasedAt(e.Workspace, e.Written) || x.subjects.User(textAt(objectAt(data)["user"]), e.Written))
	if x.deleted {
		for _, endpoint := range e.Endpoints {
			x.dependents = append(x.dependents, deliveryKey(e.Event.ID, endpoint))
		}
	}
}

// scrubSubmission keeps the record, so that its form still acts once. A repeat then leads to the console's first page.
func scrubSubmission(x *scrub) {
	address, err := url.Parse(textAt(x.doc()["redirect"]))
	if err != nil {
		return
	}
	home, id, isWorkspace := strings.Cut(address.Path, "/workspaces/")
	if isWorkspace && (x.erasedID(id) || x.subjects.User(address.Query().Get("user"), time.Time{})) {
		x.set(x.doc(), "redirect", home)
	}
}
