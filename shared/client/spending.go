package client

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"time"
)

// Spending is what a workspace has agreed to pay for one feature.
type Spending struct {
	Feature      string        `json:"feature"`
	Currency     string        `json:"currency"`
	CapCents     *int64        `json:"cap_cents"`      // the workspace's own; nil where it has set none
	PlanCapCents *int64        `json:"plan_cap_cents"` // the cap that holds otherwise; nil for none
	AutoTopUp    *AutoTopUp    `json:"auto_top_up"`    // nil while it is off
	TopUpsBought int64         `json:"top_ups_bought"` // automatically, in this period
	TopUpFailure *TopUpFailure `json:"top_up_failure"` // what switched AutoTopUp off, until it is set again
}

// AutoTopUp is an agreement to buy a top-up whenever what remains falls under Below.
type AutoTopUp struct {
	TopUp        string `json:"top_up"`
	Below        int64  `json:"below"`
	MaxPerPeriod int64  `json:"max_per_period"` // from 1 to 100
}

// TopUpFailure is why an automatic top-up is off, with the agreement that it ended.
type TopUpFailure struct {
	AutoTopUp
	Reason string    `json:"reason"` // declined, authentication_required, no_card, offer_changed or refused; later releases may add others
	At     time.Time `json:"at"`
	URL    string    `json:"url"` // where the payer can still finish the payment, or empty
}

// SpendingLimits are a cap and an automatic top-up.
type SpendingLimits struct {
	CapCents  *int64     `json:"cap_cents,omitempty"`   // nil for the plan's; 0 turns overage off
	AutoTopUp *AutoTopUp `json:"auto_top_up,omitempty"` // nil for off
}

// Cents returns a pointer to an amount, for a cap.
func Cents(cents int64) *int64 { return &cents }

func spendingPath(workspace, feature string) (string, error) {
	if feature == ".." { // a proxy that tidies paths would make this a call on the workspace
		return "", fmt.Errorf("plangate: %q is not a feature", feature)
	}
	return workspacePath(workspace) + "/spending/" + url.PathEscape(feature), nil
}

// Spending returns a workspace's cap and automatic top-up for a feature.
func (c *Client) Spending(ctx context.Context, workspace, feature string) (*Spending, error) {
	path, err := spendingPath(workspace, feature)
	if err != nil {
		return nil, err
	}
	return repeat[Spending](ctx, c, http.MethodGet, path, nil)
}

// SetSpending replaces both the cap and the automatic top-up. The subject's user is recorded as having agreed.
// It is tried once, since a late repeat could switch on a top-up that has failed meanwhile.
func (c *Client) SetSpending(ctx context.Context, s Subject, feature string, limits SpendingLimits) (*Spending, error) {
	path, err := spendingPath(s.Workspace, feature)
	if err != nil {
		return nil, err
	}
	defer c.changed(ctx, s.Workspace, nil)
	body := struct {
		SpendingLimits
		User *User `json:"user,omitempty"`
	}{limits, s.User}
	set := new(Spending)
	if err := c.Do(ctx, http.MethodPut, path, body, set); err != nil {
		return nil, err
	}
	return set, nil
}

// ClearSpending goes back to the plan's cap, with no automatic top-up.
func (c *Client) ClearSpending(ctx context.Context, s Subject, feature string) error {
	path, err := spendingPath(s.Workspace, feature)
	if err != nil {
		return err
	}
	defer c.changed(ctx, s.Workspace, nil)
	body := struct {
		User *User `json:"user,omitempty"`
	}{s.User}
	return c.retry(ctx, func() error { return c.Do(ctx, http.MethodDelete, path, body, nil) })
}

// The settings that a SpendingChange can replace.
const (
	SetCap       = "cap"
	SetAutoTopUp = "auto_top_up"
)

// SpendingChange replaces a feature's cap or its automatic top-up, and keeps the other.
type SpendingChange struct {
	Feature string `json:"feature"`
	Set     string `json:"set"` // SetCap or SetAutoTopUp; with nil in its field, that setting is removed
	SpendingLimits
	// Shown is the preview's top-up. If the catalog has another by now, the Error has the code offer_changed.
	Shown  *ShownTopUp `json:"shown,omitempty"`
	DryRun bool        `json:"dry_run,omitempty"`
}

// ShownTopUp is what a payer was told that a top-up gives and costs.
type ShownTopUp struct {
	Amount int64 `json:"amount"`
	Cents  int64 `json:"cents"`
}

// TopUpOffer is an amount of a feature at a price.
type TopUpOffer struct {
	Key  string `json:"key"`
	Name string `json:"name"`
	ShownTopUp
}

// AgreedTopUp is an automatic top-up, as it was when the payer agreed to it.
type AgreedTopUp struct {
	TopUpOffer
	MostCents int64 `json:"most_cents"` // what MaxPerPeriod of them cost
}

// Agreement is the answer to a SpendingChange.
type Agreement struct {
	Outcome string       `json:"outcome"`          // preview or applied
	Notes   []string     `json:"notes"`            // sentences for the payer: what they agree to
	TopUp   *AgreedTopUp `json:"top_up,omitempty"` // the one that is switched on
}

// ChangeSpending makes a change or, with DryRun, says what the payer would agree to. Unless it is a dry run, it is tried once.
func (c *Client) ChangeSpending(ctx context.Context, s Subject, change SpendingChange) (*Agreement, error) {
	const path = "/v1/billing/spending"
	body := struct {
		Subject
		SpendingChange
	}{s, change}
	if change.DryRun {
		return repeat[Agreement](ctx, c.waitingForStripe(), http.MethodPost, path, body)
	}
	defer c.changed(ctx, s.Workspace, nil)
	made := new(Agreement)
	if err := c.waitingForStripe().Do(ctx, http.MethodPost, path, body, made); err != nil {
		return nil, err
	}
	return made, nil
}
