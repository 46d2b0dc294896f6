package local

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/aws/aws-lambda-go/events"

	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/shared/httpapi"
)

// The limits of API Gateway and Lambda.
const (
	maxHeaderBytes = 10_240
	maxEventBytes  = 6 << 20
	maxRequestTime = 30 * time.Second
)

// Handler is a function's Lambda handler.
type Handler func(context.Context, events.APIGatewayV2HTTPRequest) (events.APIGatewayV2HTTPResponse, error)

// Gateway stands in for API Gateway in front of the handler that it picks for a request.
type Gateway func(*http.Request) Handler

type mounted struct {
	name string
	api  *httpapi.API
}

// pick returns the function that has the request's route. Failing that, it returns one that has
// the path, which will answer 405, or else any function, which will answer 404.
func (s *Server) pick(r *http.Request) Handler {
	picked := s.functions[0]
	for _, f := range s.functions {
		route, path := f.api.Serves(r)
		if path {
			picked = f
		}
		if route {
			break
		}
	}
	return func(ctx context.Context, e events.APIGatewayV2HTTPRequest) (events.APIGatewayV2HTTPResponse, error) {
		return picked.api.Invoke(localdb.WithCaller(ctx, picked.name), e)
	}
}

func (g Gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// A body that is cut off here makes an event that is too large.
	body, err := io.ReadAll(io.LimitReader(r.Body, maxEventBytes))
	if err != nil {
		http.Error(w, "the body was cut short", http.StatusBadRequest)
		return
	}
	event := Event(r, body)
	if lambdaBytes(event) > maxEventBytes {
		refuse(w, http.StatusRequestEntityTooLarge)
		return
	}
	// Lambda goes on when a client hangs up.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), maxRequestTime)
	defer cancel()
	out, err := g(r)(ctx, event)
	answer := []byte(out.Body)
	if err == nil && out.IsBase64Encoded {
		answer, err = base64.StdEncoding.DecodeString(out.Body)
	}
	if err != nil || lambdaBytes(out) > maxEventBytes {
		refuse(w, http.StatusInternalServerError)
		return
	}
	for name, value := range out.Headers {
		w.Header().Set(name, value)
	}
	for _, cookie := range out.Cookies {
		w.Header().Add("Set-Cookie", cookie)
	}
	w.WriteHeader(out.StatusCode)
	_, _ = w.Write(answer) // the client has gone
}

// refuse answers as API Gateway does by itself.
func refuse(w http.ResponseWriter, status int) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = fmt.Fprintf(w, `{"message":%q}`, http.StatusText(status)) // the client has gone
}

// lambdaBytes measures an event or an answer as Lambda does: as JSON, with its body escaped.
func lambdaBytes(payload any) int {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(payload) // plain fields, into memory
	return text.Len()
}

// Event returns the payload, of version 2, that API Gateway makes of a request.
// Despite its name, rawPath arrives decoded.
func Event(r *http.Request, body []byte) events.APIGatewayV2HTTPRequest {
	e := events.APIGatewayV2HTTPRequest{
		Version: "2.0", RawPath: r.URL.Path, RawQueryString: r.URL.RawQuery,
		Headers: map[string]string{"host": r.Host, "x-forwarded-proto": "http"}, Body: string(body),
	}
	for name, values := range r.Header {
		if name == "Cookie" {
			e.Cookies = strings.Split(strings.Join(values, "; "), "; ")
		} else {
			e.Headers[strings.ToLower(name)] = strings.Join(values, ",")
		}
	}
	if !utf8.Valid(body) {
		e.IsBase64Encoded = true
		e.Body = base64.StdEncoding.EncodeToString(body)
	}
	ip, _, _ := net.SplitHostPort(r.RemoteAddr)
	e.RequestContext = events.APIGatewayV2HTTPRequestContext{
		Stage: "$default", RequestID: rand.Text()[:16],
		HTTP: events.APIGatewayV2HTTPRequestContextHTTPDescription{Method: r.Method, Path: r.URL.Path, SourceIP: ip, UserAgent: r.UserAgent()},
	}
	return e
}
