package client

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"time"
)

// Profile is what your application says about a workspace. A nil field keeps its value, and an empty one clears it.
type Profile struct {
	Name           *string        `json:"name,omitempty"`
	Account        *string        `json:"account,omitempty"`
	TimeZone       *string        `json:"time_zone,omitempty"`
	StripeCustomer *string        `json:"stripe_customer,omitempty"`
	Attributes     map[string]any `json:"attributes,omitzero"` // replaces all of them
}

// String returns a pointer to some text, for a Profile.
func String(text string) *string { return &text }

// Workspace is a tenant, with what it holds.
type Workspace struct {
	ID             string            `json:"id"`
	Name           string            `json:"name"`
	Account        string            `json:"account"`
	TimeZone       string            `json:"time_zone"`
	StripeCustomer string            `json:"stripe_customer"`
	Attributes     map[string]any    `json:"attributes"`
	CreatedAt      time.Time         `json:"created_at"`
	Toggles        map[string]Toggle `json:"toggles"`

	PlanState
	Bill
	PlanVersion      string     `json:"plan_version"` // empty for the plan's present terms
	Interval         string     `json:"interval"`     // of the subscription that a purchase would change
	TrialEndsAt      *time.Time `json:"trial_ends_at"`
	CurrentPeriodEnd *time.Time `json:"current_period_end"`
	CancelsAt        *time.Time `json:"cancels_at"`
	PaymentDue       bool       `json:"payment_due"`     // nothing more is sold until it is paid
	GraceEndsAt      *time.Time `json:"grace_ends_at"`   // when access ends, or ended, without that payment
	ChangesByHand    bool       `json:"changes_by_hand"` // only staff can add to the subscription
	Revision         string     `json:"revision"`
}

// Toggle is a workspace's own switch for a feature.
type Toggle struct {
	Enabled      bool     `json:"enabled"`
	AllowedRoles []string `json:"allowed_roles,omitempty"` // empty keeps the feature's own roles
}

func workspacePath(id string) string { return "/v1/workspaces/" + url.PathEscape(id) }

// changed drops a workspace from the cache. It is also called after a failed write, which may still have taken
// effect.
func (c *Client) changed(ctx context.Context, workspace string, answer *Workspace) {
	account := ""
	if answer != nil {
		account = answer.Account
	}
	c.Cache.drop(workspace, account)
	forgetRemembered(ctx)
}

// Workspace returns a workspace. For one that does not exist, the Error has the code unknown_workspace.
func (c *Client) Workspace(ctx context.Context, id string) (*Workspace, error) {
	return repeat[Workspace](ctx, c, http.MethodGet, workspacePath(id), nil)
}

// PutWorkspace creates or updates a workspace. It never touches billing.
func (c *Client) PutWorkspace(ctx context.Context, id string, p Profile) (*Workspace, error) {
	w, err := repeat[Workspace](ctx, c, http.MethodPut, workspacePath(id), p)
	c.changed(ctx, id, w)
	return w, err
}

// DeleteWorkspace deletes a workspace and its counts. One that does not exist is no error.
func (c *Client) DeleteWorkspace(ctx context.Context, id string) error {
	defer c.changed(ctx, id, nil)
	return c.remove(ctx, workspacePath(id), string(ReasonUnknownWorkspace))
}

// remove sends a DELETE. An error with the code gone counts as success, because an earlier try may have done the
// deletion.
func (c *Client) remove(ctx context.Context, path, gone string) error {
	err := c.retry(ctx, func() error { return c.Do(ctx, http.MethodDelete, path, nil, nil) })
	if problemIn(err).Code == gone {
		return nil
	}
	return err
}

// Trial is what to try.
type Trial struct {
	Plan  string `json:"plan"`
	Seats int64  `json:"seats,omitempty"`
}

// StartTrial starts the account's one trial. It is tried once, since a repeat would be refused:
// after ErrUnavailable, Workspace tells whether it began.
func (c *Client) StartTrial(ctx context.Context, workspace string, t Trial) (*Workspace, error) {
	w := new(Workspace)
	defer c.changed(ctx, workspace, w)
	if err := c.Do(ctx, http.MethodPost, workspacePath(workspace)+"/trial", t, w); err != nil {
		return nil, err
	}
	return w, nil
}

func togglePath(s Subject, feature string) string {
	return workspacePath(s.Workspace) + "/toggles/" + url.PathEscape(feature)
}

// SetToggle switches a feature for the subject's workspace. The subject's user must have the role owner or admin.
func (c *Client) SetToggle(ctx context.Context, s Subject, feature string, t Toggle) (*Workspace, error) {
	defer c.changed(ctx, s.Workspace, nil)
	return repeat[Workspace](ctx, c, http.MethodPut, togglePath(s, feature), struct {
		Toggle
		User *User `json:"user,omitempty"`
	}{t, s.User})
}

// ClearToggle goes back to a feature's default. It needs the same role as SetToggle.
func (c *Client) ClearToggle(ctx context.Context, s Subject, feature string) error {
	if feature == ".." { // a proxy that tidies paths would make this a DELETE of the workspace
		return fmt.Errorf("plangate: %q is not a feature", feature)
	}
	defer c.changed(ctx, s.Workspace, nil)
	body := struct {
		User *User `json:"user,omitempty"`
	}{s.User}
	return c.retry(ctx, func() error { return c.Do(ctx, http.MethodDelete, togglePath(s, feature), body, nil) })
}

// Contact is how staff find a user in the console.
type Contact struct {
	Email string `json:"email,omitempty"`
	Name  string `json:"name,omitempty"`
}

// PutUser registers or updates a user. No check needs that.
func (c *Client) PutUser(ctx context.Context, id string, contact Contact) error {
	return c.retry(ctx, func() error { return c.Do(ctx, http.MethodPut, "/v1/users/"+url.PathEscape(id), contact, nil) })
}

// DeleteUser removes a user. One that does not exist is no error.
func (c *Client) DeleteUser(ctx context.Context, id string) error {
	return c.remove(ctx, "/v1/users/"+url.PathEscape(id), "unknown_user")
}
