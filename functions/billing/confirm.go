package billing

import (
	"cmp"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"net/http"
	"strings"
	"sync"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/orders"
)

const confirmPath = "/v1/billing/confirm/"

var (
	//go:embed confirm.html
	confirmHTML string
	//go:embed confirm.css
	confirmCSS string

	confirmPage = sync.OnceValue(func() *template.Template { return template.Must(template.New("").Parse(confirmHTML)) })
)

// confirmPolicy returns the page's Content-Security-Policy. It has no form-action, because browsers would apply that to
// the redirect to Stripe or to the application too.
func confirmPolicy() string {
	style := sha256.Sum256([]byte(confirmCSS))
	return "default-src 'none'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(style[:]) + "'; " +
		"img-src data:; base-uri 'none'; frame-ancestors 'none'"
}

// confirmURL returns the address of the confirm page, to which a link's secret is added.
func (h handlers) confirmURL(ctx context.Context) string {
	return strings.TrimSuffix(cmp.Or(h.Env["PUBLIC_URL"], httpapi.Origin(ctx)), "/") + confirmPath
}

func (h handlers) showOrder(w http.ResponseWriter, r *http.Request) {
	c, next, err := h.sales.OpenLink(r.Context(), r.PathValue("secret"))
	respond(r.Context(), w, c, next, err)
}

func (h handlers) confirmOrder(w http.ResponseWriter, r *http.Request) {
	actor := audit.ActorOf(r.Context())
	actor.Kind = audit.Payer
	c, next, err := h.sales.Confirm(audit.WithActor(r.Context(), actor), r.PathValue("secret"))
	respond(r.Context(), w, c, next, err)
}

// respond sends the payer on to next, or else shows the page.
func respond(ctx context.Context, w http.ResponseWriter, c *orders.Confirmation, next string, failure error) {
	if next == "" {
		renderOrder(ctx, w, c, failure)
		return
	}
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Location", next)
	w.WriteHeader(http.StatusSeeOther)
}

// orderPage is what the page shows.
type orderPage struct {
	Style template.CSS
	// Order is nil for a link that is not known. State names the part of the template that shows it.
	Order         *orders.Confirmation
	State         string
	Back, Problem string
}

// Money writes an amount in the order's currency.
func (p orderPage) Money(cents int64) string {
	if cents < 0 {
		return "−" + money.Format(-cents, p.Order.Currency)
	}
	return money.Format(cents, p.Order.Currency)
}

func stateOf(c *orders.Confirmation, failure error) string {
	switch {
	case c == nil:
		return "dead"
	case c.Receipt != nil && c.Receipt.Closed:
		return "closed"
	case c.Receipt != nil && c.Receipt.PayURL != "":
		return "unpaid"
	case c.Used:
		return "confirmed"
	case fault.HasCode(failure, "link_expired"), fault.HasCode(failure, "link_stale"):
		return "dead"
	}
	return "open"
}

// renderOrder writes the confirm page. c may be nil. If failure is set, the page explains it.
func renderOrder(ctx context.Context, w http.ResponseWriter, c *orders.Confirmation, failure error) {
	page := orderPage{Style: template.CSS(confirmCSS), Order: c, State: stateOf(c, failure)}
	if c != nil {
		page.Back = cmp.Or(c.CancelURL, c.SuccessURL)
	}
	if failure != nil {
		problem := httpapi.Explain(ctx, failure)
		page.Problem = problem.Detail
		w.WriteHeader(problem.Status)
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", confirmPolicy())
	w.Header().Set("Referrer-Policy", "no-referrer")
	if err := confirmPage().Execute(w, page); err != nil {
		panic(err) // a fault of ours, which httpapi logs and answers as a 500
	}
}
