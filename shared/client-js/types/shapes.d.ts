/**
 * Who asks, as your backend asserts it.
 */
export type User = {
    id?: string | undefined;
    email?: string | undefined;
    /**
     * In the workspace.
     */
    role?: string | undefined;
    /**
     * super_admin and admin bypass plans and limits.
     */
    platform_role?: string | undefined;
    attributes?: Record<string, unknown> | undefined;
};
/**
 * Whom a call is about.
 */
export type Subject = {
    workspace: string;
    user?: User;
};
/**
 * Seats and add-ons' quantities are totals. A top-up is bought alone, and quantity says how many.
 */
export type Order = {
    plan?: string;
    interval: string;
    seats?: number;
    addons: {
        key: string;
        quantity: number;
    }[];
    top_up?: string;
    quantity?: number;
};
/**
 * How amounts are shown: with 1 decimal, 15 is 1.5. Calls and answers count in whole steps.
 */
export type Measure = {
    unit?: string;
    decimals?: number;
};
/**
 * What a config feature holds.
 */
export type Value = string | number | string[];
/**
 * In over_limit of checkout and change: a count that the order leaves above its limit.
 */
export type Excess = Measure & {
    feature: string;
    used: number;
    limit: number;
};
/**
 * What to buy, or to pay, to turn a denial into an allow.
 */
export type Upgrade = {
    /**
     * Cheapest first.
     */
    plans: string[];
    addon?: string | undefined;
    /**
     * Every add-on, when more than one is needed.
     */
    addons?: string[] | undefined;
    /**
     * How many more units of the add-on.
     */
    quantity?: number | undefined;
    /**
     * The add-on is enough on the present plan, and each plan is enough without it.
     */
    addon_alone?: boolean | undefined;
    /**
     * The total to hold: on the present plan if seats_alone, else on the first of the plans that is sold by the seat.
     */
    seats?: number | undefined;
    /**
     * More seats are enough on the present plan.
     */
    seats_alone?: boolean | undefined;
    /**
     * Where add-ons or seats are needed: each way to buy, as checkout takes it.
     */
    orders?: Order[] | undefined;
    /**
     * A top-up that would lift the limit, in place of all else.
     */
    top_up?: string | undefined;
    /**
     * How many of it.
     */
    top_up_quantity?: number | undefined;
    /**
     * What that many cost together.
     */
    top_up_cents?: number | undefined;
    /**
     * The plans and add-ons that only staff can sell.
     */
    contact?: string[] | undefined;
    /**
     * A payment failed, and paying it is enough.
     */
    pay?: boolean | undefined;
    /**
     * The spending cap stops further overage, and raising it is enough.
     */
    raise_cap?: boolean | undefined;
    /**
     * The subscription is paused for want of a card.
     */
    card?: boolean | undefined;
    url?: string | undefined;
};
export type DenialReason = "unknown_feature" | "unknown_workspace" | "not_released" | "flag_off" | "not_targeted" | "trial_expired" | "override_off" | "no_subscription" | "subscription_inactive" | "plan_required" | "addon_required" | "prerequisite" | "workspace_off" | "role_denied" | "limit_reached";
export type AllowReason = "admin_bypass" | "alpha" | "flag" | "override" | "plan" | "addon" | "purchased" | "default" | "recorded";
/**
 * Later releases may add others.
 */
export type Reason = DenialReason | AllowReason | (string & {});
export type Decision = {
    allowed: boolean;
    reason: Reason;
    feature: string;
    /**
     * Null when unlimited.
     */
    limit: number | null;
    variant?: string | undefined;
    /**
     * Read it with textValue, numberValue or listValue.
     */
    value?: unknown;
    unit?: string | undefined;
    decimals?: number | undefined;
    /**
     * The required feature that was denied.
     */
    prerequisite?: string | undefined;
    /**
     * Absent when money would not help.
     */
    upgrade?: Upgrade | undefined;
};
export type CheckDetails = {
    plan: string | null;
    plan_version?: string | null | undefined;
    revision: string;
    action?: string | undefined;
    licence_problem?: string | undefined;
    /**
     * One for each feature, in order.
     */
    results?: Decision[] | undefined;
    /**
     * The cache gave what it last knew, as Plangate did not answer.
     */
    stale?: boolean | undefined;
};
/**
 * With several features, the decision is the one that decided it, and its upgrade unlocks them all.
 */
export type Check = Decision & CheckDetails;
/**
 * What a workspace will hold from a moment on.
 */
export type ScheduledChange = {
    at: string;
    plan: string | null;
    interval: string | null;
    seats: number | null;
    addons: string[];
    addon_quantities: Record<string, number>;
};
export type Entitlements = {
    workspace?: string | undefined;
    plan: string | null;
    /**
     * Null for the plan's present terms.
     */
    plan_version?: string | null | undefined;
    /**
     * Null unless the plan is sold by the seat.
     */
    seats?: number | null | undefined;
    status: string;
    addons: string[];
    addon_quantities?: Record<string, number> | undefined;
    trial_ends_at: string | null;
    current_period_end: string | null;
    cancels_at: string | null;
    /**
     * Of the subscription that a purchase would change; absent when there is none.
     */
    interval?: string | undefined;
    /**
     * A payment has failed, and nothing more is sold until it is paid.
     */
    payment_due?: boolean | undefined;
    /**
     * When access ends, or ended, unless that payment is made.
     */
    grace_ends_at?: string | undefined;
    /**
     * Only staff can add to the subscription.
     */
    changes_by_hand?: boolean | undefined;
    scheduled?: ScheduledChange | null | undefined;
    /**
     * What its subscriptions cost for one interval, before tax; null if that is not known.
     */
    recurring_cents?: number | null | undefined;
    /**
     * Of its subscriptions.
     */
    currency?: string | null | undefined;
    currency_decimals?: number | null | undefined;
    /**
     * A change is made if its invoice is paid by then.
     */
    pending_until?: string | null | undefined;
    /**
     * Plans that would give nothing, and must not be offered.
     */
    covered_plans?: string[] | undefined;
    /**
     * By an expired trial.
     */
    locked: boolean;
    upgrade_url?: string | undefined;
    revision: string;
    features: Record<string, Decision>;
    account?: string | null | undefined;
    licence_problem?: string | undefined;
    /**
     * When this was decided, by the server's clock.
     */
    now?: string | undefined;
    /**
     * When the clock alone next changes it; null for never.
     */
    valid_until?: string | null | undefined;
    /**
     * The cache gave what it last knew, as Plangate did not answer.
     */
    stale?: boolean | undefined;
};
/**
 * A level's remaining is the allowance left, plus granted, less reserved. At 0 those are used up, but overage may follow.
 */
export type Credits = {
    /**
     * What is left of grants and rollover.
     */
    granted?: number | undefined;
    /**
     * What open reservations hold.
     */
    reserved?: number | undefined;
};
/**
 * cents is the price of each per units that are begun. It is not available on trial, while a payment is owed, and with no subscription.
 */
export type OveragePrice = {
    cents: number;
    per: number;
    currency: string;
    available: boolean;
};
export type OverageCost = {
    /**
     * What the overage in used costs.
     */
    overage_cents?: number | undefined;
    /**
     * The most that it may cost in a period. Null for no cap, and on a plan that sells no overage.
     */
    cap_cents?: number | null | undefined;
    /**
     * Absent on a plan that sells no overage.
     */
    overage_price?: OveragePrice | undefined;
};
export type Level = Measure & Credits & OverageCost & {
    used: number;
    limit: number | null;
    remaining: number | null;
    overage: number;
    resets_at: string | null;
    upgrade?: Upgrade;
};
/**
 * A level of /v1/me/usage. allowed says whether one more fits, and draws is what that takes from each pool.
 */
export type Count = Level & {
    allowed?: boolean;
    reason?: Reason;
    limited_by?: string;
    draws?: Record<string, number>;
};
/**
 * The use that a token may see. A null key is the rest, and user is null for everyone's use.
 */
export type MyBreakdown = Measure & {
    items: {
        key: string | null;
        amount: number;
    }[];
    total: number;
    complete: boolean;
    user: string | null;
    names: Record<string, string>;
};
export type UsageDetails = {
    /**
     * The feature that stood in the way.
     */
    limited_by?: string | undefined;
    /**
     * The counts that the feature draws on.
     */
    draws?: Record<string, Level> | undefined;
    /**
     * How many more can be reserved before an allowance or a cap is used up, or a top-up is bought.
     * Absent unless overage is charged or a top-up is automatic.
     */
    headroom?: number | undefined;
    /**
     * Of a reserve that is allowed: what to settle.
     */
    reservation?: string | undefined;
    /**
     * When that lapses.
     */
    expires_at?: string | undefined;
    /**
     * The ID of the grant that was made.
     */
    grant?: string | undefined;
};
export type Usage = Level & UsageDetails & {
    allowed: boolean;
    reason: Reason;
    replayed: boolean;
    plan_version?: string | null;
};
/**
 * For the usage log: up to 10 names, each with a text of up to 128 bytes.
 */
export type Properties = Record<string, string>;
/**
 * One change of a count.
 */
export type UsageRecord = {
    id: string;
    at: string;
    /**
     * In a pool's log, the feature that drew.
     */
    feature: string;
    /**
     * In the units of the feature asked for; negative where the count fell.
     */
    amount: number;
    /**
     * Another than the one asked about, where an account shares the count.
     */
    workspace: string;
    user: string | null;
    properties: Properties;
};
/**
 * Where a count's use went.
 */
export type Breakdown = {
    /**
     * They add up to total. The key is empty for use with no user or
     * without the property, and null for the rest, which the log does not keep apart.
     */
    items: {
        key: string | null;
        amount: number;
    }[];
    total: number;
    /**
     * False if some use is only in the rest, or is older than the log.
     */
    complete: boolean;
    unit?: string | undefined;
    decimals?: number | undefined;
};
/**
 * An amount beside the allowance. remaining, spent, expired and taken_back add up to it.
 */
export type Grant = {
    id: string;
    feature: string;
    /**
     * manual, top_up or rollover. Later releases may add others.
     */
    source: string;
    amount: number;
    remaining: number;
    spent: number;
    expired: number;
    taken_back: number;
    created_at: string;
    /**
     * Null for never.
     */
    expires_at: string | null;
    note?: string | undefined;
    unit?: string | undefined;
    decimals?: number | undefined;
};
export type Claims = {
    sub: string;
    org_id: string;
    workspace_id: string;
    plan: string;
    rev: string;
    exp: number;
    iat: number;
    active_features?: string[];
    feature_mask?: string;
    usage_scope?: string;
};
/**
 * With contact, only staff sell it.
 */
export type Price = {
    interval: string;
    cents: number;
    regular_cents?: number;
    contact?: boolean;
};
export type Product = {
    key: string;
    name: string;
    description?: string;
    prices: Price[];
};
export type PlanTerms = {
    /**
     * What it includes, with its limit for the fewest seats; null for none.
     */
    features: Record<string, number | null>;
    /**
     * Of its config features.
     */
    values?: Record<string, Value> | undefined;
    /**
     * What each further seat adds to a limit.
     */
    per_seat?: Record<string, number> | undefined;
    /**
     * Set where it is sold by the seat. Its prices are then for one.
     */
    min_seats?: number | undefined;
    max_seats?: number | undefined;
    /**
     * The trial takes a card, and becomes a subscription.
     */
    trial_card?: boolean | undefined;
    trial_max_seats?: number | null | undefined;
    /**
     * How much less the yearly price is than twelve monthly ones, for one seat.
     */
    yearly_saving?: {
        cents: number;
        percent: number;
    } | undefined;
    /**
     * What use past the allowance costs, by feature.
     */
    overage?: Record<string, {
        cents: number;
        per: number;
        cap_cents: number | null;
    }> | undefined;
};
export type Plan = Product & PlanTerms & {
    listing: string;
    default: boolean;
    popular: boolean;
    trial_days: number;
    highlights?: string[];
};
/**
 * The overage of one period, or one automatic top-up.
 */
export type Charge = {
    id: string;
    kind: "overage" | "top_up";
    /**
     * accruing, pending, waiting, unbilled, invoiced, unpaid, paid, waived or void.
     */
    status: string;
    workspace: string | null;
    /**
     * Null unless an account owns the count.
     */
    account: string | null;
    feature: string;
    start: string | null;
    end: string | null;
    /**
     * Before tax.
     */
    cents: number;
    currency: string;
    lines: {
        description: string;
        units: number;
        cents: number;
    }[];
    /**
     * Its ID in Stripe.
     */
    invoice: string | null;
    /**
     * Why its payment failed, or why it could not be invoiced.
     */
    why?: string | undefined;
    /**
     * Why it was waived.
     */
    note?: string | undefined;
};
/**
 * There is a charge for each payer that the period had.
 */
export type PeriodCost = {
    overage_cents?: number;
    invoice?: string | null;
    charges?: Charge[];
};
/**
 * A period that has closed. limit is that at its end, and null where that was unlimited or was not recorded.
 */
export type Period = PeriodCost & {
    start: string;
    end: string;
    used: number;
    limit: number | null;
    from_grants: number;
    overage: number;
};
export type AddonRules = {
    plans?: string[];
    requires?: string[];
    excludes?: string[];
    max_quantity?: number;
};
export type Addon = Product & AddonRules & {
    min_plan?: string;
    included_from?: string;
    adds?: Record<string, number>;
    grants?: Record<string, Value | boolean>;
};
/**
 * A period is every of reset. draws is what one use takes from each pool.
 */
export type FeatureTerms = Measure & {
    key: string;
    name: string;
    kind?: string;
    reset?: string;
    every?: number;
    per_user?: boolean;
    draws?: Record<string, number>;
};
/**
 * addon is the add-on that unlocks it. With prorate, a change of allowance counts only for the rest of the period.
 */
export type Feature = FeatureTerms & {
    description?: string;
    category?: string;
    addon?: string;
    prorate?: boolean;
};
/**
 * An amount that is bought once.
 */
export type TopUp = {
    key: string;
    name: string;
    feature: string;
    amount: number;
    cents: number;
    expires_days?: number;
};
export type Pricing = {
    currency: string;
    /**
     * How many digits of cents come after the point, as Stripe counts the currency.
     */
    currency_decimals?: number | undefined;
    upgrade_url?: string | undefined;
    /**
     * When one takes effect, unless its order says otherwise.
     */
    downgrades?: "now" | "period_end" | undefined;
    plans: Plan[];
    addons: Addon[];
    top_ups?: TopUp[] | undefined;
    features: Feature[];
};
