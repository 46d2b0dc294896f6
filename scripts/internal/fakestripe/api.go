package fakestripe

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"strings"
	"time"
)

// route is an endpoint of the API.
type route struct {
	pattern string
	kind    string // of its answer, as expandable names it
	params  string // as unknownParam reads them
	work    func(*Server, *call) (Object, error)
	creates bool
}

func (s *Server) routeAPI(mux *http.ServeMux) {
	for _, r := range []route{
		{"POST /v1/customers", "customer", customerParams, (*Server).createCustomer, true},
		{"GET /v1/customers/{id}", "customer", "", (*Server).getCustomer, false},
		{"POST /v1/products", "product", newProductParams, (*Server).createProduct, true},
		{"GET /v1/products", "products", "active" + pageParams, (*Server).listProducts, false},
		{"GET /v1/products/{id}", "product", "", (*Server).getProduct, false},
		{"POST /v1/prices", "price", priceParams, (*Server).createPrice, true},
		{"GET /v1/prices/{id}", "price", "", (*Server).getPrice, false},
		{"GET /v1/coupons/{id}", "coupon", "", (*Server).getCoupon, false},
		{"POST /v1/checkout/sessions", "checkout", checkoutParams, (*Server).createCheckout, true},
		{"GET /v1/checkout/sessions/{id}", "checkout", "", (*Server).getCheckout, false},
		{"POST /v1/checkout/sessions/{id}/expire", "checkout", "", (*Server).expireCheckout, false},
		{"POST /v1/billing_portal/sessions", "portal", portalParams, (*Server).createPortal, true},
		{"GET /v1/subscriptions", "subscriptions", "customer status" + pageParams, (*Server).listSubscriptions, false},
		{"GET /v1/subscriptions/{id}", "subscription", "", (*Server).getSubscription, false},
		{"POST /v1/subscriptions/{id}", "subscription", updateParams, (*Server).updateSubscription, false},
		{"DELETE /v1/subscriptions/{id}", "subscription", cancelParams, (*Server).cancelSubscription, false},
		{"POST /v1/subscription_schedules", "schedule", "from_subscription " + scheduleParams, (*Server).createSchedule, true},
		{"GET /v1/subscription_schedules/{id}", "schedule", "", (*Server).getSchedule, false},
		{"POST /v1/subscription_schedules/{id}", "schedule", scheduleParams, (*Server).updateSchedule, false},
		{"POST /v1/subscription_schedules/{id}/release", "schedule", "preserve_cancel_date", (*Server).releaseSchedule, false},
		{"POST /v1/subscription_schedules/{id}/cancel", "schedule", "prorate invoice_now", (*Server).cancelSchedule, false},
		{"GET /v1/subscription_items", "items", "subscription" + pageParams, (*Server).listItems, false},
		{"GET /v1/invoices", "invoices", "subscription customer status created[gte]" + pageParams, (*Server).listInvoices, false},
		{"POST /v1/invoices", "invoice", ownInvoiceParams, (*Server).createInvoice, true},
		{"DELETE /v1/invoices/{id}", "deleted", "", (*Server).deleteInvoice, false},
		{"GET /v1/invoices/{id}/lines", "lines", pageParams, (*Server).listLines, false},
		{"POST /v1/invoices/{id}/finalize", "invoice", "auto_advance", (*Server).finalizeInvoice, false},
		{"POST /v1/invoices/{id}/pay", "invoice", "off_session", (*Server).payInvoice, false},
		{"POST /v1/invoices/{id}/mark_uncollectible", "invoice", "", (*Server).markUncollectible, false},
		{"POST /v1/invoiceitems", "invoiceitem", invoiceItemParams, (*Server).createInvoiceItem, true},
		{"DELETE /v1/invoiceitems/{id}", "deleted", "", (*Server).deleteInvoiceItem, false},
		{"GET /v1/invoices/{id}", "invoice", "", (*Server).getInvoice, false},
		{"POST /v1/invoices/create_preview", "invoice", previewParams, (*Server).createPreview, false},
		{"GET /v1/invoices/upcoming", "invoice", upcomingParams, (*Server).getUpcoming, false},
		{"POST /v1/invoices/{id}/void", "invoice", "", (*Server).voidInvoice, false},
		{"GET /v1/charges/{id}", "charge", "", (*Server).getCharge, false},
		{pattern: "/v1/"},
	} {
		mux.HandleFunc(r.pattern, func(w http.ResponseWriter, request *http.Request) { s.serve(r, request).write(w) })
	}
}

// answer is a response of the API.
type answer struct {
	Status int
	Body   json.RawMessage
	// Asked and At are the request and its time, in an answer that is stored under an idempotency key.
	Asked string
	At    time.Time

	replayed bool
	early    bool // the request was refused before the work began, so its key stays unused
}

func failure(err error) answer {
	e, ok := errors.AsType[*apiError](err)
	if !ok {
		e = &apiError{status: http.StatusInternalServerError, kind: "api_error", message: err.Error()}
	}
	early := strings.HasPrefix(e.code, "parameter_") || e.code == "rate_limit"
	return answer{Status: e.status, Body: Payload(Object{"error": e.object()}), early: early}
}

func (a answer) write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Request-Id", NewID("req"))
	if a.replayed {
		w.Header().Set("Idempotent-Replayed", "true")
	}
	if a.Status != http.StatusOK {
		w.Header().Set("Stripe-Should-Retry", "false")
	}
	w.WriteHeader(a.Status)
	_, _ = w.Write(a.Body) // the client has gone
}

func secretKey(r *http.Request) string {
	if user, _, ok := r.BasicAuth(); ok {
		return user
	}
	return strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
}

func (s *Server) serve(route route, r *http.Request) answer {
	key := secretKey(r)
	if key != TestKey && key != LiveKey {
		return failure(invalid("", "Invalid API Key provided.").withStatus(http.StatusUnauthorized))
	}
	request, err := readRequest(r)
	if err != nil {
		return failure(invalid("", "Invalid request: %v", err))
	}
	hooks := s.record(request)
	if hooks.watch != nil {
		hooks.watch(request)
	}
	c := &call{form: request.Form, id: r.PathValue("id"), live: key == LiveKey}
	c.legacy = cmp.Or(r.Header.Get("Stripe-Version"), APIVersion) < "2025-03-31"
	work := func() answer {
		if status := ask(hooks.fail, request); status != 0 {
			return injected(status)
		}
		if d, ok := s.takeDelay(request); ok {
			defer s.sitOut(d)
		}
		return s.work(route, request, c)
	}
	switch {
	case r.Method == http.MethodPost || route.params == upcomingParams:
		s.learn(s.pricesNamed(c)...)
	case route.kind == "price":
		s.learn(c.id)
	}
	var a answer
	if r.Method == http.MethodPost && request.IdempotencyKey != "" {
		a = s.once(request, c.live, work)
	} else {
		a = work()
	}
	if status := ask(hooks.intercept, request); status != 0 {
		return injected(status)
	}
	return a
}

func (s *Server) work(route route, request Request, c *call) answer {
	if route.work == nil {
		return failure(invalid("", "Unrecognized request URL (%s).", request.Route).withStatus(http.StatusNotFound))
	}
	if name := unknownParam(c.form, route.params); name != "" {
		return failure(invalid(name, "Received unknown parameter: %s", name).coded("parameter_unknown"))
	}
	paths, err := c.expansions(route.kind)
	if err != nil {
		return failure(err)
	}
	s.begin()
	defer s.end()
	c.url, c.prices, c.taxBehaviors = s.URL, s.state.Prices, s.state.TaxBehaviors
	object, err := route.work(s, c)
	if err != nil {
		return failure(err)
	}
	if route.creates {
		s.made[route.pattern]++
	}
	for _, path := range paths {
		s.expand(c, object, path)
	}
	return answer{Status: http.StatusOK, Body: Payload(object)}
}

// once does a request's work, unless its idempotency key has been used in the last 24 hours.
func (s *Server) once(request Request, live bool, work func() answer) answer {
	if len(request.IdempotencyKey) > 255 {
		return failure(invalid("", "An idempotency key can have up to 255 characters."))
	}
	key := modeName(live) + " " + request.IdempotencyKey
	asked := request.Route + "?" + request.Form.Encode()
	if a, used := s.claim(key, asked); used {
		return a
	}
	a := work()
	s.begin()
	defer s.end()
	delete(s.inFlight, key)
	if !a.early {
		a.Asked, a.At = asked, s.now
		s.state.Answers[key] = a
	}
	return a
}

// claim marks a key as in flight, or returns the answer to a second use of it.
func (s *Server) claim(key, asked string) (a answer, used bool) {
	s.begin()
	defer s.end()
	expired := func(_ string, a answer) bool { return s.now.Sub(a.At) > day }
	if s.now.Sub(s.pruned).Abs() > time.Hour {
		maps.DeleteFunc(s.state.Answers, expired)
		s.pruned = s.now
	}
	a, stored := s.state.Answers[key]
	stored = stored && !expired(key, a)
	switch {
	case s.inFlight[key]:
		const message = "Another request with this idempotency key is in progress."
		return failure(&apiError{http.StatusConflict, "idempotency_error", "idempotency_key_in_use", "", message}), true
	case stored && a.Asked != asked:
		const message = "An idempotency key can only be used with the parameters that it was first used with."
		return failure(&apiError{http.StatusBadRequest, "idempotency_error", "", "", message}), true
	case stored:
		a.replayed = true
		return a, true
	}
	s.inFlight[key] = true
	return answer{}, false
}
