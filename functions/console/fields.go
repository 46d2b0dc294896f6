package console

import (
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/target"
)

// This file lists the fields of each part of the catalog.

func mapped[T, U any](all []T, describe func(T) U) (described []U) {
	for _, item := range all {
		described = append(described, describe(item))
	}
	return described
}

func heading(text string) field { return field{Type: "heading", Label: text} }

// pickOr is a select between a default, which is left unwritten, and one other value.
func pickOr(name, label string, usual, other option) field {
	f := pick(name, label, "", []option{{"", usual.Label}, other})
	f.Usual = usual.Value
	return f
}

func pick(name, label, help string, options []option) field {
	return field{Name: name, Label: label, Help: help, Type: "select", Options: options}
}

func people(name, label string) field {
	return field{Name: name, Label: label, Type: "list", Picker: "users", Help: "IDs or e-mail addresses. " + listHelp}
}

func workspaceList(name, label string) field {
	return field{Name: name, Label: label, Type: "list", Picker: "workspaces", Help: "IDs. " + listHelp}
}

const timeHelp = "Such as 2027-03-01, or 2027-03-01T09:00:00Z."

var identity = []field{
	{Name: "key", Label: "Key", Help: "What code calls it: lower case, and never changed."},
	{Name: "name", Label: "Name"},
	{Name: "description", Label: "Description", Type: "textarea"},
}

// pickFrom is a select in a row, whose first value holds unless another is chosen. A row that is left alone stays blank.
func pickFrom(name, label, usual string, values []string) field {
	others := slices.DeleteFunc(slices.Clone(values), func(value string) bool { return value == usual })
	f := pick(name, label, "", choices(usual, others...))
	f.Implied = usual
	return f
}

func pricing(c *catalog.Catalog) []field {
	return []field{
		{Name: "prices", Label: "Prices", Type: "rows", Help: "price", Row: []field{
			pickFrom("interval", "Interval", "month", catalog.Intervals),
			moneyField(c, "cents", "Price", ""), {Name: "stripe_price", Label: "Stripe price"},
			moneyField(c, "sale.cents", "Sale price", ""), {Name: "sale.stripe_price", Label: "Sale Stripe price"},
			{Name: "sale.starts_at", Label: "Sale starts"}, {Name: "sale.ends_at", Label: "Sale ends"},
		}},
		{
			Name:  "retired_stripe_prices",
			Label: "Retired Stripe prices",
			Type:  "list",
			Help:  "No longer sold, but still held by subscribers. " + listHelp,
		},
	}
}

// byFeature is a mapping from features to amounts or cells, as valueType says.
func byFeature(c *catalog.Catalog, name, label, noun, valueLabel, valueType string) field {
	wanted := (*catalog.FeatureSpec).Limited
	if valueType == "cell" {
		wanted = anyFeature
	}
	return field{Name: name, Label: label, Type: "pairs", Help: noun, Row: []field{
		pick("key", "Feature", "", orBlank("—", featureOptions(c, wanted))),
		{Name: "value", Label: valueLabel, Type: valueType, FeatureOf: namedBy(c, "key")},
	}}
}

// overageField is a mapping from features to what their overage costs.
func overageField(c *catalog.Catalog) field {
	chargeable := func(spec *catalog.FeatureSpec) bool { return spec.CheckChargeable() == nil }
	price := moneyField(c, "value.cents", "Rate", "Higher plans do not inherit it.")
	price.Required, price.Positive = true, true
	return field{Name: "overage", Label: "Overage", Type: "pairs", Help: "rate for overage", Row: []field{
		pick("key", "Feature", "Metered, by the week or longer.", orBlank("—", featureOptions(c, chargeable))),
		price,
		{
			Name: "value.per", Label: "For each", Type: "amount", FeatureOf: namedBy(c, "key"), Positive: true,
			Help: "In its unit. Blank for 1, or its smallest step if it has decimals.",
		},
		moneyField(c, "value.cap_cents", "Cap", "For a period, unless a workspace sets its own. Blank for none."),
	}}
}

const valueHelp = `Text, a number, or a list such as ["a", "b"]. Put text in quotes if it is empty or looks like a number.`

func planFields(c *catalog.Catalog) []field {
	return slices.Concat(identity, []field{
		heading("On the pricing page"),
		pick("listing", "Listing", "", choices("public", "contact", "hidden")),
		{Name: "active", Label: "Active", Type: "check", On: true, Help: "Those who hold an inactive plan keep it."},
		{Name: "popular", Label: "Marked as popular", Type: "check"},
		{Name: "highlights", Label: "Highlights", Type: "lines", Help: "One a line."},
		heading("Trial"),
		{Name: "trial_days", Label: "Trial days"},
		{Name: "trial_card", Label: "The trial needs a card", Type: "check", Help: "It starts at checkout, and converts by itself."},
		{Name: "trial_max_seats", Label: "Most seats on trial", Help: "Blank for no cap."},
		byFeature(c, "trial_entitlements", "Cells that replace the plan's on trial", "cell", "true, false, a limit or a value", "cell"),
	}, pricing(c), []field{
		overageField(c),
		byFeature(c, "per_seat", "Limits that each seat raises", "limit", "For each seat", "amount"),
		{Name: "min_seats", Label: "Fewest seats", Help: "1 unless set."},
		{Name: "max_seats", Label: "Most seats"},
		{Name: "versions", Label: "Versions, for earlier terms", Type: "rows", Help: "version", Row: []field{
			{Name: "key", Label: "Version"},
			{Name: "held_before", Label: "For those who held it before"},
			{Name: "ends_at", Label: "Ends at"},
			{Name: "entitlements", Label: "Cells, as feature = value", Type: "cells", FeatureOf: namedBy(c, "")},
			{Name: "per_seat", Label: "For each seat, as feature = number", Type: "cells", FeatureOf: namedBy(c, "")},
		}},
	})
}

func addonFields(c *catalog.Catalog) []field {
	return slices.Concat(identity, []field{
		pick("min_plan", "Lowest plan", "It counts only from this plan up.", orBlank("any", planOptions(c))),
		pick("included_from", "Included from", "", orBlank("no plan", planOptions(c))),
		{
			Name:    "plans",
			Label:   "Only on these plans",
			Type:    "checks",
			Options: planOptions(c),
			Help:    "With none, every plan from the lowest up.",
		},
		{Name: "max_quantity", Label: "Most units"},
		{Name: "requires", Label: "Requires", Type: "checks", Options: addonOptions(c)},
		{Name: "excludes", Label: "Cannot be held with", Type: "checks", Options: addonOptions(c)},
		byFeature(c, "adds", "Raises limits", "limit", "For each unit", "amount"),
		byFeature(c, "grants", "Grants", "grant", "true, a limit or a value", "cell"),
	}, pricing(c))
}

func topUpFields(c *catalog.Catalog) []field {
	return slices.Concat(identity[:2], []field{
		pick("feature", "Feature", "A metered one.", orBlank("—", featureOptions(c, (*catalog.FeatureSpec).Metered))),
		{Name: "amount", Label: "Amount", Type: "amount", FeatureOf: namedBy(c, "feature"), Help: unitHelp},
		moneyField(c, "cents", "Price", ""),
		{Name: "stripe_price", Label: "Stripe price", Help: "A one-time price. With none, Checkout charges the price."},
		{Name: "expires_days", Label: "Days that it lasts", Help: "Blank for ever."},
	})
}

func featureFields(c *catalog.Catalog) []field {
	return slices.Concat(identity, []field{
		{Name: "category", Label: "Category"},
		pick("kind", "Kind", "A count is of things that exist; a metered feature resets; a config feature is a value.",
			choices("boolean", "count", "metered", "config")),
		{Name: "unit", Label: "Unit", Help: "Shown after an amount, such as GB."},
		{Name: "decimals", Label: "Decimals", Help: "With 1, your application sends 15 for what is typed and shown here as 1.5."},
		{Name: "listed", Label: "Listed on pricing pages", Type: "check", On: true, Help: "An unlisted feature works all the same."},
		heading("Who has it"),
		pick("min_plan", "Lowest plan", "", orBlank("set in the matrix", planOptions(c))),
		pick("addon", "Needs the add-on", "", orBlank("none", addonOptions(c))),
		{
			Name: "default", Label: "Default", Type: "cell", FeatureOf: beingEdited,
			Help: "Where no plan says: true, false, an amount in its unit, unlimited or a value.",
		},
		{Name: "toggle_default", Label: "On until a workspace switches it off", Type: "check", On: true},
		{Name: "requires", Label: "Requires", Type: "list", Help: "Keys of other features. " + listHelp},
		{Name: "roles", Label: "Roles", Type: "list", Help: listHelp + " With none, every role."},
		{Name: "always_reachable", Label: "Reachable after a trial has expired", Type: "check"},
		heading("Release"),
		pick("stage", "Stage", "", choices("ga", "planned", "alpha", "beta", "deprecated")),
		{Name: "launch_at", Label: "Launch at", Help: timeHelp},
		people("alpha_users", "Alpha users"),
		heading("Counting"),
		pick("reset", "Resets every", "For a metered feature.",
			choices("month, if metered", "minute", "hour", "day", "week", "month", "year")),
		{Name: "every", Label: "How many of those", Help: "1 unless set."},
		pick("anchor", "Periods follow", "", choices("calendar", "billing", "first_use")),
		pick("scope", "Counted for each", "", choices("workspace", "account", "user")),
		{Name: "rollover.max", Label: "Most that rolls over", Type: "amount", FeatureOf: beingEdited, Help: "In its unit. Blank for none."},
		{Name: "rollover.periods", Label: "Periods that rollover lasts", Help: "1 unless set."},
		{Name: "prorate", Label: "Prorate: a change of allowance counts only for the rest of the period", Type: "check"},
		byFeature(c, "draws", "Also counts against", "feature", "Cost of each unit", "amount"),
		{Name: "alerts", Label: "Alerts, in percent", Type: "json", Help: "[80, 100] unless set; [] for none."},
		{Name: "soft", Label: "Soft limit: allow more, and report the overage", Type: "check"},
		{Name: "log_days", Label: "Days of usage log", Help: "1 to 400, to record who used it. Blank for no log."},
		heading("À la carte"),
		moneyField(c, "price_cents", "Monthly price", ""),
		moneyField(c, "cost_cents", "Cost", "No bundle sells it for less."),
	})
}

func segmentFields(*catalog.Catalog) []field {
	return slices.Concat(identity, []field{
		{Name: "active", Label: "Active", Type: "check", On: true, Help: "A paused segment matches nobody."},
		pickOr("match", "Match", option{"any", "any rule"}, option{"all", "all rules"}),
		{Name: "rules", Label: "Rules", Type: "rows", Help: "rule", Row: []field{
			{
				Name:    "attribute",
				Label:   "Attribute",
				Suggest: choices("", "user.id", "user.email", "user.role", "workspace.id", "plan", "status", "now"),
			},
			pickFrom("op", "Operator", "in", target.Operators()),
			{Name: "values", Label: "Values", Type: "list", Help: listHelp + ` Quote one that has a comma: "Acme, Inc."`},
			{Name: "negate", Label: "Negate", Type: "check"}, {Name: "ignore_case", Label: "Any letter case", Type: "check"},
		}},
		heading("Always in"), people("users", "Users"), workspaceList("workspaces", "Workspaces"),
		heading("Never in"), people("exclude_users", "Excluded users"), workspaceList("exclude_workspaces", "Excluded workspaces"),
	})
}

func flagFields(c *catalog.Catalog) []field {
	fields := slices.Concat(identity, []field{
		{Name: "enabled", Label: "Enabled", Type: "check", Help: "The kill switch: off stops it for everyone, admins too."},
		pick("status", "Status", "A label; it changes no answer.", choices("—", "development", "active", "deprecated")),
		heading("Audience"),
		pick("audience", "Audience", "A flag that names anyone is targeted, and stays so until you open it.",
			choices("by its lists", "everyone", "targeted")),
		{
			Name:    "segments",
			Label:   "Segments",
			Type:    "checks",
			Options: segmentOptions(c),
		},
		people("users", "Users"), workspaceList("workspaces", "Workspaces"),
		heading("Rollout"),
		{Name: "rollout", Label: "Percent of the audience", Help: "0 to 100; blank for all. Raising it drops nobody."},
		pick("rollout_by", "Rolled out by", "", choices("user", "workspace")),
		{Name: "salt", Label: "Salt", Help: "Changing it reshuffles who is in."},
		{Name: "default_value", Label: "Default value", Type: "json", Help: "JSON, or plain text."},
		{Name: "variants", Label: "Variants", Type: "rows", Help: "variant", Row: []field{
			{Name: "key", Label: "Variant"}, {Name: "weight", Label: "Weight"}, {Name: "value", Label: "Value", Type: "json"},
		}},
	})
	fields[0].Help, fields[0].Suggest = "A feature's key, to narrow it; or a new key, to stand alone.", featureOptions(c, anyFeature)
	return fields
}

func settingsFields(c *catalog.Catalog) []field {
	return []field{
		pick("default_plan", "Default plan", "For a workspace with nothing else.", orBlank("none: no access", planOptions(c))),
		pickOr("unknown_workspaces", "A workspace that was never created", option{"deny", "is denied"},
			option{"default_plan", "answers as a new one"}),
		pickOr("billing_scope", "A subscription covers", option{"workspace", "its workspace"}, option{"account", "its whole account"}),
		pickOr("on_trial_end", "When a trial ends", option{"lapse", "fall back to the default plan"},
			option{"block", "block until someone pays"}),
		{Name: "past_due_grace_days", Label: "Days of grace when a payment fails"},
		pickOr("paused_collection", "While collection is paused",
			option{"keep", "keep access"}, option{"suspend", "suspend it from the next period"}),
		pickOr("downgrades", "A downgrade takes effect", option{"now", "at once"}, option{"period_end", "at the end of the period"}),
		{Name: "checkout.promotion_codes", Label: "Checkout takes promotion codes", Type: "check"},
		{Name: "checkout.top_up_promotion_codes", Label: "Checkout takes promotion codes for top-ups", Type: "check"},
		{Name: "checkout.automatic_tax", Label: "Checkout adds tax with Stripe Tax", Type: "check"},
		{Name: "ignored_stripe_prices", Label: "Ignored Stripe prices", Type: "list", Help: "Those of your other products. " + listHelp},
		{Name: "upgrade_url", Label: "Upgrade address", Help: "Where a denial sends people."},
		{Name: "currency", Label: "Currency", Help: "usd unless set."},
		{Name: "bundle_decay", Label: "Bundle decay", Help: "0 to 1: how much of each further feature's margin is charged."},
		{Name: "ladder", Label: "Each plan inherits from the one below", Type: "check", On: true},
		{Name: "zero_means_unlimited", Label: "A limit of 0 means unlimited", Type: "check"},
	}
}
