package httpapi

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/fault"
)

const problemType = "application/problem+json"

// Problem is an error as RFC 9457 writes it.
type Problem struct {
	Title  string         `json:"title"`
	Status int            `json:"status"`
	Code   string         `json:"code" doc:"Stable; safe to match on"`
	Detail string         `json:"detail"`
	Errors []fault.Detail `json:"errors,omitempty"`
}

func (p *Problem) Error() string { return p.Detail }

// GetStatus implements huma.StatusError.
func (p *Problem) GetStatus() int { return p.Status }

// ContentType implements huma.ContentTypeFilter.
func (p *Problem) ContentType(string) string { return problemType }

var statuses = map[fault.Kind]int{
	fault.Malformed:       http.StatusBadRequest,
	fault.Invalid:         http.StatusUnprocessableEntity,
	fault.Unauthenticated: http.StatusUnauthorized,
	fault.Forbidden:       http.StatusForbidden,
	fault.NotFound:        http.StatusNotFound,
	fault.Gone:            http.StatusGone,
	fault.Conflict:        http.StatusConflict,
	fault.Stale:           http.StatusPreconditionFailed,
	fault.TooLarge:        http.StatusRequestEntityTooLarge,
	fault.Unavailable:     http.StatusServiceUnavailable,
}

func newProblem(status int, code, detail string) *Problem {
	return &Problem{Title: http.StatusText(status), Status: status, Code: code, Detail: detail}
}

// problemOf turns an error into the problem that the caller sees, and saves the details for the log. A handler's
// own huma.StatusError is sent as it is.
func problemOf(ctx context.Context, err error) huma.StatusError {
	x := exchangeOf(ctx)
	x.err = err
	if own, ok := errors.AsType[huma.StatusError](err); ok {
		return own
	}
	p := newProblem(http.StatusInternalServerError, "internal", "something went wrong; the log has the cause")
	if f, ok := errors.AsType[*fault.Error](err); ok {
		p = newProblem(statuses[f.Kind], f.Code, f.Message)
		p.Errors = f.Details
	}
	x.code = p.Code
	return p
}

// Explain returns what a page may show of an error, and keeps the rest for the log.
func Explain(ctx context.Context, err error) *Problem {
	p, _ := problemOf(ctx, err).(*Problem)
	return p
}

func (x *exchange) fail(p huma.StatusError) {
	x.body.Reset()
	x.status = p.GetStatus()
	x.header.Set("Content-Type", problemType)
	_ = json.NewEncoder(&x.body).Encode(p) // plain fields, into memory
}

// maxDetails bounds the faults that are echoed of one request.
const maxDetails = 20

// exponentAtEnd matches a large limit as huma writes it, such as 9.9999999e+07.
var exponentAtEnd = regexp.MustCompile(`\d(\.\d+)?e\+\d\d$`)

func inDigits(number string) string {
	n, _ := strconv.ParseFloat(number, 64) // the pattern has matched
	return strconv.FormatFloat(n, 'f', -1, 64)
}

// rejection is the problem for a request that huma refuses.
func rejection(status int, message string, errs ...error) huma.StatusError {
	p := newProblem(status, "invalid_request", message)
	for _, err := range errs {
		d := fault.Detail{Message: err.Error()}
		if detail, ok := errors.AsType[*huma.ErrorDetail](err); ok {
			d = fault.Detail{Path: strings.TrimPrefix(detail.Location, "body."), Message: detail.Message}
		}
		if d.Message == "unexpected property" {
			d.Message = "unknown field"
		}
		d.Message = exponentAtEnd.ReplaceAllStringFunc(d.Message, inDigits)
		p.Errors = append(p.Errors, fault.Detail{Path: clip(d.Path, 200), Message: clip(d.Message, 300)})
	}
	slices.SortStableFunc(p.Errors, func(a, b fault.Detail) int { return strings.Compare(a.Path, b.Path) })
	p.Errors = p.Errors[:min(len(p.Errors), maxDetails)]
	if len(p.Errors) > 0 {
		causes := make([]string, len(p.Errors))
		for i, d := range p.Errors {
			causes[i] = d.String()
		}
		p.Detail = strings.Join(causes, "; ")
	}
	switch {
	case status == http.StatusBadRequest && len(errs) > 0:
		p.Code = "malformed_json"
		p.Detail = "the body is not valid JSON: " + strings.TrimPrefix(p.Detail, "body: ")
	case status == http.StatusBadRequest:
		p.Code = "missing_body"
	case status == http.StatusRequestEntityTooLarge:
		p.Code = "too_large"
	case status >= http.StatusInternalServerError:
		p.Code = "internal"
		p.Detail = "something went wrong"
		p.Errors = nil
	}
	return p
}

// huma can only be configured for these through package variables.
func init() {
	huma.NewError = rejection
	huma.ValidateStrictCasing = true
}
