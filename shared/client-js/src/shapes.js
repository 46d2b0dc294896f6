// The API's shapes, with its field names.

/**
 * @typedef {object} User Who asks, as your backend asserts it.
 * @property {string} [id]
 * @property {string} [email]
 * @property {string} [role] In the workspace.
 * @property {string} [platform_role] super_admin and admin bypass plans and limits.
 * @property {Record<string, unknown>} [attributes]
 */

/** @typedef {{workspace: string, user?: User}} Subject Whom a call is about. */

/**
 * @typedef {{plan?: string, interval: string, seats?: number, addons: {key: string, quantity: number}[], top_up?: string, quantity?: number}} Order
 * Seats and add-ons' quantities are totals. A top-up is bought alone, and quantity says how many.
 */

/** @typedef {{unit?: string, decimals?: number}} Measure How amounts are shown: with 1 decimal, 15 is 1.5. Calls and answers count in whole steps. */

/** @typedef {string | number | string[]} Value What a config feature holds. */

/** @typedef {Measure & {feature: string, used: number, limit: number}} Excess In over_limit of checkout and change: a count that the order leaves above its limit. */

/**
 * @typedef {object} Upgrade What to buy, or to pay, to turn a denial into an allow.
 * @property {string[]} plans Cheapest first.
 * @property {string} [addon]
 * @property {string[]} [addons] Every add-on, when more than one is needed.
 * @property {number} [quantity] How many more units of the add-on.
 * @property {boolean} [addon_alone] The add-on is enough on the present plan, and each plan is enough without it.
 * @property {number} [seats] The total to hold: on the present plan if seats_alone, else on the first of the plans that is sold by the seat.
 * @property {boolean} [seats_alone] More seats are enough on the present plan.
 * @property {Order[]} [orders] Where add-ons or seats are needed: each way to buy, as checkout takes it.
 * @property {string} [top_up] A top-up that would lift the limit, in place of all else.
 * @property {number} [top_up_quantity] How many of it.
 * @property {number} [top_up_cents] What that many cost together.
 * @property {string[]} [contact] The plans and add-ons that only staff can sell.
 * @property {boolean} [pay] A payment failed, and paying it is enough.
 * @property {boolean} [raise_cap] The spending cap stops further overage, and raising it is enough.
 * @property {boolean} [card] The subscription is paused for want of a card.
 * @property {string} [url]
 */

/**
 * @typedef {"unknown_feature" | "unknown_workspace" | "not_released" | "flag_off" | "not_targeted" | "trial_expired" | "override_off"
 *   | "no_subscription" | "subscription_inactive" | "plan_required" | "addon_required" | "prerequisite" | "workspace_off" | "role_denied"
 *   | "limit_reached"} DenialReason
 */

/** @typedef {"admin_bypass" | "alpha" | "flag" | "override" | "plan" | "addon" | "purchased" | "default" | "recorded"} AllowReason */

/** @typedef {DenialReason | AllowReason | (string & {})} Reason Later releases may add others. */

/**
 * @typedef {object} Decision
 * @property {boolean} allowed
 * @property {Reason} reason
 * @property {string} feature
 * @property {number | null} limit Null when unlimited.
 * @property {string} [variant]
 * @property {unknown} [value] Read it with textValue, numberValue or listValue.
 * @property {string} [unit]
 * @property {number} [decimals]
 * @property {string} [prerequisite] The required feature that was denied.
 * @property {Upgrade} [upgrade] Absent when money would not help.
 */

/**
 * @typedef {object} CheckDetails
 * @property {string | null} plan
 * @property {string | null} [plan_version]
 * @property {string} revision
 * @property {string} [action]
 * @property {string} [licence_problem]
 * @property {Decision[]} [results] One for each feature, in order.
 * @property {boolean} [stale] The cache gave what it last knew, as Plangate did not answer.
 */

/** @typedef {Decision & CheckDetails} Check With several features, the decision is the one that decided it, and its upgrade unlocks them all. */

/**
 * @typedef {{at: string, plan: string | null, interval: string | null, seats: number | null, addons: string[], addon_quantities: Record<string, number>}} ScheduledChange
 * What a workspace will hold from a moment on.
 */

/**
 * @typedef {object} Entitlements
 * @property {string} [workspace]
 * @property {string | null} plan
 * @property {string | null} [plan_version] Null for the plan's present terms.
 * @property {number | null} [seats] Null unless the plan is sold by the seat.
 * @property {string} status
 * @property {string[]} addons
 * @property {Record<string, number>} [addon_quantities]
 * @property {string | null} trial_ends_at
 * @property {string | null} current_period_end
 * @property {string | null} cancels_at
 * @property {string} [interval] Of the subscription that a purchase would change; absent when there is none.
 * @property {boolean} [payment_due] A payment has failed, and nothing more is sold until it is paid.
 * @property {string} [grace_ends_at] When access ends, or ended, unless that payment is made.
 * @property {boolean} [changes_by_hand] Only staff can add to the subscription.
 * @property {ScheduledChange | null} [scheduled]
 * @property {number | null} [recurring_cents] What its subscriptions cost for one interval, before tax; null if that is not known.
 * @property {string | null} [currency] Of its subscriptions.
 * @property {number | null} [currency_decimals]
 * @property {string | null} [pending_until] A change is made if its invoice is paid by then.
 * @property {string[]} [covered_plans] Plans that would give nothing, and must not be offered.
 * @property {boolean} locked By an expired trial.
 * @property {string} [upgrade_url]
 * @property {string} revision
 * @property {Record<string, Decision>} features
 * @property {string | null} [account]
 * @property {string} [licence_problem]
 * @property {string} [now] When this was decided, by the server's clock.
 * @property {string | null} [valid_until] When the clock alone next changes it; null for never.
 * @property {boolean} [stale] The cache gave what it last knew, as Plangate did not answer.
 */

/**
 * @typedef {object} Credits A level's remaining is the allowance left, plus granted, less reserved. At 0 those are used up, but overage may follow.
 * @property {number} [granted] What is left of grants and rollover.
 * @property {number} [reserved] What open reservations hold.
 */

/**
 * @typedef {{cents: number, per: number, currency: string, available: boolean}} OveragePrice
 * cents is the price of each per units that are begun. It is not available on trial, while a payment is owed, and with no subscription.
 */

/**
 * @typedef {object} OverageCost
 * @property {number} [overage_cents] What the overage in used costs.
 * @property {number | null} [cap_cents] The most that it may cost in a period. Null for no cap, and on a plan that sells no overage.
 * @property {OveragePrice} [overage_price] Absent on a plan that sells no overage.
 */

/** @typedef {Measure & Credits & OverageCost & {used: number, limit: number | null, remaining: number | null, overage: number, resets_at: string | null, upgrade?: Upgrade}} Level */

/**
 * @typedef {Level & {allowed?: boolean, reason?: Reason, limited_by?: string, draws?: Record<string, number>}} Count
 * A level of /v1/me/usage. allowed says whether one more fits, and draws is what that takes from each pool.
 */

/**
 * @typedef {Measure & {items: {key: string | null, amount: number}[], total: number, complete: boolean, user: string | null, names: Record<string, string>}} MyBreakdown
 * The use that a token may see. A null key is the rest, and user is null for everyone's use.
 */

/**
 * @typedef {object} UsageDetails
 * @property {string} [limited_by] The feature that stood in the way.
 * @property {Record<string, Level>} [draws] The counts that the feature draws on.
 * @property {number} [headroom] How many more can be reserved before an allowance or a cap is used up, or a top-up is bought.
 *   Absent unless overage is charged or a top-up is automatic.
 * @property {string} [reservation] Of a reserve that is allowed: what to settle.
 * @property {string} [expires_at] When that lapses.
 * @property {string} [grant] The ID of the grant that was made.
 */

/** @typedef {Level & UsageDetails & {allowed: boolean, reason: Reason, replayed: boolean, plan_version?: string | null}} Usage */

/** @typedef {Record<string, string>} Properties For the usage log: up to 10 names, each with a text of up to 128 bytes. */

/**
 * @typedef {object} UsageRecord One change of a count.
 * @property {string} id
 * @property {string} at
 * @property {string} feature In a pool's log, the feature that drew.
 * @property {number} amount In the units of the feature asked for; negative where the count fell.
 * @property {string} workspace Another than the one asked about, where an account shares the count.
 * @property {string | null} user
 * @property {Properties} properties
 */

/**
 * @typedef {object} Breakdown Where a count's use went.
 * @property {{key: string | null, amount: number}[]} items They add up to total. The key is empty for use with no user or
 *   without the property, and null for the rest, which the log does not keep apart.
 * @property {number} total
 * @property {boolean} complete False if some use is only in the rest, or is older than the log.
 * @property {string} [unit]
 * @property {number} [decimals]
 */

/**
 * @typedef {object} Grant An amount beside the allowance. remaining, spent, expired and taken_back add up to it.
 * @property {string} id
 * @property {string} feature
 * @property {string} source manual, top_up or rollover. Later releases may add others.
 * @property {number} amount
 * @property {number} remaining
 * @property {number} spent
 * @property {number} expired
 * @property {number} taken_back
 * @property {string} created_at
 * @property {string | null} expires_at Null for never.
 * @property {string} [note]
 * @property {string} [unit]
 * @property {number} [decimals]
 */

/** @typedef {{sub: string, org_id: string, workspace_id: string, plan: string, rev: string, exp: number, iat: number, active_features?: string[], feature_mask?: string, usage_scope?: string}} Claims */

/** @typedef {{interval: string, cents: number, regular_cents?: number, contact?: boolean}} Price With contact, only staff sell it. */

/** @typedef {{key: string, name: string, description?: string, prices: Price[]}} Product */

/**
 * @typedef {object} PlanTerms
 * @property {Record<string, number | null>} features What it includes, with its limit for the fewest seats; null for none.
 * @property {Record<string, Value>} [values] Of its config features.
 * @property {Record<string, number>} [per_seat] What each further seat adds to a limit.
 * @property {number} [min_seats] Set where it is sold by the seat. Its prices are then for one.
 * @property {number} [max_seats]
 * @property {boolean} [trial_card] The trial takes a card, and becomes a subscription.
 * @property {number | null} [trial_max_seats]
 * @property {{cents: number, percent: number}} [yearly_saving] How much less the yearly price is than twelve monthly ones, for one seat.
 * @property {Record<string, {cents: number, per: number, cap_cents: number | null}>} [overage] What use past the allowance costs, by feature.
 */

/** @typedef {Product & PlanTerms & {listing: string, default: boolean, popular: boolean, trial_days: number, highlights?: string[]}} Plan */

/**
 * @typedef {object} Charge The overage of one period, or one automatic top-up.
 * @property {string} id
 * @property {"overage" | "top_up"} kind
 * @property {string} status accruing, pending, waiting, unbilled, invoiced, unpaid, paid, waived or void.
 * @property {string | null} workspace
 * @property {string | null} account Null unless an account owns the count.
 * @property {string} feature
 * @property {string | null} start
 * @property {string | null} end
 * @property {number} cents Before tax.
 * @property {string} currency
 * @property {{description: string, units: number, cents: number}[]} lines
 * @property {string | null} invoice Its ID in Stripe.
 * @property {string} [why] Why its payment failed, or why it could not be invoiced.
 * @property {string} [note] Why it was waived.
 */

/** @typedef {{overage_cents?: number, invoice?: string | null, charges?: Charge[]}} PeriodCost There is a charge for each payer that the period had. */

/**
 * @typedef {PeriodCost & {start: string, end: string, used: number, limit: number | null, from_grants: number, overage: number}} Period
 * A period that has closed. limit is that at its end, and null where that was unlimited or was not recorded.
 */

/** @typedef {{plans?: string[], requires?: string[], excludes?: string[], max_quantity?: number}} AddonRules */

/** @typedef {Product & AddonRules & {min_plan?: string, included_from?: string, adds?: Record<string, number>, grants?: Record<string, Value | boolean>}} Addon */

/**
 * @typedef {Measure & {key: string, name: string, kind?: string, reset?: string, every?: number, per_user?: boolean, draws?: Record<string, number>}} FeatureTerms
 * A period is every of reset. draws is what one use takes from each pool.
 */

/**
 * @typedef {FeatureTerms & {description?: string, category?: string, addon?: string, prorate?: boolean}} Feature
 * addon is the add-on that unlocks it. With prorate, a change of allowance counts only for the rest of the period.
 */

/** @typedef {{key: string, name: string, feature: string, amount: number, cents: number, expires_days?: number}} TopUp An amount that is bought once. */

/**
 * @typedef {object} Pricing
 * @property {string} currency
 * @property {number} [currency_decimals] How many digits of cents come after the point, as Stripe counts the currency.
 * @property {string} [upgrade_url]
 * @property {"now" | "period_end"} [downgrades] When one takes effect, unless its order says otherwise.
 * @property {Plan[]} plans
 * @property {Addon[]} addons
 * @property {TopUp[]} [top_ups]
 * @property {Feature[]} features
 */

export {};
