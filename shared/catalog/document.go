// Package catalog holds what a product sells and to whom it is shown: plans,
// add-ons, features, flags and segments.
//
// A Document is the catalog as people write it. Next turns it into the Release
// that follows the stored one; releases are immutable and numbered. Compile
// indexes a release into the Catalog that decisions read. The package does no
// I/O. Below it, catalogfile reads and writes documents, and edit changes them.
package catalog

import (
	"cmp"
	"encoding/json"
	"time"

	"github.com/plangate/plangate/shared/target"
)

// Document is a whole catalog. In the struct tags, `enum` lists a field's
// values, `key` marks keys, which are read in any letter case, and `verbatim`
// marks text that keeps its outer spaces.
type Document struct {
	Settings Settings      `json:"settings,omitzero"`
	Plans    []Plan        `json:"plans,omitempty"`
	Addons   []AddonSpec   `json:"addons,omitempty"`
	TopUps   []TopUp       `json:"top_ups,omitempty"`
	Features []FeatureSpec `json:"features,omitempty"`
	Segments []Segment     `json:"segments,omitempty"`
	Flags    []Flag        `json:"flags,omitempty"`
}

// Settings apply to the whole catalog.
type Settings struct {
	DefaultPlan        string   `json:"default_plan,omitempty" key:"true"`
	Ladder             *bool    `json:"ladder,omitempty"`
	OnTrialEnd         string   `json:"on_trial_end,omitempty" enum:"lapse,block"`
	PastDueGraceDays   int      `json:"past_due_grace_days,omitempty"`
	BillingScope       string   `json:"billing_scope,omitempty" enum:"workspace,account"`
	ZeroMeansUnlimited bool     `json:"zero_means_unlimited,omitempty"`
	UpgradeURL         string   `json:"upgrade_url,omitempty"`
	Currency           string   `json:"currency,omitempty" key:"true"`
	BundleDecay        *float64 `json:"bundle_decay,omitempty"`

	PausedCollection    string           `json:"paused_collection,omitempty" enum:"keep,suspend"`
	Downgrades          string           `json:"downgrades,omitempty" enum:"now,period_end"`
	UnknownWorkspaces   string           `json:"unknown_workspaces,omitempty" enum:"deny,default_plan"`
	IgnoredStripePrices []string         `json:"ignored_stripe_prices,omitempty"`
	Checkout            CheckoutSettings `json:"checkout,omitzero"`
}

// CheckoutSettings are passed to Stripe Checkout.
type CheckoutSettings struct {
	PromotionCodes bool `json:"promotion_codes,omitempty"`
	AutomaticTax   bool `json:"automatic_tax,omitempty"`
	// TopUpPromotionCodes is apart from PromotionCodes, because a code for 100% off a plan would give credits away.
	TopUpPromotionCodes bool `json:"top_up_promotion_codes,omitempty"`
}

// Inherits reports whether each plan inherits from the one below it.
func (s *Settings) Inherits() bool { return orTrue(s.Ladder) }

// SuspendsWhilePaused reports whether paused collection ends access.
func (s *Settings) SuspendsWhilePaused() bool { return s.PausedCollection == "suspend" }

// AutoCreatesWorkspaces reports whether a workspace that was never created answers as a new one.
func (s *Settings) AutoCreatesWorkspaces() bool { return s.UnknownWorkspaces == "default_plan" }

// AccountBilling reports whether workspaces share their account's best plan.
func (s *Settings) AccountBilling() bool { return s.BillingScope == "account" }

// CurrencyCode returns the currency of every price.
func (s *Settings) CurrencyCode() string { return cmp.Or(s.Currency, "usd") }

// BlocksAfterTrial reports whether an ended trial locks the workspace.
func (s *Settings) BlocksAfterTrial() bool { return s.OnTrialEnd == "block" }

// Plan is one rung of the ladder, or one independent package.
type Plan struct {
	Key                 string          `json:"key" key:"true"`
	Name                string          `json:"name,omitempty"`
	Description         string          `json:"description,omitempty"`
	Listing             string          `json:"listing,omitempty" enum:"public,contact,hidden"`
	Active              *bool           `json:"active,omitempty"`
	Popular             bool            `json:"popular,omitempty"`
	Highlights          []string        `json:"highlights,omitempty"`
	TrialDays           int             `json:"trial_days,omitempty"`
	TrialCard           bool            `json:"trial_card,omitempty"`
	TrialMaxSeats       int64           `json:"trial_max_seats,omitempty"`
	TrialEntitlements   map[string]Cell `json:"trial_entitlements,omitempty" key:"true"`
	Prices              []Price         `json:"prices,omitempty"`
	RetiredStripePrices []string        `json:"retired_stripe_prices,omitempty"`
	Entitlements        map[string]Cell `json:"entitlements,omitempty" key:"true"`

	// PerSeat is how much of each feature a seat adds to the plan's own cell.
	PerSeat  map[string]int64 `json:"per_seat,omitempty" key:"true"`
	MinSeats *int64           `json:"min_seats,omitempty"`
	MaxSeats *int64           `json:"max_seats,omitempty"`
	Versions []PlanVersion    `json:"versions,omitempty"`

	// Overage is by feature. Higher plans do not inherit it.
	Overage map[string]Overage `json:"overage,omitempty" key:"true"`
}

// IsActive reports whether the plan may still be taken up. Workspaces that
// hold an inactive plan keep it.
func (p *Plan) IsActive() bool { return orTrue(p.Active) }

// Listed reports whether the plan is shown to customers.
func (p *Plan) Listed() bool { return p.IsActive() && p.Listing != "hidden" }

// Price is what a plan or add-on costs for one billing interval.
type Price struct {
	Interval    string `json:"interval" enum:"month,year"`
	Cents       int64  `json:"cents"`
	StripePrice string `json:"stripe_price,omitempty"`
	Sale        *Sale  `json:"sale,omitempty"`
}

// Sale replaces a price from StartsAt until EndsAt; either may be absent.
type Sale struct {
	Cents       int64     `json:"cents"`
	StripePrice string    `json:"stripe_price,omitempty"`
	StartsAt    time.Time `json:"starts_at,omitzero"`
	EndsAt      time.Time `json:"ends_at,omitzero"`
}

// OnSale reports whether the price's sale is running.
func (p *Price) OnSale(now time.Time) bool {
	return p.Sale != nil && !now.Before(p.Sale.StartsAt) && (p.Sale.EndsAt.IsZero() || now.Before(p.Sale.EndsAt))
}

// AddonSpec is an add-on as written. It is bought beside a plan, and unlocks features, raises limits, or both.
type AddonSpec struct {
	Key                 string           `json:"key" key:"true"`
	Name                string           `json:"name,omitempty"`
	Description         string           `json:"description,omitempty"`
	MinPlan             string           `json:"min_plan,omitempty" key:"true"`
	IncludedFrom        string           `json:"included_from,omitempty" key:"true"`
	Prices              []Price          `json:"prices,omitempty"`
	RetiredStripePrices []string         `json:"retired_stripe_prices,omitempty"`
	Adds                map[string]int64 `json:"adds,omitempty" key:"true"`
	Grants              map[string]Cell  `json:"grants,omitempty" key:"true"`
	Plans               []string         `json:"plans,omitempty" key:"true"`
	Requires            []string         `json:"requires,omitempty" key:"true"`
	Excludes            []string         `json:"excludes,omitempty" key:"true"`
	MaxQuantity         *int64           `json:"max_quantity,omitempty"`
}

// FeatureSpec is a feature as written: something that a workspace may or may not use.
type FeatureSpec struct {
	Key             string    `json:"key" key:"true"`
	Name            string    `json:"name,omitempty"`
	Description     string    `json:"description,omitempty"`
	Category        string    `json:"category,omitempty"`
	Kind            string    `json:"kind,omitempty" enum:"boolean,count,metered,config"`
	Unit            string    `json:"unit,omitempty"`
	Decimals        int       `json:"decimals,omitempty"`
	MinPlan         string    `json:"min_plan,omitempty" key:"true"`
	Addon           string    `json:"addon,omitempty" key:"true"`
	Default         *Cell     `json:"default,omitempty"`
	Requires        []string  `json:"requires,omitempty" key:"true"`
	Roles           []string  `json:"roles,omitempty"`
	ToggleDefault   *bool     `json:"toggle_default,omitempty"`
	AlwaysReachable bool      `json:"always_reachable,omitempty"`
	Stage           string    `json:"stage,omitempty" enum:"planned,alpha,beta,ga,deprecated"`
	AlphaUsers      []string  `json:"alpha_users,omitempty"`
	LaunchAt        time.Time `json:"launch_at,omitzero"`
	Reset           string    `json:"reset,omitempty" enum:"minute,hour,day,week,month,year"`
	Every           *int64    `json:"every,omitempty"`
	Anchor          string    `json:"anchor,omitempty" enum:"calendar,billing,first_use"`
	Scope           string    `json:"scope,omitempty" enum:"workspace,account,user"`
	// Draws is what each unit costs of other counted features.
	Draws    map[string]int64 `json:"draws,omitempty" key:"true"`
	Rollover *Rollover        `json:"rollover,omitempty"`
	// Prorate makes a change of allowance in mid-period count only for the time that is left.
	Prorate bool `json:"prorate,omitempty"`
	// Alerts are the percentages of the limit at which an event is emitted.
	Alerts *[]int64 `json:"alerts,omitempty"`
	Soft   bool     `json:"soft,omitempty"`
	// LogDays is for how long each change of the count is kept on record. It is nil for no log.
	LogDays *int64 `json:"log_days,omitempty"`
	// Listed is false for a feature that pricing pages leave out.
	Listed     *bool  `json:"listed,omitempty"`
	PriceCents *int64 `json:"price_cents,omitempty"`
	CostCents  int64  `json:"cost_cents,omitempty"`
}

// Limited reports whether the feature is counted.
func (spec *FeatureSpec) Limited() bool { return spec.Kind == "count" || spec.Metered() }

// Config reports whether the feature's cells are values, which are not counted.
func (spec *FeatureSpec) Config() bool { return spec.Kind == "config" }

// Metered reports whether the feature's count resets.
func (spec *FeatureSpec) Metered() bool { return spec.Kind == "metered" }

// Alpha reports whether only the feature's alpha users may have it.
func (spec *FeatureSpec) Alpha() bool { return spec.Stage == "alpha" }

// Released reports whether anyone may have the feature yet.
func (spec *FeatureSpec) Released(now time.Time) bool {
	return spec.Stage != "planned" && !now.Before(spec.LaunchAt)
}

// OnByDefault reports whether the feature is on where no toggle is set.
func (spec *FeatureSpec) OnByDefault() bool { return orTrue(spec.ToggleDefault) }

// Segment is a named group of users and workspaces.
type Segment struct {
	Key               string        `json:"key" key:"true"`
	Name              string        `json:"name,omitempty"`
	Description       string        `json:"description,omitempty"`
	Active            *bool         `json:"active,omitempty"`
	Users             []string      `json:"users,omitempty"`
	Workspaces        []string      `json:"workspaces,omitempty"`
	ExcludeUsers      []string      `json:"exclude_users,omitempty"`
	ExcludeWorkspaces []string      `json:"exclude_workspaces,omitempty"`
	Match             string        `json:"match,omitempty" enum:"any,all"`
	Rules             []target.Rule `json:"rules,omitempty"`
}

// IsActive reports whether the segment matches anyone.
func (s *Segment) IsActive() bool { return orTrue(s.Active) }

// Flag narrows the feature of the same key, or stands alone.
type Flag struct {
	Key          string          `json:"key" key:"true"`
	Name         string          `json:"name,omitempty"`
	Description  string          `json:"description,omitempty"`
	Enabled      bool            `json:"enabled" required:"false"`
	Status       string          `json:"status,omitempty" enum:"development,active,deprecated"`
	Audience     string          `json:"audience,omitempty" enum:"everyone,targeted"`
	Segments     []string        `json:"segments,omitempty" key:"true"`
	Users        []string        `json:"users,omitempty"`
	Workspaces   []string        `json:"workspaces,omitempty"`
	Rollout      *int            `json:"rollout,omitempty"`
	RolloutBy    string          `json:"rollout_by,omitempty" enum:"user,workspace"`
	Salt         string          `json:"salt,omitempty"`
	DefaultValue json.RawMessage `json:"default_value,omitempty"`
	Variants     []Variant       `json:"variants,omitempty"`
}

const targeted = "targeted"

// Targeted reports whether the flag reaches only those whom it names.
func (f *Flag) Targeted() bool { return f.Audience == targeted }

func (f *Flag) namesAnyone() bool { return len(f.Segments)+len(f.Users)+len(f.Workspaces) > 0 }

// Variant is one arm of an experiment.
type Variant struct {
	Key    string          `json:"key" key:"true"`
	Weight int             `json:"weight"`
	Value  json.RawMessage `json:"value,omitempty"`
}

func orTrue(b *bool) bool { return b == nil || *b }
