package httpapi

import (
	"bytes"
	"context"
	"encoding/base64"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/aws/aws-lambda-go/events"

	"github.com/plangate/plangate/shared/app"
)

// Lambda builds the API during a function's cold start. To save time, the catalog is fetched while the routes are
// registered, and decoded while the first request's key is checked.
func Lambda(register func(*API, *app.App)) *API {
	a := app.MustStart()
	read := make(chan struct{})
	go func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		a.Store.Preload(ctx, func() { close(read) })
	}()
	api := New(a, register)
	<-read // wait, because Lambda could freeze the process in the middle of the call
	return api
}

// Invoke is the Lambda handler: it answers an API Gateway payload of version 2.
// It never returns an error, which API Gateway would turn into a bare 500.
func (api *API) Invoke(ctx context.Context, e events.APIGatewayV2HTTPRequest) (events.APIGatewayV2HTTPResponse, error) {
	r, err := request(ctx, &e)
	if err != nil {
		x := &exchange{header: http.Header{}}
		x.fail(newProblem(http.StatusBadRequest, "malformed_request", "the body is marked as base64, and is not"))
		return x.response(), nil //nolint:nilerr // the problem is the answer
	}
	return api.serve(r, e.RequestContext.RequestID).response(), nil
}

func request(ctx context.Context, e *events.APIGatewayV2HTTPRequest) (*http.Request, error) {
	body := []byte(e.Body)
	if e.IsBase64Encoded {
		var err error
		if body, err = base64.StdEncoding.DecodeString(e.Body); err != nil {
			return nil, err
		}
	}
	// A named stage prefixes the path; $default does not.
	path := e.RawPath
	if rest, staged := strings.CutPrefix(path, "/"+e.RequestContext.Stage+"/"); staged {
		path = "/" + rest
	}
	u := &url.URL{Path: path, RawQuery: e.RawQueryString} // despite its name, RawPath has been decoded
	header := make(http.Header, len(e.Headers)+1)
	for name, value := range e.Headers {
		header.Set(name, value) // API Gateway lower-cases names; sam local does not
	}
	if len(e.Cookies) > 0 {
		header.Set("Cookie", strings.Join(e.Cookies, "; "))
	}
	r := &http.Request{
		Method: e.RequestContext.HTTP.Method, URL: u, Header: header, Host: header.Get("Host"),
		Body: io.NopCloser(bytes.NewReader(body)), ContentLength: int64(len(body)),
		RemoteAddr: e.RequestContext.HTTP.SourceIP,
	}
	return r.WithContext(ctx), nil
}

func (x *exchange) response() events.APIGatewayV2HTTPResponse {
	out := events.APIGatewayV2HTTPResponse{StatusCode: x.status, Headers: make(map[string]string, len(x.header))}
	for name, values := range x.header {
		if name == "Set-Cookie" {
			out.Cookies = values
		} else {
			out.Headers[name] = strings.Join(values, ", ")
		}
	}
	out.IsBase64Encoded = !utf8.Valid(x.body.Bytes())
	if out.IsBase64Encoded {
		out.Body = base64.StdEncoding.EncodeToString(x.body.Bytes())
	} else {
		out.Body = x.body.String()
	}
	return out
}
