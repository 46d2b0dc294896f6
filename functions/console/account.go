package console

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/workspace"
)

// debt is a subscription whose payment has failed.
type debt struct {
	Subscription, Workspace string
	Since, GraceEnds        time.Time
	// InGrace is set while it still gives its plan.
	InGrace bool
}

// sourcesFor returns the subscriptions and plans set by hand that bear on a workspace: its account's, where that shares plans.
func sourcesFor(ev *access.Evaluation) []workspace.Source {
	w := ev.Standing.Workspace()
	sources := w.Sources()
	if w.Shared != nil && ev.Catalog.Settings.AccountBilling() {
		others := slices.DeleteFunc(slices.Clone(w.Shared.Sources), func(s workspace.Source) bool { return s.Workspace == w.ID })
		sources = append(sources, others...)
	}
	return sources
}

func debtsOf(ev *access.Evaluation) (debts []debt) {
	for _, source := range sourcesFor(ev) {
		s := source.Subscription
		if s == nil || !s.Owes() || !s.Running(ev.Now()) || s.Void(ev.Catalog) {
			continue
		}
		ends := s.GraceEnd(ev.Catalog)
		debts = append(debts, debt{s.ID, source.Workspace, s.UnpaidSince, ends, ends.After(ev.Now())})
	}
	return debts
}

// payerOf returns the other workspace whose subscription leads this one's standing, or nothing.
func payerOf(ev *access.Evaluation) string {
	lead := ev.Standing.Lead
	for _, source := range sourcesFor(ev) {
		if lead != nil && source.Subscription != nil && source.Subscription.ID == lead.ID && source.Workspace != ev.Workspace.ID {
			return source.Workspace
		}
	}
	return ""
}

// payment is one of an account's subscriptions, or a plan that was set by hand.
type payment struct{ Workspace, What, Status, Subscription string }

func paymentsOf(c *catalog.Catalog, a *workspace.Account, now time.Time) (payments []payment) {
	for _, source := range a.Sources {
		switch s, m := source.Subscription, source.Manual; {
		case s != nil && s.Running(now) && !s.Void(c):
			payments = append(payments, payment{source.Workspace, itemsInWords(c, s), s.Status, s.ID})
		case m != nil && (m.ExpiresAt.IsZero() || m.ExpiresAt.After(now)):
			payments = append(payments, payment{Workspace: source.Workspace, What: planName(c, m.Plan) + ", set by hand"})
		}
		if m := source.NextManual; m != nil {
			payments = append(payments, payment{Workspace: source.Workspace, What: planName(c, m.Plan) + ", set by hand from " + when(m.StartsAt)})
		}
	}
	return payments
}

func accountView(req *request) (*page, error) {
	c, catalogErr := req.Store.Catalog(req.ctx)
	after, err := req.after()
	if err := cmp.Or(catalogErr, err); err != nil {
		return nil, err
	}
	member, err := req.Store.Member(req.ctx, c, req.id())
	if member == nil || err != nil {
		return nil, cmp.Or(err, error(fault.New(fault.NotFound, "unknown_account", "there is no account %q", req.id())))
	}
	members, err := req.directory.Members(req.ctx, req.id(), after, pageSize)
	a := member.AsOf(c, req.Now()).Shared
	allListed := after != "" || members.Next != "" || !a.Uncounted && len(members.Rows) >= a.Size
	return &page{Template: "account", Title: "Account " + a.ID, Section: "workspaces", Data: data{
		"Account": a, "Names": names{c}, "SharesPlans": c.Settings.AccountBilling(), "Payments": paymentsOf(c, a, req.Now()),
		"Rows": members.Rows, "Next": req.nextPage(members.Next), "AllListed": allListed,
	}}, err
}
