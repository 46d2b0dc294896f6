// Package access decides whether a user of a workspace may use a feature.
//
// The decision is a pure function of a catalog, a workspace, a request and a
// time. Checks, usage, tokens and OFREP all call it, so they cannot disagree.
// decide.go holds the steps in order; the other files say why a decision came out
// as it did, and how long it holds. Package upgrade finds what would lift a denial.
package access

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/target"
	"github.com/plangate/plangate/shared/workspace"
)

// Reason says why a decision allowed or denied.
type Reason string

// The reasons for a denial.
const (
	UnknownFeature       Reason = "unknown_feature"
	UnknownWorkspace     Reason = "unknown_workspace"
	NotReleased          Reason = "not_released"
	FlagOff              Reason = "flag_off"
	NotTargeted          Reason = "not_targeted"
	TrialExpired         Reason = "trial_expired"
	OverrideOff          Reason = "override_off"
	NoSubscription       Reason = "no_subscription"
	SubscriptionInactive Reason = "subscription_inactive"
	PlanRequired         Reason = "plan_required"
	AddonRequired        Reason = "addon_required"
	Prerequisite         Reason = "prerequisite"
	WorkspaceOff         Reason = "workspace_off"
	RoleDenied           Reason = "role_denied"
	LimitReached         Reason = "limit_reached"
)

// The reasons for an allow.
const (
	AdminBypass Reason = "admin_bypass"
	Alpha       Reason = "alpha"
	Flag        Reason = "flag"
	Override    Reason = "override"
	Plan        Reason = "plan"
	Addon       Reason = "addon"
	Purchased   Reason = "purchased"
	Default     Reason = "default"
)

// User is who asks, as the calling backend asserts it.
type User struct {
	ID           string            `json:"id,omitempty"`
	Email        string            `json:"email,omitempty"`
	Role         string            `json:"role,omitempty"`          // in the workspace
	PlatformRole string            `json:"platform_role,omitempty"` // at the vendor
	Attributes   target.Attributes `json:"attributes,omitempty"`
}

// Bypasses reports whether the user is an admin of the vendor. Only the
// platform role counts: any customer can be "admin" of a workspace.
func (u *User) Bypasses() bool {
	return u != nil && (u.PlatformRole == "super_admin" || u.PlatformRole == "admin")
}

// Request is one question. User may be nil.
type Request struct {
	Feature string
	User    *User
}

// Decision is the answer. The zero Decision denies.
type Decision struct {
	Allowed bool
	Reason  Reason
	// Limit is how much of a counted feature is allowed, or catalog.Unlimited.
	// It is 0 in a denial.
	Limit int64
	// Variant is the arm of the flag's experiment, in an allow.
	Variant *catalog.Variant
	// Prerequisite is the required feature that was denied, when one was.
	Prerequisite string

	step step
}

// Decide answers one request. w is nil for an unknown workspace. It does not
// allocate.
func Decide(c *catalog.Catalog, w *workspace.Workspace, r Request, now time.Time) Decision {
	var ev Evaluation
	ev.open(c, w, r.User, now)
	return ev.Decide(r.Feature)
}

// Evaluation is one user of one workspace at one moment. It works out the plan
// once, for any number of decisions.
type Evaluation struct {
	Catalog   *catalog.Catalog
	Workspace *workspace.Workspace // nil when unknown
	Standing  workspace.Standing

	user *User
	who  target.Subject
	// extra holds the add-on units that a what-if evaluation pretends the workspace has bought.
	extra []AddonUnits
	// insider pretends that the user is on every alpha list and is targeted by every flag.
	insider bool
	// userOnly is set where no workspace was named, which is not the same as an unknown one.
	userOnly bool
}

// For opens an evaluation. w and user may be nil.
func For(c *catalog.Catalog, w *workspace.Workspace, user *User, now time.Time) (ev Evaluation) {
	ev.open(c, w, user, now)
	return ev
}

// ForUser opens an evaluation about a user in no workspace, and so on no plan. It can allow only standalone flags.
func ForUser(c *catalog.Catalog, user *User, now time.Time) Evaluation {
	ev := For(c, nil, user, now)
	ev.userOnly = true
	return ev
}

// open initializes a zero Evaluation in place, because copying one costs a fifth of a decision's time.
func (ev *Evaluation) open(c *catalog.Catalog, w *workspace.Workspace, user *User, now time.Time) {
	ev.Catalog = c
	ev.Workspace = w
	ev.user = user
	ev.who.Now = now
	if w != nil {
		ev.Standing.Resolve(w, c, now)
		ev.who.Workspace = w.ID
		ev.who.WorkspaceAttributes = w.Attributes
		ev.who.Plan = ev.Standing.Plan()
		ev.who.Status = ev.Standing.Status
	}
	if user != nil {
		ev.who.UserID = user.ID
		ev.who.Email = user.Email
		ev.who.Role = user.Role
		ev.who.UserAttributes = user.Attributes
	}
}

// OnPlan opens an evaluation about a workspace that has a plan's present terms, its fewest seats and nothing else.
func OnPlan(c *catalog.Catalog, plan string, now time.Time) Evaluation {
	return OnVersion(c, plan, catalog.CurrentTerms, now)
}

// OnVersion is OnPlan for one of the plan's versions.
func OnVersion(c *catalog.Catalog, plan, version string, now time.Time) Evaluation {
	ev := For(c, &workspace.Workspace{Pin: &workspace.Pin{Plan: plan, Version: version}}, nil, now)
	return ev.AfterBuying(c.Rank(plan))
}

// Subject returns what lists and rules see.
func (ev *Evaluation) Subject() target.Subject { return ev.who }

// Plan returns the key of the plan in force; it is empty when there is none.
func (ev *Evaluation) Plan() string { return ev.who.Plan }

// Now returns the moment that the evaluation is about.
func (ev *Evaluation) Now() time.Time { return ev.who.Now }
