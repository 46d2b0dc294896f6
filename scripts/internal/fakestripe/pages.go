package fakestripe

import (
	"cmp"
	_ "embed" // for the template
	"errors"
	"fmt"
	"html/template"
	"net/http"
	"slices"
	"strings"
)

//go:embed page.html
var pageHTML string

var pageTemplate = template.Must(template.New("page").Parse(pageHTML))

// screen is what a hosted page shows.
type screen struct {
	Title, Note, Problem string
	Sections             []section
	Link, LinkURL        string
	CodeURL              string // where its field for a promotion code posts to, if it has one
}

type section struct {
	Title   string
	Rows    []row
	Target  string // the ID that its buttons act on
	Buttons []button
}

type row struct{ Name, Value string }

type button struct{ Label, Action string }

// problems are the texts for the codes that a failed form redirects with.
var problems = map[string]string{
	"declined":  "The card was declined.",
	"no_method": "There is no payment method. Add one first.",
	"code":      "That code is not valid.",
	"refused":   "That can no longer be done.",
}

var errNoSuchAction = errors.New("the page has no such action")

func (s *Server) routePages(mux *http.ServeMux) {
	mux.HandleFunc("GET /checkout/{id}", s.show(s.checkoutScreen))
	mux.HandleFunc("POST /checkout/{id}", s.submit(s.checkoutScreen, s.submitCheckout))
	mux.HandleFunc("POST /checkout/{id}/code", s.submitCode)
	mux.HandleFunc("GET /invoice/{id}", s.show(s.invoiceScreen))
	mux.HandleFunc("POST /invoice/{id}", s.submit(s.invoiceScreen, s.submitInvoice))
	mux.HandleFunc("GET /portal/{id}", s.show(s.portalScreen))
	mux.HandleFunc("POST /portal/{id}", s.submit(s.portalScreen, s.submitPortal))
}

// A screenFunc returns the page for an ID, or nil. It is called with the lock held.
type screenFunc func(id string) *screen

// A submitFunc does what a button says, and returns where to go next, or "" to stay. It is called without the lock.
type submitFunc func(id, action, target string) (next string, err error)

func (s *Server) look(build screenFunc, id string) *screen {
	s.begin()
	defer s.end()
	return build(id)
}

func (s *Server) show(build screenFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Cache-Control", "no-store")
		page := s.look(build, r.PathValue("id"))
		if page == nil {
			w.WriteHeader(http.StatusNotFound)
			page = &screen{Title: "Not found", Note: "There is no such page."}
		}
		page.Problem = problems[r.URL.Query().Get("problem")]
		_ = pageTemplate.Execute(w, page) // the client has gone
	}
}

// submit handles a form. It takes only the buttons that the page now shows.
func (s *Server) submit(build screenFunc, act submitFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		id, action, target := r.PathValue("id"), r.PostFormValue("action"), r.PostFormValue("target")
		next, err := "", errNoSuchAction
		if page := s.look(build, id); page != nil && page.offers(action, target) {
			next, err = act(id, action, target)
		}
		switch {
		case errors.Is(err, errDeclined):
			next = r.URL.Path + "?problem=declined"
		case errors.Is(err, errNoMethod):
			next = r.URL.Path + "?problem=no_method"
		case err != nil:
			next = r.URL.Path + "?problem=refused"
		case next == "":
			next = r.URL.Path
		}
		_ = s.drain(false) // what is refused is retried in the background
		http.Redirect(w, r, next, http.StatusSeeOther)
	}
}

func (p *screen) offers(action, target string) bool {
	return slices.ContainsFunc(p.Sections, func(part section) bool {
		return part.Target == target && slices.ContainsFunc(part.Buttons, func(b button) bool { return b.Action == action })
	})
}

// money writes an amount that is in a currency's smallest unit.
func money(amount int64, currency string) string {
	const noDecimals = "bif clp djf gnf jpy kmf krw mga pyg rwf vnd vuv xaf xof xpf"
	number := fmt.Sprintf("%.2f", float64(amount)/100)
	if slices.Contains(strings.Fields(noDecimals), currency) {
		number = fmt.Sprint(amount)
	}
	return number + " " + strings.ToUpper(currency)
}

func lineRows(lines []Line, currency string) []row {
	var rows []row
	for _, l := range lines {
		rows = append(rows, row{l.Description, money(l.Cents, currency)})
	}
	return rows
}

// sumRows returns rows for the discount and the tax of an order, where it has them.
func sumRows(sums Line, currency string) []row {
	var rows []row
	if sums.Discount != 0 {
		rows = append(rows, row{"Discount", money(-sums.Discount, currency)})
	}
	if sums.TaxWithin != 0 {
		rows = append(rows, row{"Included tax", money(sums.TaxWithin, currency)})
	}
	if sums.TaxOnTop != 0 {
		rows = append(rows, row{"Tax", money(sums.TaxOnTop, currency)})
	}
	return rows
}

var (
	payButtons   = []button{{"Pay", "pay"}, {"Decline", "decline"}}
	methodOfPick = map[string]Method{"pay": GoodCard, "decline": DecliningCard, "trial": NoMethod}
)

func (s *Server) checkoutScreen(id string) *screen {
	session := s.session(id)
	if session == nil {
		return nil
	}
	page := &screen{Title: "Checkout", Link: "Back", LinkURL: session.CancelURL}
	if session.Status != "open" {
		page.Note = "This checkout is " + session.Status + "."
		return page
	}
	currency := s.view().currency(session)
	order := section{Title: "Billed every " + session.Terms.Interval, Buttons: payButtons}
	if session.OneTime {
		order.Title = "One-time payment"
	}
	order.Rows = lineRows(s.firstLines(session, session.Terms), currency)
	if end := s.subscriptionFrom(session).TrialEnd; !end.IsZero() {
		order.Rows = append(order.Rows, row{"Free until", date(end)})
	}
	order.Rows = append(order.Rows, sumRows(session.Sums, currency)...)
	order.Rows = append(order.Rows, row{"Total due today", money(session.Total, currency)})
	if !session.OneTime && !session.needsMethod() {
		order.Buttons = []button{{"Start the trial", "trial"}}
	}
	page.Sections, page.Note = []section{order}, session.Message
	if session.PromotionCodes {
		page.CodeURL = "/checkout/" + id + "/code"
	}
	return page
}

func (s *Server) submitCheckout(id, action, _ string) (string, error) {
	s.begin()
	defer s.end()
	session := s.session(id)
	_, err := s.complete(session, methodOfPick[action])
	return session.afterURL(), err
}

func (s *Server) submitCode(w http.ResponseWriter, r *http.Request) {
	next := strings.TrimSuffix(r.URL.Path, "/code")
	if err := s.EnterCode(r.PathValue("id"), r.PostFormValue("code")); err != nil {
		next += "?problem=code"
	}
	http.Redirect(w, r, next, http.StatusSeeOther)
}

func (s *Server) invoiceScreen(id string) *screen {
	in := s.invoice(id)
	if in == nil || in.Status == "draft" {
		return nil
	}
	page := &screen{Title: "Invoice"}
	rows := append(lineRows(in.Lines, in.Currency), sumRows(sum(in.Lines), in.Currency)...)
	bill := section{Title: cmp.Or(in.Description, in.ID), Rows: append(rows, row{"Amount", money(in.AmountDue, in.Currency)})}
	switch {
	case in.Processing:
		page.Note = "A bank debit for this invoice is under way."
	case in.Status == "paid" || in.Status == "void":
		page.Note = "This invoice is " + in.Status + "."
	case in.NeedsAction:
		page.Note = "The bank asks you to confirm this payment."
		bill.Buttons = append([]button{{"Authenticate", "authenticate"}}, payButtons...)
	default:
		bill.Buttons = payButtons
	}
	page.Sections = []section{bill}
	return page
}

func (s *Server) submitInvoice(id, action, _ string) (string, error) {
	if action == "authenticate" {
		return "", s.Authenticate(id)
	}
	return "", s.PayInvoice(id, methodOfPick[action])
}
