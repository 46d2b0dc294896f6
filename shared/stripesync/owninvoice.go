package stripesync

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/stripemirror"
)

// The metadata of an invoice that Plangate makes has each charge's ID with its cents, and under attemptKey the
// charge that it was made for and the number of that attempt. So Stripe knows what is billed even if the table forgets.
const attemptKey = "plangate_attempt"

// OwnInvoice is an invoice that Plangate has made for some charges.
type OwnInvoice struct {
	charge.Invoice
	// Status is Stripe's: draft, open, paid, uncollectible or void.
	Status string
	// Charges has the cents of each charge, by its ID.
	Charges map[string]int64
	// MadeFor is the charge that led to it, in its Attempt.
	MadeFor string
	Attempt int64

	// Sent is set if the payer is sent the invoice and has until DueAt. Otherwise a card is charged.
	Sent  bool
	DueAt time.Time
	// Attempted is set once a payment has been tried, and Processing while one is under way.
	Attempted, Processing bool
	// Failure is why its payment has failed, in the words of package charge. It is empty if none has.
	Failure string

	// ForTopUp is set on the invoice of an automatic top-up, and Payment once that has been paid.
	ForTopUp bool
	Payment  *Payment

	// items are those of its first lines. moreItems is set if Stripe has cut the list short.
	items     []string
	moreItems bool
}

// IsDraft reports whether the invoice has yet to be finalized.
func (in *OwnInvoice) IsDraft() bool { return in.Status == "draft" }

// IsOpen reports whether it is finalized, and awaits payment.
func (in *OwnInvoice) IsOpen() bool { return in.Status == "open" }

// ChargeStatus returns the status that a finalized invoice gives its charges.
func (in *OwnInvoice) ChargeStatus() charge.Status {
	switch {
	case in.Status == "paid":
		return charge.Paid
	case in.Status == "void":
		return charge.Void
	case in.Status == "uncollectible", in.Failure != "":
		return charge.Unpaid
	}
	return charge.Invoiced
}

// paymentIntent is a PaymentIntent, or its ID alone.
type paymentIntent struct {
	ID     reference `json:"id"`
	Status string    `json:"status"`
}

func (p *paymentIntent) UnmarshalJSON(data []byte) error {
	type plain paymentIntent
	return readExpandable(data, (*plain)(p), &p.ID)
}

// UnmarshalJSON reads any invoice. One that Plangate did not make has no Charges.
func (in *OwnInvoice) UnmarshalJSON(data []byte) error {
	var common invoice
	if err := json.Unmarshal(data, &common); err != nil {
		return err
	}
	var more struct {
		Customer reference     `json:"customer"`
		Method   string        `json:"collection_method"`
		Metadata metadata      `json:"metadata"`
		Intent   paymentIntent `json:"payment_intent"`
		Lines    list[struct {
			Item reference `json:"invoice_item"`
		}] `json:"lines"`
	}
	if err := json.Unmarshal(data, &more); err != nil {
		return err
	}
	*in = OwnInvoice{
		Invoice: charge.Invoice{ID: string(common.ID), URL: common.URL, At: common.Created.time(), Cents: common.AmountDue},
		Status:  common.Status, Sent: more.Method == "send_invoice", DueAt: common.Due.time(),
		Attempted: common.tried(), Processing: more.Intent.Status == "processing",
	}
	in.readMetadata(more.Metadata)
	in.moreItems = more.Lines.HasMore
	for _, line := range more.Lines.Data {
		if line.Item != "" {
			in.items = append(in.items, string(line.Item))
		}
	}

	switch {
	case more.Intent.Status == "requires_action":
		in.Failure = charge.AuthenticationRequired
	case more.Intent.Status == "requires_payment_method" && in.Attempted && !in.Sent:
		in.Failure = charge.Declined
	}
	if in.ForTopUp && in.Status == "paid" {
		m := more.Metadata
		in.Payment = &Payment{ID: string(cmp.Or(more.Intent.ID, common.ID))} // one that credit paid for has no PaymentIntent
		in.Payment.Purchase = &stripemirror.Purchase{
			Session: in.ID, Customer: string(more.Customer), Named: workspaceID(m.text(workspaceKey)),
			Key: m.text(topUpKey), Quantity: 1, Cents: common.taken(), PaidAt: cmp.Or(common.Transitions.Paid, common.Created).time(),
			Feature: m.text(featureKey), Amount: m.count(amountKey), ExpiresDays: m.count(expiresKey),
		}
	}
	return nil
}

func (in *OwnInvoice) readMetadata(m metadata) {
	madeFor, attempt, ours := strings.Cut(m.text(attemptKey), " ")
	if !ours {
		return
	}
	in.MadeFor = madeFor
	in.Attempt, _ = strconv.ParseInt(attempt, 10, 64) // one that cannot be read counts as the oldest
	in.ForTopUp = m.text(topUpKey) != ""
	in.Charges = map[string]int64{}
	for name := range m {
		if strings.HasPrefix(name, charge.IDPrefix) {
			in.Charges[name] = m.count(name)
		}
	}
}

// metadataOf returns the metadata of the invoice for some charges. The first is the one that it is made for.
func metadataOf(charges []*charge.Charge) map[string]string {
	first := charges[0]
	m := map[string]string{attemptKey: fmt.Sprint(first.ID, " ", first.Attempt)}
	for _, c := range charges {
		m[c.ID] = fmt.Sprint(c.Cents)
	}
	if first.Workspace != "" {
		m[workspaceKey] = first.Workspace
	}
	if t := first.TopUp; t != nil {
		m[topUpKey], m[featureKey] = t.Key, first.Feature
		m[amountKey], m[expiresKey] = fmt.Sprint(t.Amount), fmt.Sprint(t.ExpiresDays)
	}
	return m
}

// readOwnInvoice reads the event of an invoice that belongs to no subscription, if Plangate made it.
func (e *Event) readOwnInvoice(object []byte) error {
	in := new(OwnInvoice)
	if err := json.Unmarshal(object, in); err != nil || in.Charges == nil || in.IsDraft() {
		return err
	}
	switch e.Type {
	case "invoice.payment_failed":
		in.Failure = charge.Declined
	case "invoice.payment_action_required":
		in.Failure = charge.AuthenticationRequired
	case "invoice.paid", "invoice.payment_succeeded", "invoice.voided", "invoice.marked_uncollectible":
	default:
		return nil
	}
	e.OwnInvoice = in
	return nil
}
