package console

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/erasure"
	"github.com/plangate/plangate/shared/ops/charges"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/ops/workspaces"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/workspace"
)

// auditSummary describes an audit entry in words. It is built when the entry is shown, so it also works for old entries.
type auditSummary struct {
	*audit.Entry
	// WorkspaceName is empty for a workspace that has been erased.
	Headline, WorkspaceName string
	// HappenedAt is earlier than At for an end that the expirer noticed later.
	HappenedAt  time.Time
	Differences []difference
	// Highlights are the differences that a list shows, and More is how many it leaves out.
	Highlights []difference
	More       int
}

const maxHighlights = 3

func (req *request) summarize(entries ...*audit.Entry) ([]auditSummary, error) {
	c, err := req.Store.Catalog(req.ctx)
	if err != nil {
		return nil, err
	}
	names := map[string]string{}
	for _, e := range entries {
		if !store.IsPseudonym(e.Workspace) {
			names[e.Workspace] = e.Workspace
		}
	}
	delete(names, "")
	found, err := req.Store.WorkspacesByID(req.ctx, slices.Collect(maps.Keys(names)))
	for _, w := range found {
		names[w.ID] = cmp.Or(w.Name, w.ID)
	}
	g := glossaryOf(&c.Document)
	return mapped(entries, func(e *audit.Entry) auditSummary {
		s := summaryOf(c, *g, e)
		s.WorkspaceName = names[e.Workspace]
		return s
	}), err
}

func summaryOf(c *catalog.Catalog, g glossary, e *audit.Entry) auditSummary {
	g.currency = cmp.Or(e.Currency, g.currency)
	compared := comparison{kind: e.Entity, key: e.EntityID, was: &g, is: &g}
	if e.Entity == "grant" { // its amounts go by its feature
		compared.key, _ = objectOf(e.After)["feature"].(string)
	}
	s := auditSummary{Entry: e, Headline: headline(c, e), Differences: compared.differences(nil, e.Before, e.After)}
	s.HappenedAt = cmp.Or(endOf(e), e.At)
	if s.Headline == "" {
		s.Headline = plainHeadline(&g, e) + planMove(c, e)
		s.Highlights = s.Differences[:min(len(s.Differences), maxHighlights)]
		s.More = len(s.Differences) - len(s.Highlights)
	}
	return s
}

// endOf returns the last of the ends that an entry records. It is zero if there is none.
func endOf(e *audit.Entry) time.Time {
	ends := []time.Time{{}}
	switch e.Action {
	case "END_GRACE":
		if grace := sideAs[workspaces.GraceEnd](e.After); grace != nil {
			ends = append(ends, grace.EndedAt)
		}
	case "START_CONTRACT":
		if m := sideAs[workspace.Manual](e.After); m != nil {
			ends = append(ends, m.StartsAt)
		}
	case "EXPIRE":
		expiry := cmp.Or(sideAs[workspace.Expiry](e.Before), new(workspace.Expiry))
		if expiry.Trial != nil {
			ends = append(ends, expiry.Trial.EndsAt)
		}
		if expiry.Manual != nil {
			ends = append(ends, expiry.Manual.ExpiresAt)
		}
		for _, o := range expiry.Overrides {
			ends = append(ends, o.ExpiresAt)
		}
	}
	return slices.MaxFunc(ends, time.Time.Compare)
}

// text returns all the words that the log shows of an entry, but for its workspace's name.
func (s auditSummary) text() string {
	words := []string{s.Headline, s.Action, s.Entity, s.EntityID, s.Workspace, s.User, s.Actor.Name, s.Actor.Kind}
	for _, d := range s.Differences {
		words = append(words, d.Path, d.Before, d.After)
	}
	return strings.Join(words, " ")
}

// sideAs reads one side of an entry. It is nil if there is none, or it is something else.
func sideAs[T any](side any) (value *T) {
	text, _ := json.Marshal(side) // it was read from JSON
	if json.Unmarshal(text, &value) != nil {
		return nil
	}
	return value
}

func featureAmount(c *catalog.Catalog, key string, n int64) string {
	return amount(measureOf(specOf(c, key)), n) + " of " + featureName(c, key)
}

// headline sums up an entry in one line. It is empty where a list of the changed fields is clearer.
func headline(c *catalog.Catalog, e *audit.Entry) string {
	switch {
	case e.Erased && e.Before == nil && e.After == nil:
		return ""
	case e.Action == "END_GRACE":
		return "Grace for a failed payment ended" + planMove(c, e)
	case e.Action == "START_CONTRACT":
		return "The plan set by hand for this date started" + planMove(c, e)
	case e.Entity == "subscription":
		return subscriptionHeadline(c, e)
	case e.Entity == "spending":
		return spendingHeadline(c, e)
	case e.Action == charges.WaiveAction:
		return waiverHeadline(c, e)
	case e.Entity == "grant":
		return grantHeadline(c, e)
	case e.Action == usageops.SetAction:
		return correctionHeadline(c, sideAs[usageops.Correction](e.Before), sideAs[usageops.Correction](e.After))
	case e.Action == "EXPIRE":
		return expiryHeadline(c, sideAs[workspace.Expiry](e.Before))
	case e.Entity == "trial" && e.Action != "IMPORT":
		if t := sideAs[workspace.Trial](e.After); t != nil {
			verb := either(e.Action == "START_TRIAL", "started", "extended")
			return fmt.Sprintf("Trial of %s %s, until %s", planName(c, t.Plan), verb, when(t.EndsAt))
		}
	}
	return ""
}

var verbs = map[string]string{
	"CREATE": "created", "UPDATE": "changed", "DELETE": "removed", "REVOKE": "revoked", "ROTATE": "rotated", "DISABLE": "disabled",
	"IMPORT": "imported", "ENABLE": "enabled", "TEST": "tested", "ERASE": "erased",
	"DISMISS": "dismissed", "RESEND": "sent again", "ROLLBACK": "restored", "ATTACH_SUBSCRIPTION": "attached",
	"ATTACH_SEGMENT": "got a segment", "DETACH_SEGMENT": "lost a segment", "RESEND_MISSED": "was sent what it had missed",
}

func plainHeadline(g *glossary, e *audit.Entry) string {
	subject := entityLabel(e.Entity)
	switch {
	case e.Entity == "catalog":
		return "Catalog version " + e.EntityID + cmp.Or(map[string]string{"ROLLBACK": " restored", "UNDO": " undone"}[e.Action], " published")
	case e.Entity == "retention", e.Entity == "token_key": // there is one of each
	case e.EntityID == erasure.Placeholder:
	case e.Entity == "manual_plan" && e.After != nil:
		return subject
	case e.Entity == "key":
		key := cmp.Or(sideAs[struct{ Name string }](e.After), sideAs[struct{ Name string }](e.Before), &struct{ Name string }{})
		subject += " " + cmp.Or(key.Name, e.EntityID)
	case e.Entity == "override", e.Entity == "toggle":
		subject += " " + g.name("feature", e.EntityID)
	case e.EntityID != e.Entity && e.EntityID != e.Workspace:
		subject += " " + g.name(e.Entity, e.EntityID)
	}
	verb := cmp.Or(verbs[e.Action], "("+strings.ReplaceAll(strings.ToLower(e.Action), "_", " ")+")")
	return subject + " " + verb
}

// planMove says which plan a change left its workspace on, if that is another.
func planMove(c *catalog.Catalog, e *audit.Entry) string {
	if e.Plan == nil || e.Plan.From == e.Plan.To {
		return ""
	}
	return ": " + planName(c, e.Plan.From) + " to " + planName(c, e.Plan.To)
}

func subscriptionHeadline(c *catalog.Catalog, e *audit.Entry) string {
	was, is := sideAs[workspace.Subscription](e.Before), sideAs[workspace.Subscription](e.After)
	if was == nil && is == nil {
		return ""
	}
	what, items := subscriptionChange(was, is), itemsInWords(c, cmp.Or(is, was))
	if was != nil && is != nil && itemsInWords(c, was) != items {
		return fmt.Sprintf("%s: %s to %s", cmp.Or(what, "Subscription changed"), itemsInWords(c, was), items) + planAfter(c, e, is)
	}
	switch move := planMove(c, e); {
	case what == "":
		return ""
	case move != "":
		return what + move
	case e.Plan != nil && is != nil && (is.Owes() || is.Ended()):
		return fmt.Sprintf("%s: %s; still on %s", what, items, planName(c, e.Plan.To))
	}
	return what + ": " + items
}

// planAfter names the plan in force, where that is not the one that a subscription is for.
func planAfter(c *catalog.Catalog, e *audit.Entry, s *workspace.Subscription) string {
	if e.Plan == nil || slices.ContainsFunc(s.Items, func(it workspace.Item) bool { return boughtBy(c, it).Plan == e.Plan.To }) {
		return ""
	}
	return "; on " + planName(c, e.Plan.To)
}

var statusNews = map[string]string{
	workspace.Incomplete: "First payment awaited", workspace.IncompleteExpired: "First payment never made",
	workspace.Trialing: "Trial started", workspace.PastDue: "Payment failed", workspace.Unpaid: "Left unpaid",
	workspace.Paused: "Subscription paused", workspace.Canceled: "Subscription canceled",
}

// subscriptionChange returns the most important thing that happened to a subscription. Either side may be nil.
func subscriptionChange(was, is *workspace.Subscription) string {
	switch {
	case is == nil:
		return "Subscription removed"
	case was == nil || was.Status != is.Status && is.Status != workspace.Active:
		return cmp.Or(statusNews[is.Status], "Subscribed")
	case was.Status != is.Status && was.Owes():
		return "Payment recovered"
	case was.Status != is.Status:
		return "Subscription became active"
	case was.OwesOverage != is.OwesOverage:
		return either(is.OwesOverage, "An invoice for overage went unpaid", "Nothing is owed for overage any more")
	case !was.CancelAt.Equal(is.CancelAt):
		return either(is.CancelAt.IsZero(), "Cancellation withdrawn", "Set to cancel on "+when(is.CancelAt))
	case was.PausedFrom.IsZero() != is.PausedFrom.IsZero():
		return either(is.PausedFrom.IsZero(), "Collection resumed", "Collection paused")
	case is.PeriodStart.After(was.PeriodStart):
		return "New billing period"
	case !was.Next.At.Equal(is.Next.At):
		return either(is.Next.At.IsZero(), "Scheduled change removed", "Change scheduled for "+when(is.Next.At))
	}
	return ""
}

// boughtBy returns the product of a subscription item. It prefers the one recorded at the time to today's catalog.
func boughtBy(c *catalog.Catalog, it workspace.Item) catalog.Product {
	return cmp.Or(it.Bought, it.Product(c))
}

func itemsInWords(c *catalog.Catalog, s *workspace.Subscription) string {
	items := mapped(s.Items, func(it workspace.Item) string {
		bought := boughtBy(c, it)
		name := cmp.Or(addonName(c, bought.Addon), it.Price)
		if bought.Plan != "" {
			name = planName(c, bought.Plan)
		}
		return name + either(it.Quantity == 1, "", fmt.Sprint(" × ", it.Quantity))
	})
	return cmp.Or(strings.Join(append(items, s.Features...), " + "), s.ID)
}

func grantHeadline(c *catalog.Catalog, e *audit.Entry) string {
	if made := sideAs[usageops.GrantRequest](e.After); made != nil && e.Action == "GRANT" {
		return "Granted " + featureAmount(c, made.Feature, made.Amount) +
			either(made.User == "", "", " to "+made.User) + either(made.Note == "", "", ": "+made.Note)
	}
	if grant := sideAs[usageops.GrantRequest](e.Before); grant != nil {
		return "Took back from a grant of " + featureAmount(c, grant.Feature, grant.Amount)
	}
	return ""
}

func correctionHeadline(c *catalog.Catalog, was, is *usageops.Correction) string {
	if was == nil || is == nil {
		return ""
	}
	return "Count set from " + featureAmount(c, was.Feature, was.Used) + " to " + featureAmount(c, is.Feature, is.Used) +
		either(is.User == "", "", " for "+is.User) + either(is.Note == "", "", ": "+is.Note)
}

func expiryHeadline(c *catalog.Catalog, e *workspace.Expiry) string {
	if e == nil {
		return ""
	}
	var ended []string
	if e.Trial != nil {
		ended = append(ended, "Trial of "+planName(c, e.Trial.Plan)+" ended")
	}
	if e.Manual != nil {
		ended = append(ended, planName(c, e.Manual.Plan)+", set by hand, ended")
	}
	for _, feature := range slices.Sorted(maps.Keys(e.Overrides)) {
		ended = append(ended, "Override "+featureName(c, feature)+" ended")
	}
	return strings.Join(ended, ". ")
}
