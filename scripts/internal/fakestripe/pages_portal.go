package fakestripe

import (
	"cmp"
	"strings"
	"time"
)

var methodNames = map[Method]string{
	GoodCard: "A good card", DecliningCard: "A card that declines", GoodDebit: "A bank account",
	FailingDebit: "A bank account whose debits fail", AuthenticatingCard: "A card that needs authentication", NoMethod: "None",
}

func date(t time.Time) string { return t.UTC().Format("2 January 2006") }

func (s *Server) portalScreen(id string) *screen {
	p := s.state.Portals[id]
	if p == nil || s.state.Customers[p.Customer].Deleted || !s.visit(p) {
		return nil
	}
	page := &screen{Title: "Billing portal", Link: "Return", LinkURL: p.ReturnURL}
	switch {
	case p.Flow == "payment_method_update":
		page.Sections = []section{s.methodSection(p.Customer)}
	case p.Flow == "subscription_update_confirm" && !p.Done:
		s.showConfirmation(page, p)
	case p.Flow == "subscription_cancel":
		page.Sections = []section{s.subscriptionSection(s.subscription(p.Subscription))}
	default:
		page.Sections = s.frontSections(p.Customer)
	}
	return page
}

func (s *Server) frontSections(customer string) []section {
	var sections []section
	for _, sub := range s.state.Subscriptions {
		if sub.Customer == customer && !sub.ended() {
			sections = append(sections, s.subscriptionSection(sub))
		}
	}
	for _, in := range s.state.Invoices {
		if in.Customer == customer && in.Status == "open" && !in.Processing {
			rows := []row{{"Date", date(in.Created)}, {"Amount", money(in.AmountDue, in.Currency)}}
			sections = append(sections, section{"Open invoice", rows, in.ID, []button{{"Pay", "pay"}}})
		}
	}
	return append(sections, s.methodSection(customer))
}

func (s *Server) itemsText(sub Subscription) string {
	var names []string
	for _, l := range s.periodLines(Subscription{Items: sub.Items}) {
		names = append(names, l.Description)
	}
	return strings.Join(names, ", ") + ", every " + sub.Interval
}

func (s *Server) subscriptionSection(sub *held) section {
	part := section{Title: s.itemsText(sub.Subscription), Target: sub.ID}
	part.Rows = []row{{"Status", strings.ReplaceAll(sub.Status, "_", " ")}, {"The period ends", date(sub.End)}}
	if !sub.CancelAt.IsZero() {
		part.Rows = append(part.Rows, row{"Cancels on", date(sub.CancelAt)})
	}
	switch {
	case sub.ended() || sub.Schedule != "":
		return part
	case sub.Status == "paused":
		part.Buttons = []button{{"Resume", "resume"}}
	case sub.CancelAt.IsZero():
		part.Buttons = []button{{"Cancel at the period's end", "cancel_later"}}
	default:
		part.Buttons = []button{{"Renew", "renew"}}
	}
	part.Buttons = append(part.Buttons, button{"Cancel now", "cancel_now"})
	return part
}

func (s *Server) methodSection(customer string) section {
	method := s.methodOf(Subscription{Customer: customer})
	for _, sub := range s.state.Subscriptions {
		if sub.Customer == customer && !sub.ended() {
			method = s.methodOf(sub.Subscription)
		}
	}
	buttons := []button{
		{"Use a good card", "good_card"}, {"Use a card that declines", "declining_card"},
		{"Use a card that needs authentication", "authenticating_card"},
	}
	return section{Title: "Payment method", Rows: []row{{"In use", methodNames[method]}}, Buttons: buttons}
}

func (s *Server) showConfirmation(page *screen, p *portal) {
	sub := s.subscription(p.Subscription)
	o, err := s.plan(sub, s.portalUpdate(p))
	if err = cmp.Or(s.checkFlow(p, sub), err); err != nil {
		page.Note = "This change can no longer be made: " + err.Error()
		return
	}
	in := s.dueNow(sub, o)
	rows := []row{{"From", s.itemsText(sub.Subscription)}, {"To", s.itemsText(o.next)}}
	rows = append(rows, lineRows(in.Lines, in.Currency)...)
	rows = append(rows, row{"Due today", money(in.AmountDue, in.Currency)})
	page.Sections = []section{{Title: "Confirm the change", Rows: rows, Buttons: []button{{"Confirm", "confirm"}}}}
	if in.AmountDue > 0 && s.methodOf(sub.Subscription) == NoMethod {
		page.Sections = append(page.Sections, s.methodSection(p.Customer))
	}
}

func (s *Server) submitPortal(id, action, target string) (next string, err error) {
	p, _ := s.PortalSession(id)
	var completes string // the flow that the action completes
	switch action {
	case "good_card", "declining_card", "authenticating_card":
		s.SetMethod(p.Customer, Method(action))
		completes = "payment_method_update"
	case "confirm":
		err = s.ConfirmPortal(id)
		completes = "subscription_update_confirm"
	case "cancel_now", "cancel_later":
		err = s.Cancel(target, action == "cancel_later")
		completes = "subscription_cancel"
	case "renew":
		err = s.Renew(target)
	case "resume":
		err = s.Resume(target)
	case "pay":
		err = s.PayInvoice(target, GoodCard)
	}
	if p.Flow != "" && p.Flow == completes {
		next = cmp.Or(p.AfterURL, p.ReturnURL)
	}
	return next, err
}
