// Package stripesync speaks to Stripe, and is the only package that imports
// stripe-go. It verifies and decodes events, and makes the few API calls that
// Plangate needs.
//
// stripe-go's structs fit one API version and read the moved fields of any
// other as zero, so objects are decoded here, from every shape since 2020.
package stripesync

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/stripe/stripe-go/v76/webhook"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/stripemirror"
)

// Verify checks a Stripe-Signature header against each secret, by the real clock.
func Verify(payload []byte, header string, secrets []string) error {
	why := "no signing secret matches the Stripe-Signature header"
	for _, secret := range secrets {
		if secret == "" {
			continue // stripe-go would accept it, and anyone can sign with it
		}
		err := webhook.ValidatePayload(payload, header, secret)
		switch {
		case err == nil:
			return nil
		case errors.Is(err, webhook.ErrNotSigned):
			why = "the Stripe-Signature header is missing"
		case errors.Is(err, webhook.ErrInvalidHeader):
			why = "the Stripe-Signature header cannot be read"
		case errors.Is(err, webhook.ErrTooOld):
			why = "the timestamp in the Stripe-Signature header is more than five minutes old"
		}
	}
	return fault.New(fault.Malformed, "invalid_signature", "%s", why)
}

// Sign returns the Stripe-Signature header that Stripe would send now.
func Sign(payload []byte, secret string) string {
	return webhook.GenerateTestSignedPayload(&webhook.UnsignedPayload{Payload: payload, Secret: secret}).Header
}

// Event is what Plangate takes from a Stripe event.
type Event struct {
	ID, Type string
	Account  string // the connected account, if it came from one
	Livemode bool
	Created  time.Time
	Object   string // the ID of what it is about

	// Subscription is the ID of the subscription that it concerns, if any.
	Subscription    string
	Snapshot        *stripemirror.Snapshot // of a subscription event
	Checkout        *Checkout              // of a completed Checkout Session
	Invoice         *stripemirror.Invoice  // of a payment or a failure
	OwnInvoice      *OwnInvoice            // of an invoice that Plangate made
	Dispute         *Dispute
	Payment         *Payment // of a top-up, a refund or a lost dispute
	DeletedCustomer string
}

// Identify returns the ID and type of an event that Decode refuses. One with no ID is named by its digest.
func Identify(payload []byte) *Event {
	var e struct{ ID, Type string }
	_ = json.Unmarshal(payload, &e) // whatever can be read of it will do
	if !ValidID(e.ID) {
		e.ID = fmt.Sprintf("unreadable_%.8x", sha256.Sum256(payload))
	}
	return &Event{ID: e.ID, Type: e.Type}
}

// Checkout is whom a completed Checkout Session was for.
type Checkout struct{ Customer, Named, Reference string }

// reference is an ID, or the expanded object in its place.
type reference string

func (r *reference) UnmarshalJSON(data []byte) error {
	var expanded struct {
		ID string `json:"id"`
	}
	err := readExpandable(data, &expanded, &expanded.ID)
	*r = reference(expanded.ID)
	if err == nil && *r != "" && !ValidID(expanded.ID) {
		return errors.New("an ID has characters that no Stripe ID has")
	}
	return err
}

// readExpandable reads a field that holds a whole object, or its ID alone.
func readExpandable(data []byte, object, id any) error {
	if data[0] == '{' {
		return json.Unmarshal(data, object)
	}
	return json.Unmarshal(data, id)
}

var idPattern = regexp.MustCompile(`^[\w.:-]{1,255}$`)

// ValidID reports whether s could be the ID of a Stripe object.
func ValidID(s string) bool { return idPattern.MatchString(s) }

// unixTime is a Unix time, which may be null.
type unixTime int64

func (s unixTime) time() time.Time {
	const lastSecond = 253402214400 // a day before the year 10000, which RFC 3339 cannot write
	if s <= 0 {
		return time.Time{}
	}
	return time.Unix(min(int64(s), lastSecond), 0).UTC()
}

// metadata is an object's metadata, read without failing on what is not text.
type metadata map[string]any

func (m metadata) text(name string) string {
	s, _ := m[name].(string)
	return s
}

// workspaceKey is the metadata key that names a workspace.
const workspaceKey = "workspace_id"

// workspaceID returns the text if it could be a workspace's ID.
func workspaceID(s string) string {
	s = strings.TrimSpace(s)
	if catalog.ValidID(s) {
		return s
	}
	return ""
}

func malformed(format string, args ...any) error {
	return fault.New(fault.Malformed, "malformed_event", "the event cannot be read: "+format, args...)
}

// Decode reads an event of any API version. One of a type that decides nothing
// comes back with no Subscription, OwnInvoice, Dispute, Payment or DeletedCustomer.
func Decode(payload []byte) (*Event, error) {
	var raw struct {
		ID       reference       `json:"id"`
		Kind     string          `json:"object"`
		Type     string          `json:"type"`
		Account  reference       `json:"account"`
		Livemode bool            `json:"livemode"`
		Created  json.RawMessage `json:"created"`
		Data     struct {
			Object   json.RawMessage `json:"object"`
			Previous json.RawMessage `json:"previous_attributes"`
		} `json:"data"`
	}
	if err := json.Unmarshal(payload, &raw); err != nil {
		return nil, malformed("%v", err)
	}
	if raw.Kind == "v2.core.event" || strings.HasPrefix(raw.Type, "v1.") || strings.HasPrefix(raw.Type, "v2.") {
		return nil, fault.New(fault.Malformed, "thin_event",
			"this is a thin event, which holds no object; in Stripe, make an endpoint whose payload style is snapshot")
	}
	var created unixTime // a thin event's is text
	if len(raw.Created) > 0 && json.Unmarshal(raw.Created, &created) != nil {
		return nil, malformed("created is not a Unix time")
	}
	if raw.ID == "" || raw.Type == "" {
		return nil, malformed("it lacks an id or a type")
	}
	e := &Event{ID: string(raw.ID), Type: raw.Type, Account: string(raw.Account), Livemode: raw.Livemode, Created: created.time()}
	var object struct {
		ID string `json:"id"`
	}
	if json.Unmarshal(raw.Data.Object, &object) == nil && ValidID(object.ID) {
		e.Object = object.ID
	}

	var read func(object, previous []byte) error
	switch {
	case e.Account != "":
		return e, nil
	case strings.HasPrefix(e.Type, "customer.subscription."):
		read = e.readSubscription
	case strings.HasPrefix(e.Type, "subscription_schedule."):
		read = e.readSchedule
	case e.Type == "checkout.session.completed", strings.HasPrefix(e.Type, "checkout.session.async_payment_"):
		read = e.readCheckout
	case strings.HasPrefix(e.Type, "invoice."):
		read = e.readInvoice
	case strings.HasPrefix(e.Type, "charge.dispute."):
		read = e.readDispute
	case e.Type == "charge.refunded":
		read = e.readRefund
	case e.Type == "customer.deleted":
		read = e.readCustomer
	default:
		return e, nil
	}
	if !strings.HasPrefix(string(raw.Data.Object), "{") {
		return nil, malformed("it lacks data.object")
	}
	if err := read(raw.Data.Object, raw.Data.Previous); err != nil {
		return nil, malformed("data.object: %v", err)
	}
	return e, nil
}

// readSchedule takes only the subscription's ID. A schedule's event names its prices and says nothing of them, so it is fetched.
func (e *Event) readSchedule(object, _ []byte) error {
	var s struct {
		Subscription reference `json:"subscription"`
		Released     reference `json:"released_subscription"`
	}
	err := json.Unmarshal(object, &s)
	e.Subscription = string(cmp.Or(s.Subscription, s.Released))
	return err
}

func (e *Event) readCustomer(_, _ []byte) error {
	e.DeletedCustomer = e.Object
	if e.Object == "" {
		return errors.New("the customer lacks an id")
	}
	return nil
}
