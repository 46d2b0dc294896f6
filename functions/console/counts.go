package console

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"slices"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/usage"
)

// counts is the part of a workspace's page that shows and changes its usage, or that of one of its users.
type counts struct {
	// User is nil for the workspace's own counts. PerUser is set if users have any.
	User    *access.User
	PerUser bool
	// Unregistered is set if User is not in the directory.
	Unregistered bool
	Bars         []bar
	Chart        *periodChart
	Logs         []logLink
	Grants       []answer.Grant
	// MoreGrants is the address of the next page of them.
	MoreGrants                       string
	UserForm, GrantForm, CorrectForm *form
}

func (req *request) counts(ev *access.Evaluation) (*counts, error) {
	c := ev.Catalog
	out := &counts{PerUser: featureOptions(c, (*catalog.FeatureSpec).UserScoped) != nil}
	user, err := req.findUser(cmp.Or(req.query("user"), req.posted("user")))
	out.UserForm, err = req.searchForm(link("workspaces", req.id()), "Show", err,
		field{Name: "user", Label: "A user's own counts", Picker: "users", Help: "An ID, or a registered user's e-mail address."})
	if err != nil {
		return nil, err
	}
	var userID string
	if user != nil && out.PerUser {
		out.User, userID = user, user.ID
	}
	out.Unregistered, err = req.unregistered(out.User)
	if err != nil {
		return nil, err
	}
	shown := func(spec *catalog.FeatureSpec) bool { return spec.Limited() && spec.UserScoped() == (userID != "") }

	report, err := req.usage.Report(req.ctx, ev, userID)
	if err != nil {
		return nil, err
	}
	lines := slices.DeleteFunc(report.Lines, func(l usage.Line) bool { return l.Feature == nil || !shown(l.Feature.Spec) })
	out.Bars = barsOf(lines, c.Settings.CurrencyCode())
	out.Logs = logLinks(ev, userID)
	out.Chart, err = req.usageChart(ev, lines)
	if err != nil {
		return nil, err
	}

	after, err := req.afterIn("grants_after")
	if err != nil {
		return nil, err
	}
	var next string
	out.Grants, next, err = req.usage.Grants(req.ctx, req.id(), userID, after, pageSize)
	if next != "" {
		out.MoreGrants = withQuery(withQuery(link("workspaces", req.id()), "user", userID), "grants_after", httpapi.Cursor(next))
	}

	ofUser, hiddenUser := one("user", userID), field{Name: "user", Type: "hidden"}
	if metered := featureOptions(c, func(spec *catalog.FeatureSpec) bool { return shown(spec) && spec.Metered() }); metered != nil {
		out.GrantForm = req.form(link("workspaces", req.id(), "grants"), "Grant", ofUser,
			pick("feature", "Metered feature", "", metered), countAmount(c, "Amount"),
			field{Name: "expires_at", Label: "Expires at", Help: "Blank for never. " + timeHelp},
			field{Name: "note", Label: "Reason"}, hiddenUser)
	}
	if counted := featureOptions(c, shown); counted != nil {
		out.CorrectForm = req.form(link("workspaces", req.id(), "counts"), "Correct the count", ofUser,
			pick("feature", "Counted feature", "", counted), countAmount(c, "Right count"),
			field{Name: "note", Label: "Why it was wrong", Help: "The audit log keeps this."}, hiddenUser)
	}
	return out, err
}

func countAmount(c *catalog.Catalog, label string) field {
	return field{Name: "amount", Label: label, Type: "amount", FeatureOf: namedBy(c, "feature"), Help: unitHelp}
}

// countsAddress returns the page with the counts that the posted form is about.
func (req *request) countsAddress() string {
	return withQuery(link("workspaces", req.id()), "user", req.posted("user"))
}

func grantCredits(req *request) (*page, error) {
	if id := req.posted("remove"); id != "" {
		return req.takeBack(id)
	}
	ev, err := req.EvaluateExisting(req.ctx, req.id())
	if err != nil {
		return nil, err
	}
	n, amountErr := required[int64](req, countAmount(ev.Catalog, ""))
	if amountErr == nil && n < 1 {
		amountErr = fault.Field("amount", "must be more than 0")
	}
	until, timeErr := req.timeIn("expires_at")
	note, err := req.postedAtMost("note", 500)
	if err := cmp.Or(amountErr, timeErr, err); err != nil {
		return nil, err
	}
	request := usageops.GrantRequest{Feature: req.posted("feature"), User: req.posted("user"), Amount: n, ExpiresAt: until, Note: note}
	stranger, err := req.warnOfStranger(ev.Catalog)
	if err != nil {
		return nil, err
	}
	q := question{Title: "Grant it all the same?", Lines: slices.Concat(stranger, idleGrant(ev, request.Feature)), Button: "Grant"}
	if asking := req.ask(q); asking != nil {
		return asking, nil
	}
	_, err = req.usage.Grant(req.ctx, req.id(), request, rand.Text())
	return done("saved", req.countsAddress(), err)
}

// warnOfStranger warns of a posted user who is not registered and has no counts, and so is probably mistyped.
func (req *request) warnOfStranger(c *catalog.Catalog) ([]string, error) {
	id := req.posted("user")
	unregistered, err := req.unregistered(&access.User{ID: id})
	if err != nil || !unregistered {
		return nil, err
	}
	summary, err := req.usage.Summary(req.ctx, req.id(), id)
	if err != nil {
		return nil, err
	}
	for key, level := range summary.Features {
		spec := specOf(c, key)
		if spec != nil && spec.UserScoped() && level.Used+level.Granted+level.Reserved > 0 {
			return nil, nil
		}
	}
	return []string{
		fmt.Sprintf("No registered user has the ID or address %s, and it has no counts in this workspace.", id),
		"This reaches someone only if your application sends exactly that as a user's ID.",
	}, nil
}

// idleGrant warns of a grant that could not be spent now.
func idleGrant(ev *access.Evaluation, feature string) []string {
	switch d := ev.Decide(feature); {
	case specOf(ev.Catalog, feature) == nil: // granting refuses it
		return nil
	case d.Allowed && d.Limit == catalog.Unlimited:
		return []string{"The workspace has no limit of " + featureName(ev.Catalog, feature) + ", so it will spend none of the grant."}
	}
	return stillBlocked(ev, feature)
}

func (req *request) takeBack(id string) (*page, error) {
	if !req.byScript() {
		asking, err := req.askAboutTakingBack(id)
		if asking != nil || err != nil {
			return asking, err
		}
	}
	return done("saved", req.countsAddress(), req.usage.TakeBack(req.ctx, req.id(), req.posted("user"), id))
}

func (req *request) askAboutTakingBack(id string) (*page, error) {
	c, catalogErr := req.Store.Catalog(req.ctx)
	g, err := req.usage.FindGrant(req.ctx, req.id(), req.posted("user"), id)
	if err := cmp.Or(catalogErr, err); err != nil {
		return nil, err
	}
	var notes []string
	if g.Source == usage.ByTopUp {
		notes = append(notes, "The customer paid for it, and this refunds nothing. A refund in Stripe takes it back by itself.")
	}
	exact := fmt.Sprintf("The %s that is left of this grant goes for good.", featureAmount(c, g.Feature, g.Remaining))
	const steady = "What is left of this grant has changed. Whatever is left by then goes for good."
	return req.ask(question{
		Title: "Take this grant back?", Button: "Take it back", Back: req.countsAddress(),
		Lines:  append([]string{exact}, notes...),
		Steady: append([]string{steady}, notes...),
	}), nil
}

func correctCount(req *request) (*page, error) {
	c, err := req.Store.Catalog(req.ctx)
	if err != nil {
		return nil, err
	}
	feature := req.posted("feature")
	_, featureErr := c.FindFeature(feature)
	n, amountErr := required[int64](req, countAmount(c, ""))
	if n < 0 {
		amountErr = fault.Field("amount", "must not be negative")
	}
	note, err := req.postedAtMost("note", 500)
	if err == nil && note == "" {
		err = fault.Field("note", "is required")
	}
	if err := cmp.Or(featureErr, amountErr, err); err != nil {
		return nil, err
	}
	if !req.byScript() {
		asking, err := req.askAboutCorrection(c, feature, n)
		if asking != nil || err != nil {
			return asking, err
		}
	}
	_, err = req.usage.Do(req.ctx, usageops.Request{
		Verb: usage.Set, Workspace: req.id(), Feature: feature, Amount: n, User: &access.User{ID: req.posted("user")}, Note: note,
	})
	return done("saved", req.countsAddress(), err)
}

func (req *request) askAboutCorrection(c *catalog.Catalog, feature string, n int64) (*page, error) {
	summary, err := req.usage.Summary(req.ctx, req.id(), req.posted("user"))
	if err != nil {
		return nil, err
	}
	level, counted := summary.Features[feature]
	if !counted {
		return nil, fault.Field("feature", "has no count here")
	}
	notes, err := req.warnOfStranger(c)
	if err != nil {
		return nil, err
	}
	spec := specOf(c, feature)
	if spec.AccountScoped() {
		notes = append(notes, "The workspaces of an account share this count.")
	}
	if len(spec.Draws) > 0 {
		notes = append(notes, "What it has drawn from other features stays as it is.")
	}
	notes = append(notes, costOfCorrecting(level)...)
	name, right := featureName(c, feature), amount(level.Measure, n)
	exact := fmt.Sprintf("The count of %s goes from %s to %s.", name, amount(level.Measure, level.Used), right)
	steady := fmt.Sprintf("The count of %s has changed. It goes to %s from whatever it is by then.", name, right)
	return req.ask(question{
		Title: "Correct this count?", Button: "Correct it",
		Lines:  append([]string{exact}, notes...),
		Steady: append([]string{steady}, notes...),
	}), nil
}

// costOfCorrecting warns that a correction of a count may change what is invoiced.
func costOfCorrecting(level answer.Level) (notes []string) {
	if p := level.OveragePrice; p != nil && p.Available {
		rate := level.ShowRate(p.Cents, p.Per, p.Currency)
		notes = append(notes, "Whatever this adds past the allowance and grants is charged as overage, at "+rate+", within any cap.")
	}
	if level.OveragePrice != nil || level.OverageCents > 0 {
		notes = append(notes, "Whatever it takes off this period's overage is not charged.")
	}
	return notes
}
