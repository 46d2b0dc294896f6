package console

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/impact"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

// catalogEdit is one change to the catalog, and what the browser is shown around it.
type catalogEdit struct {
	apply func(catalogs.Terms) (*catalogs.Outcome, error)
	// ask has it confirmed whatever its impact. back is then where Cancel leads, as in a question.
	ask  bool
	back string
	// notice and next are what is said, and where, once it is made.
	notice, next string
}

// commit makes a change to the catalog. One that takes something away, changes a price or has side effects gets a
// confirmation page first, which shows the impact and sends the same form again.
func (req *request) commit(c *catalog.Catalog, e catalogEdit) (*page, error) {
	version := catalogs.ETag(c.Version)
	out, err := e.apply(catalogs.Terms{IfMatch: version, DryRun: true, Force: true})
	if err != nil {
		return nil, err
	}
	gist := gistOf(version, out)
	// A script may confirm with the catalog's version alone.
	confirmed := req.confirmed(gist) || req.byScript() && req.posted(confirmedField) == version
	if confirmed {
		t := catalogs.Terms{IfMatch: version, Force: req.posted("force") != ""}
		if req.posted("keep") != "" {
			t.Grandfather = cmp.Or(req.posted("version_key"), freeVersionKey(c, req.Now()))
		}
		_, err := e.apply(t)
		if err == nil || !isRefusal(err) {
			return done(e.notice, e.next, err)
		}
		req.failure = httpapi.Explain(req.ctx, confirmationRefused(err))
	}

	warnings := addedWarnings(c, out)
	harmless := !out.Impact.HasSideEffects() && out.Notes == nil && out.NeedsForce == nil && warnings == nil && !reprices(out.Changes)
	switch {
	case out.NeedsForce != nil && out.NeedsForce[0].Code == catalogs.PlanInUse:
		return nil, stillHeld(out)
	case !out.Changed:
		return done("unchanged", e.next, nil)
	case harmless && !e.ask:
		_, err = e.apply(catalogs.Terms{IfMatch: version})
		return done(e.notice, e.next, err)
	}
	return &page{Template: "confirm", Title: "Before you change this", Section: "none", Data: data{
		"Outcome": out, "Impact": impactInWords(c, out), "Warnings": warnings, "Risks": mapped(out.NeedsForce, riskInWords),
		"Changes": changesInWords(&c.Document, out.Document, out.Changes),
		"Repost":  req.repost(gist, e.back), "Keep": req.offerGrandfather(c, out, e.apply),
		"Again": !confirmed && req.posted(confirmedField) != "",
	}}, nil
}

// stillHeld refuses to remove a plan or an add-on that is held. Making a plan inactive is nearly always what is meant.
func stillHeld(out *catalogs.Outcome) error {
	remedy := "An add-on can be deleted once nobody holds it"
	if slices.ContainsFunc(out.Impact.Plans, func(loss impact.PlanLoss) bool { return loss.Removed }) {
		remedy = "To stop selling a plan and let its holders keep it, untick “Active”"
	}
	return fault.New(fault.Conflict, catalogs.PlanInUse, "%s. %s", out.NeedsForce[0].Cause, remedy)
}

// gistOf returns what a confirmation of a change holds for: one version of the catalog, the risks, the moves between
// plans, and whether any workspace loses something or is over a limit. The numbers of workspaces are left out,
// since those of a busy installation never stand still.
func gistOf(version string, out *catalogs.Outcome) []any {
	risks := mapped(out.NeedsForce, func(o catalogs.Objection) string { return o.Code })
	moves := mapped(out.Impact.Moves, func(m impact.Move) [2]string { return [2]string{m.From, m.To} })
	return []any{version, risks, moves, out.Impact.Workspaces > 0, out.Impact.OverLimit > 0}
}

// confirmationRefused puts into the confirmation page's words why its answer was not enough.
func confirmationRefused(err error) error {
	refusal, _ := errors.AsType[*fault.Error](err)
	switch {
	case risks[refusal.Code] != "":
		return fault.New(refusal.Kind, refusal.Code, "tick the box below to accept what this does")
	case refusal.Details != nil:
		return fault.New(refusal.Kind, refusal.Code, "the version's key %s", refusal.Details[0].Message)
	}
	return err
}

// risks say what follows from making a change that is refused without force.
var risks = map[string]string{
	catalogs.FeatureInUse: "Those contracts will no longer give it",
	catalogs.OpensFeature: "The flag will stand alone, and allow it on every plan",
	catalogs.CountsAtRisk: "Those counts will start again from 0",
	catalogs.ChangesPlans: "Those plans will change with it",
	catalogs.DropsVersion: "Those holders will get the plan's present terms",
}

func riskInWords(o catalogs.Objection) string { return o.Cause + ". " + risks[o.Code] }

// reprices reports whether some changes alter what an existing part costs.
func reprices(changes []edit.Change) bool {
	return slices.ContainsFunc(changes, func(c edit.Change) bool {
		return c.Action == "changed" && (c.Before["prices"] != nil || c.Before["cents"] != nil || c.Before["price_cents"] != nil)
	})
}

// addedWarnings returns the warnings of a change that the catalog does not have yet.
// Paths are not compared, because they shift when a part is added or removed.
func addedWarnings(c *catalog.Catalog, out *catalogs.Outcome) (added []catalogfile.Warning) {
	known := map[string]bool{}
	for _, w := range catalogfile.Warnings(c) {
		known[w.Message] = true
	}
	for _, w := range out.Warnings {
		if !known[w.Message] {
			added = append(added, w)
		}
	}
	return added
}

// grandfatherOffer offers to add a plan version, so that the plan's current holders keep what a change takes away.
type grandfatherOffer struct {
	Key    string
	Spared int
	// Still is what they lose even so.
	Still []planEffect
}

// offerGrandfather returns nil where no version would help, or none can be added.
func (req *request) offerGrandfather(
	c *catalog.Catalog, plain *catalogs.Outcome, change func(catalogs.Terms) (*catalogs.Outcome, error),
) *grandfatherOffer {
	if !plain.Impact.Takes() {
		return nil
	}
	key := freeVersionKey(c, req.Now())
	out, err := change(catalogs.Terms{IfMatch: catalogs.ETag(c.Version), DryRun: true, Force: true, Grandfather: key})
	if err != nil || len(out.Versions) == 0 {
		return nil
	}
	offer := &grandfatherOffer{Key: key, Still: impactInWords(c, out).Losses}
	if plain.Impact.Complete && out.Impact.Complete {
		offer.Spared = max(plain.Impact.Workspaces-out.Impact.Workspaces, 0)
	}
	return offer
}

// freeVersionKey returns the date, with a number if a plan has a version of that name.
func freeVersionKey(c *catalog.Catalog, now time.Time) string {
	date := "before-" + now.UTC().Format(time.DateOnly)
	key := date
	for n := 2; slices.ContainsFunc(c.Plans, func(p catalog.Plan) bool { return p.Version(key) != nil }); n++ {
		key = fmt.Sprint(date, ".", n)
	}
	return key
}
