// Package charge is what Plangate bills by invoices of its own: the overage of one period, or one automatic top-up.
// It does no I/O. docs/architecture.md follows a charge from the count to the invoice.
package charge

import (
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// The kinds of charge.
const (
	ForOverage = "overage"
	ForTopUp   = "top_up"
)

// Status is how far a charge has come.
type Status string

// The statuses.
const (
	// Accruing is overage of a period that has not closed. It is still in the counter.
	Accruing Status = "accruing"
	// Pending is to be invoiced.
	Pending Status = "pending"
	// Waiting is less than Stripe charges, and goes on the customer's next invoice for overage.
	Waiting Status = "waiting"
	// Unbilled is overage on a plan that was set by hand. No subscription pays for it.
	Unbilled Status = "unbilled"
	// Invoiced is on an invoice whose payment has neither succeeded nor failed.
	Invoiced Status = "invoiced"
	Unpaid   Status = "unpaid"
	Paid     Status = "paid"
	// Waived was forgiven before it was invoiced.
	Waived Status = "waived"
	// Void is on an invoice that was voided, or is a top-up that was given up before it had one.
	Void Status = "void"
)

// Final reports whether nothing more is owed.
func (s Status) Final() bool { return s == Paid || s == Waived || s == Void }

// Why a payment, or an automatic top-up, has failed.
const (
	Declined               = "declined"
	AuthenticationRequired = "authentication_required"
	NoCard                 = "no_card"
	Overdue                = "overdue"
	// OfferChanged is a top-up that has left the catalog, or that costs more or gives less than was agreed.
	OfferChanged = "offer_changed"
	// Refused is an invoice that Stripe would not make.
	Refused = "refused"
)

// Charge is a sum that one customer owes, and what has become of it.
type Charge struct {
	ID   string `json:"id"`
	Kind string `json:"kind,omitempty"`

	// Account owns the count, or else the Workspace of that Generation does. With an Account, Workspace is the payer.
	Workspace  string `json:"workspace,omitempty"`
	Generation string `json:"epoch,omitempty"`
	Account    string `json:"account,omitempty"`
	Feature    string `json:"feature,omitempty"`
	// Start and End are the period's. A top-up ends when it was ordered.
	Start time.Time `json:"start,omitzero"`
	End   time.Time `json:"end,omitzero"`

	// Customer is invoiced, with the card of the Subscription. Both are empty on a plan that was set by hand.
	Customer     string `json:"customer,omitempty"`
	Subscription string `json:"subscription,omitempty"`
	Currency     string `json:"currency,omitempty"`
	Cents        int64  `json:"cents,omitempty"`
	Lines        []Line `json:"lines,omitempty"`
	TopUp        *TopUp `json:"top_up,omitempty"`
	Label        Label  `json:"label,omitzero"`

	Status Status `json:"status,omitempty"`
	// Why is the cause of a failed payment, or what has kept it from being invoiced.
	Why string `json:"why,omitempty"`
	// Note is why staff waived it.
	Note string `json:"note,omitempty"`
	// Listed is set while the staff's list has an entry for it.
	Listed bool `json:"listed,omitempty"`

	// Draft is the complete draft invoice that has been chosen for it. No other draft may be finalized.
	Draft   string   `json:"draft,omitempty"`
	Invoice *Invoice `json:"invoice,omitempty"`

	// DueAt is when the job next works on it; zero is never.
	DueAt time.Time `json:"due_at,omitzero"`
	// Attempt numbers the job's tries, and only the latest may choose a draft. Failures counts those that failed in a row.
	Attempt  int64 `json:"attempt,omitempty"`
	Failures int   `json:"failures,omitempty"`
}

// Line is some units at one rate: Cents for each Per units that are begun.
type Line struct {
	Units int64 `json:"units"`
	Cents int64 `json:"cents"`
	Per   int64 `json:"per"`
}

// Blocks returns how many times the rate is charged.
func (l Line) Blocks() int64 { return (l.Units + l.Per - 1) / l.Per }

// Total returns what the line costs.
func (l Line) Total() int64 { return l.Blocks() * l.Cents }

// TopUp is what an automatic top-up grants, as the catalog had it when it was ordered.
type TopUp struct {
	Key         string `json:"key"`
	Amount      int64  `json:"amount"`
	ExpiresDays int64  `json:"expires_days,omitempty"`
}

// Label is what an invoice needs to describe a charge.
type Label struct {
	Name    string          `json:"name,omitempty"`
	Measure catalog.Measure `json:"measure,omitzero"`
	Zone    string          `json:"zone,omitempty"`
}

// Invoice is a finalized invoice that has a charge on it.
type Invoice struct {
	ID  string    `json:"id"`
	URL string    `json:"url,omitempty"`
	At  time.Time `json:"at"`
	// Cents is what the whole invoice asked for, with its tax and any other charges.
	Cents int64 `json:"cents"`
}

// NewID returns the ID of the charge that some values name. It is short enough for a key of Stripe's metadata.
func NewID(names ...any) string {
	return fmt.Sprintf("%s%.12x", IDPrefix, sha256.Sum256(fmt.Appendln(nil, names...)))
}

// IDPrefix begins every charge's ID.
const IDPrefix = "chg_"

// Exists reports whether the charge has been stored.
func (c *Charge) Exists() bool { return c.Status != "" }

// Units returns how many units are charged for.
func (c *Charge) Units() (units int64) {
	for _, l := range c.Lines {
		units += l.Units
	}
	return units
}

// Final reports whether nothing more is owed.
func (c *Charge) Final() bool { return c.Status.Final() }

// Waivable reports whether the charge is for overage, and no invoice has been chosen for it.
func (c *Charge) Waivable() bool {
	return c.Kind == ForOverage && c.Draft == "" && c.Invoice == nil && !c.Final()
}

// SmallCharges lists one customer's charges that are Waiting, oldest first. Some may have been waived since.
type SmallCharges struct {
	IDs []string `json:"ids,omitempty"`
}
