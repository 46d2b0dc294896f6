package eventdispatcher

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/plangate/plangate/shared/event"
)

// Resolve finds the addresses of a host, as net.Resolver.LookupNetIP does.
type Resolve func(ctx context.Context, network, host string) ([]netip.Addr, error)

// Dial connects to an address, as net.Dialer.DialContext does.
type Dial func(ctx context.Context, network, address string) (net.Conn, error)

// Sender posts signed events. It connects only to addresses within its reach, uses no proxy and follows no redirect.
type Sender struct {
	reach  event.Reach
	client *http.Client
}

const maxHeaderBytes = 16 << 10

// NewSender returns a sender. resolve and dial are the system's if they are nil.
func NewSender(reach event.Reach, resolve Resolve, dial Dial) *Sender {
	if resolve == nil {
		resolve = net.DefaultResolver.LookupNetIP
	}
	if dial == nil {
		dial = new(net.Dialer).DialContext
	}
	transport := &http.Transport{
		DialContext: guarded(reach, resolve, dial), MaxIdleConnsPerHost: workers, IdleConnTimeout: 30 * time.Second,
		TLSHandshakeTimeout: event.Timeout, MaxResponseHeaderBytes: maxHeaderBytes, DisableCompression: true,
	}
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Sender{reach, &http.Client{Transport: transport, CheckRedirect: stay}}
}

// guarded resolves a host once, checks its addresses, and dials those same addresses. That defeats DNS rebinding.
func guarded(reach event.Reach, resolve Resolve, dial Dial) Dial {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		host, port, err := net.SplitHostPort(address)
		if err != nil {
			return nil, err
		}
		addrs, err := resolve(ctx, "ip", host)
		if err != nil {
			return nil, err
		}
		for _, addr := range addrs {
			if !reach.Allows(addr) {
				return nil, fmt.Errorf("%s resolves to an address that is not public", host)
			}
		}
		err = fmt.Errorf("%s has no address", host)
		for _, addr := range addrs {
			var conn net.Conn
			conn, err = dial(ctx, network, net.JoinHostPort(addr.Unmap().String(), port))
			if err == nil {
				return conn, nil
			}
		}
		return nil, err
	}
}

// Send posts an event once, signed with each of some secrets.
func (s *Sender) Send(ctx context.Context, address string, secrets []string, id string, body []byte) (a event.Attempt) {
	response, err := s.post(ctx, address, secrets, id, body)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err // without the address, which may hold a token
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return event.Attempt{Error: "it did not answer in time"}
	case err != nil:
		return event.Attempt{Error: printable([]byte(err.Error()))}
	}
	defer func() { _ = response.Body.Close() }()                                // nothing is written to it
	start, _ := io.ReadAll(io.LimitReader(response.Body, event.MaxAnswerBytes)) // only the status matters, so ignore a failed read
	return event.Attempt{Status: response.StatusCode, Answer: printable(start)}
}

func (s *Sender) post(ctx context.Context, address string, secrets []string, id string, body []byte) (*http.Response, error) {
	if err := s.reach.CheckURL(address); err != nil { // the endpoint may have been restored from a local server's backup
		return nil, err
	}
	if len(secrets) == 0 {
		return nil, errors.New("EVENT_SECRET is not the one that this endpoint's secret came from; rotate the endpoint's secret")
	}
	now, signatures := time.Now(), make([]string, len(secrets))
	for i, secret := range secrets {
		signer, err := standardwebhooks.NewWebhook(secret)
		if err == nil {
			signatures[i], err = signer.Sign(id, now, body)
		}
		if err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Plangate")
	request.Header.Set(standardwebhooks.HeaderWebhookID, id)
	request.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(standardwebhooks.HeaderWebhookSignature, strings.Join(signatures, " "))
	return s.client.Do(request)
}

// printable truncates a response or an error from another party, and replaces its control characters.
func printable(said []byte) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return ' '
		}
		return r
	}, strings.ToValidUTF8(string(said[:min(len(said), event.MaxAnswerBytes)]), "?"))
}
