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
	"github.com/plangate/plangate/shared/httpapi"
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

func (h handlers) showOrder(w http.ResponseWriter, r *http.Request) {
	c, err := h.sales.PendingOrder(r.Context(), r.PathValue("secret"))
	renderOrder(r.Context(), w, c, err)
}

func (h handlers) confirmOrder(w http.ResponseWriter, r *http.Request) {
	actor := audit.ActorOf(r.Context())
	actor.Kind = audit.Payer
	c, next, err := h.sales.Confirm(audit.WithActor(r.Context(), actor), r.PathValue("secret"))
	if next == "" {
		renderOrder(r.Context(), w, c, err)
		return
	}
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Location", next)
	w.WriteHeader(http.StatusSeeOther)
}

// orderPage is what the page shows.
type orderPage struct {
	Style template.CSS
	// Order is nil when it cannot be confirmed.
	Order         *orders.Confirmation
	Due           string
	Back, Problem string
	Used          bool
}

// renderOrder writes the confirm page. c may be nil. If failure is set, the page explains it.
func renderOrder(ctx context.Context, w http.ResponseWriter, c *orders.Confirmation, failure error) {
	page := orderPage{Style: template.CSS(confirmCSS), Order: c}
	if c != nil {
		page.Due = c.Due().String()
		page.Back = cmp.Or(c.CancelURL, c.SuccessURL)
	}
	if failure != nil {
		problem := httpapi.Explain(ctx, failure)
		page.Problem = problem.Detail
		page.Used = problem.Code == "link_used"
		if strings.HasPrefix(problem.Code, "link_") {
			page.Order = nil
		}
		w.WriteHeader(problem.Status)
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", confirmPolicy())
	w.Header().Set("Referrer-Policy", "no-referrer")
	if err := confirmPage().Execute(w, page); err != nil {
		panic(err) // a fault of ours, which httpapi logs and answers as a 500
	}
}
