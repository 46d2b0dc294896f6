package client

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// ErrInvalidWebhook is wrapped by the error for a delivery that is forged, too old, too large or not an event.
var ErrInvalidWebhook = errors.New("the webhook delivery is not valid")

const (
	maxDeliveryBytes = 1 << 20
	// deliveryLeeway is how far the time of a signature may be from ours.
	deliveryLeeway = 5 * time.Minute
)

// WebhookVerifier checks deliveries, which are signed as Standard Webhooks says. It is safe for concurrent use.
type WebhookVerifier struct {
	// Now is time.Now unless set.
	Now func() time.Time
	// Log receives the reason when Handler refuses a delivery or fails; slog's default unless set.
	Log *slog.Logger

	keys [][]byte
}

// NewWebhookVerifier returns a verifier that accepts a signature by any of an endpoint's secrets.
// It skips empty ones, so the variable for a rotation's second secret may be unset.
func NewWebhookVerifier(secrets ...string) (*WebhookVerifier, error) {
	v := new(WebhookVerifier)
	for i, secret := range secrets {
		secret = strings.TrimSpace(secret)
		if secret == "" {
			continue
		}
		key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
		if err != nil || len(key) == 0 {
			return nil, fmt.Errorf("plangate: webhook secret %d is not whsec_ followed by base64", i+1)
		}
		v.keys = append(v.keys, key)
	}
	if len(v.keys) == 0 {
		return nil, errors.New("plangate: no webhook secret is given")
	}
	return v, nil
}

// Verify returns the event of a delivery. body must be the bytes as they arrived.
func (v *WebhookVerifier) Verify(header http.Header, body []byte) (*Event, error) {
	if len(body) > maxDeliveryBytes {
		return nil, fmt.Errorf("%w: its body is over %d bytes", ErrInvalidWebhook, maxDeliveryBytes)
	}
	id, timestamp, signatures := header.Get("Webhook-Id"), header.Get("Webhook-Timestamp"), header.Get("Webhook-Signature")
	seconds, err := strconv.ParseInt(timestamp, 10, 64)
	if err != nil || id == "" || signatures == "" {
		return nil, fmt.Errorf("%w: it needs the headers webhook-id, webhook-timestamp and webhook-signature", ErrInvalidWebhook)
	}
	if !v.signed(id+"."+timestamp+".", body, strings.Fields(signatures)) {
		return nil, fmt.Errorf("%w: no signature matches a secret", ErrInvalidWebhook)
	}
	if timeBy(v.Now).Sub(time.Unix(seconds, 0)).Abs() > deliveryLeeway {
		return nil, fmt.Errorf("%w: its timestamp is over %v from this clock", ErrInvalidWebhook, deliveryLeeway)
	}
	event := new(Event)
	if err := json.Unmarshal(body, event); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalidWebhook, err)
	}
	if event.ID == "" || event.Type == "" {
		return nil, fmt.Errorf("%w: its body has no id or no type", ErrInvalidWebhook)
	}
	return event, nil
}

func (v *WebhookVerifier) signed(prefix string, body []byte, signatures []string) bool {
	for _, key := range v.keys {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(prefix))
		mac.Write(body)
		expected := []byte("v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil)))
		for _, signature := range signatures {
			if hmac.Equal([]byte(signature), expected) {
				return true
			}
		}
	}
	return false
}

// Handler verifies each delivery and passes its event on. It answers 400 to one that is not valid,
// and 500 if handle fails, so that Plangate sends the event again.
func (v *WebhookVerifier) Handler(handle func(context.Context, *Event) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		log := cmp.Or(v.Log, slog.Default())
		event, err := v.read(r)
		if err != nil {
			log.WarnContext(r.Context(), "a Plangate delivery was refused", "error", err.Error())
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		if err := handle(r.Context(), event); err != nil {
			log.ErrorContext(r.Context(), "a Plangate event was not handled", "event", event.ID, "error", err.Error())
			http.Error(w, "the event was not handled", http.StatusInternalServerError)
			return
		}
		w.WriteHeader(http.StatusNoContent)
	})
}

func (v *WebhookVerifier) read(r *http.Request) (*Event, error) {
	body, err := io.ReadAll(io.LimitReader(r.Body, maxDeliveryBytes+1))
	if err != nil {
		return nil, err
	}
	return v.Verify(r.Header, body)
}
