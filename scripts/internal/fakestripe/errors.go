package fakestripe

import (
	"fmt"
	"net/http"
)

// apiError is an error in Stripe's terms.
type apiError struct {
	status                     int
	kind, code, param, message string
}

var errDeclined = &apiError{http.StatusPaymentRequired, "card_error", "card_declined", "", "Your card was declined."}

var errNoMethod = invalid("", "This customer has no attached payment source or default payment method.").coded("resource_missing")

func (e *apiError) Error() string { return e.message }

func (e *apiError) object() Object {
	o := Object{"type": e.kind, "message": e.message}
	if e.code != "" {
		o["code"] = e.code
	}
	if e.code == "card_declined" {
		o["decline_code"] = "generic_decline"
	}
	if e.param != "" {
		o["param"] = e.param
	}
	return o
}

func (e *apiError) coded(code string) *apiError {
	e.code = code
	return e
}

func (e *apiError) withStatus(status int) *apiError {
	e.status = status
	return e
}

func invalid(param, format string, args ...any) *apiError {
	return &apiError{status: http.StatusBadRequest, kind: "invalid_request_error", param: param, message: fmt.Sprintf(format, args...)}
}

// missing is the error for an object that does not exist. The param id means that the path names it.
func missing(kind, id, param string) *apiError {
	e := invalid(param, "No such %s: '%s'", kind, id).coded("resource_missing")
	if param == "id" {
		e.status = http.StatusNotFound
	}
	return e
}

func modeName(live bool) string {
	if live {
		return "live"
	}
	return "test"
}

// inMode refuses an object of the mode that the call's key is not for.
func (c *call) inMode(live bool, kind, id, param string) error {
	if live == c.live {
		return nil
	}
	e := missing(kind, id, param)
	e.message += fmt.Sprintf("; a similar object exists in %s mode, but a %s mode key was used to make this request.",
		modeName(live), modeName(c.live))
	return e
}
