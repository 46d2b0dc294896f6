// Package billing sells: it opens Stripe Checkout and the Customer Portal,
// changes add-ons, and quotes features à la carte. It grants nothing itself;
// access follows from the subscription that Stripe then holds.
package billing

import (
	"cmp"
	"context"
	"net/url"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

type handlers struct{ *ops.Ops }

// Register adds the function's routes.
func Register(api *httpapi.API, a *app.App) {
	h := handlers{ops.New(a)}
	route := func(name, summary string) httpapi.Route {
		return httpapi.Route{Pattern: "POST /v1/billing/" + name, ID: "billing-" + name, Summary: summary, Who: auth.Backend, Time: httpapi.Slow}
	}
	httpapi.Handle(api, route("checkout", "Open Stripe Checkout, or the portal for a subscriber"), h.checkout)
	httpapi.Handle(api, route("portal", "Open the Customer Portal"), h.portal)
	httpapi.Handle(api, route("addons", "Set how many of an add-on a subscription has"), h.setAddon)
	httpapi.Handle(api, route("quotes", "Price features à la carte"), h.quote)
}

// Redirect is a page at Stripe to send the user to.
type Redirect struct {
	Kind string `json:"kind" enum:"checkout,portal"`
	ID   string `json:"id"`
	URL  string `json:"url"`
}

func redirect(kind string, s *stripesync.Session, err error) (*httpapi.Out[Redirect], error) {
	if err != nil {
		return nil, err
	}
	return httpapi.Reply(Redirect{kind, s.ID, s.URL}, nil)
}

// subscription returns the subscription that a purchase should change, or nil.
// An unpaid or paused one counts: it is to be paid or resumed, not doubled.
func subscription(q *access.Inquiry) *workspace.Subscription {
	return q.Standing.AsIfPaidUp().Lead
}

// returnURL checks a URL that Stripe sends the user back to. Without one, the
// catalog's upgrade_url serves if it is absolute.
func returnURL(q *access.Inquiry, field, given string) (string, error) {
	link := cmp.Or(given, q.Catalog.Settings.UpgradeURL)
	u, err := url.Parse(link)
	switch {
	case err == nil && (u.Scheme == "https" || u.Scheme == "http") && u.Host != "":
		return link, nil
	case given != "":
		return "", fault.Field(field, "must be a whole http or https URL")
	}
	return "", nil
}

// PortalRequest asks for the Customer Portal.
type PortalRequest struct {
	Workspace httpapi.ID `json:"workspace"`
	ReturnURL string     `json:"return_url,omitempty" maxLength:"2000"`
}

func (h handlers) portal(ctx context.Context, in *httpapi.In[PortalRequest]) (*httpapi.Out[Redirect], error) {
	q, err := h.Open(ctx, string(in.Body.Workspace))
	if err != nil {
		return nil, err
	}
	back, err := returnURL(q, "return_url", in.Body.ReturnURL)
	if err = cmp.Or(err, h.NeedStripe()); err != nil {
		return nil, err
	}
	var customer string
	if s := subscription(q); s != nil && s.Customer != "" {
		customer = s.Customer
	} else if customer, err = h.EnsureCustomer(ctx, q.Workspace); err != nil {
		return nil, err
	}
	session, err := h.Stripe.Portal(ctx, customer, "", back)
	return redirect("portal", session, err)
}
