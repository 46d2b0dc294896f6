package sso

import (
	"errors"
	"net/http"
	"strings"

	"golang.org/x/oauth2"

	"github.com/plangate/plangate/shared/fault"
)

func unreachable(cause error) error {
	return fault.New(fault.Unavailable, "oidc_unavailable", "your identity provider could not be reached; try again, or sign in with a key").
		Because(cause)
}

func misconfigured(format string, args ...any) *fault.Error {
	return fault.New(fault.Unavailable, "sso_misconfigured", format, args...)
}

// refusal words an error with which the provider sent the browser back.
func refusal(code, description string) error {
	message := "your identity provider could not sign you in (" + clip(code) + ")"
	if code == "access_denied" {
		message = "your identity provider did not let you in"
	}
	if description != "" {
		message += ": " + clip(description)
	}
	return fault.New(fault.Forbidden, "sso_refused", "%s", message)
}

// exchangeFailure words an error of the token endpoint. It passes on only the error's code, even to the log,
// since the rest may quote the client's secret.
func exchangeFailure(err error, sentSecret bool) error {
	answer, ok := errors.AsType[*oauth2.RetrieveError](err)
	switch {
	case !ok:
		return unreachable(err)
	case answer.Response.StatusCode >= http.StatusInternalServerError || answer.ErrorCode == "":
		return unreachable(errors.New("the token endpoint answered " + answer.Response.Status))
	case answer.ErrorCode == "invalid_grant":
		return fault.New(fault.Unauthenticated, "sso_code", "your identity provider did not accept that sign-in's code; start again")
	case !sentSecret:
		return misconfigured("the identity provider refused the console (%s); it may need OIDC_CLIENT_SECRET", clip(answer.ErrorCode))
	default:
		return misconfigured("the identity provider refused the console (%s); check OIDC_CLIENT_ID and OIDC_CLIENT_SECRET", clip(answer.ErrorCode))
	}
}

// clip keeps the provider's text short enough to quote. Its descriptions need more room than fault.Clip gives.
func clip(text string) string {
	const most = 300
	if len(text) > most {
		text = text[:most] + "…"
	}
	return strings.ToValidUTF8(text, "")
}
