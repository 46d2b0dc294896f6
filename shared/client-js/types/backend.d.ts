/**
 * What is left out stays as it is.
 */
export type Profile = {
    name?: string | undefined;
    account?: string | undefined;
    time_zone?: string | undefined;
    stripe_customer?: string | undefined;
    /**
     * Replaces all of them.
     */
    attributes?: Record<string, unknown> | undefined;
};
export type Standing = Omit<Entitlements, "workspace" | "features" | "locked" | "upgrade_url" | "account" | "now" | "valid_until" | "stale">;
export type WorkspaceDetails = {
    id: string;
    name: string;
    account: string | null;
    time_zone: string;
    stripe_customer: string | null;
    created_at: string;
    attributes?: Record<string, unknown> | undefined;
    toggles?: Record<string, {
        enabled: boolean;
        allowed_roles?: string[];
    }> | undefined;
};
export type Workspace = Standing & WorkspaceDetails;
/**
 * The removal of a user's or a workspace's data from all that Plangate stores.
 */
export type Erasure = {
    id: string;
    kind: "user" | "workspace";
    status: "open" | "done";
    requested_at: string;
    done_at?: string | undefined;
    /**
     * Those that still name them. Only the answer to the request has them.
     */
    catalog_lists?: {
        kind: string;
        key: string;
        field: string;
    }[] | undefined;
};
/**
 * With no allowed_roles, the feature's own apply.
 */
export type Toggle = {
    enabled: boolean;
    allowed_roles?: string[];
};
/**
 * A workspace, and its owner or admin.
 */
export type Manager = {
    workspace: string;
    user: User;
};
/**
 * The moment at which a downgrade or a cancellation takes effect.
 */
export type When = "now" | "period_end";
/**
 * Seats and add-ons' quantities are totals.
 */
export type Basket = {
    plan?: string | undefined;
    /**
     * month or year.
     */
    interval?: string | undefined;
    seats?: number | undefined;
    addons?: (string | {
        key: string;
        quantity?: number;
    })[] | undefined;
    /**
     * Those to hold à la carte.
     */
    features?: string[] | undefined;
    /**
     * Of a downgrade; the catalog's downgrades unless set.
     */
    when?: When | undefined;
};
export type Checkout = Basket & {
    top_up?: string;
    quantity?: number;
    trial?: boolean;
    success_url?: string;
    cancel_url?: string;
};
/**
 * Send the buyer to url. A portal link stops working at expires_at.
 */
export type Redirect = {
    id: string;
    url: string;
    kind: string;
    expires_at?: string;
    over_limit?: Excess[];
    no_credit?: Excess[];
};
/**
 * Part of an amount; cents is for the whole quantity.
 */
export type Line = {
    key?: string;
    name: string;
    quantity?: number;
    cents: number;
};
/**
 * The answer to change, cancel and resume. Its amounts are in its currency.
 */
export type Change = {
    /**
     * With payment_required, send the buyer to url.
     */
    outcome: "preview" | "applied" | "scheduled" | "payment_required";
    effective_at?: string | null | undefined;
    currency: string;
    currency_decimals?: number | undefined;
    due_now_cents: number;
    /**
     * They add up to due_now_cents.
     */
    due_lines?: Line[] | undefined;
    credit_cents?: number | undefined;
    /**
     * For one interval afterwards; null if that is not known.
     */
    recurring_cents?: number | null | undefined;
    recurring_lines?: Line[] | undefined;
    interval?: string | undefined;
    keeps?: string[] | undefined;
    /**
     * The keys of the features and add-ons that go.
     */
    loses?: string[] | undefined;
    /**
     * Limits that get smaller. from is null for unlimited.
     */
    lowered?: {
        feature: string;
        from: number | null;
        to: number;
    }[] | undefined;
    changes?: string[] | undefined;
    /**
     * Sentences for the buyer: what is kept until when, what is lost, and warnings.
     */
    notes?: string[] | undefined;
    over_limit?: Excess[] | undefined;
    /**
     * The metered counts because of which a decrease gets no credit.
     */
    no_credit?: Excess[] | undefined;
    pending?: boolean | undefined;
    url?: string | undefined;
};
/**
 * It is for a subscription, overage or a top_up.
 */
export type Invoice = {
    id: string;
    at: string;
    cents: number;
    currency: string;
    currency_decimals: number;
    status: string;
    url?: string | null;
    for?: string;
};
/**
 * That top-up is bought when remaining falls under below.
 */
export type AutoTopUp = {
    top_up: string;
    below: number;
    max_per_period: number;
};
/**
 * reason is declined, authentication_required, no_card, offer_changed or refused. The payer can still finish the payment at url.
 */
export type TopUpFailure = AutoTopUp & {
    reason: string;
    at: string;
    url: string | null;
};
export type SpendingLimits = {
    /**
     * Without it, the plan's cap holds. 0 turns overage off.
     */
    cap_cents?: number | null | undefined;
    /**
     * Without it, automatic top-up is off.
     */
    auto_top_up?: AutoTopUp | null | undefined;
};
/**
 * What a workspace has agreed to pay for one feature.
 */
export type Spending = {
    feature: string;
    currency: string;
    /**
     * The workspace's own; null where it has set none.
     */
    cap_cents: number | null;
    /**
     * The cap that holds otherwise; null for none.
     */
    plan_cap_cents: number | null;
    auto_top_up: AutoTopUp | null;
    /**
     * Automatically, in this period.
     */
    top_ups_bought: number;
    /**
     * What switched the automatic top-up off, until it is set again.
     */
    top_up_failure: TopUpFailure | null;
};
export type TopUpOffer = {
    key: string;
    name: string;
    amount: number;
    cents: number;
};
/**
 * As the payer agreed to it. most_cents is what max_per_period of them cost.
 */
export type AgreedTopUp = TopUpOffer & {
    most_cents: number;
};
export type SpendingSoFar = {
    /**
     * The feature's.
     */
    name: string;
    currency_decimals: number;
    /**
     * In this period.
     */
    overage: number;
    overage_cents: number;
    /**
     * Absent on a plan that sells no overage.
     */
    overage_price?: OveragePrice | undefined;
    /**
     * cap_cents, or else plan_cap_cents.
     */
    cap_in_force_cents: number | null;
    resets_at: string | null;
    /**
     * The overage of closed periods that has no invoice yet.
     */
    uninvoiced_cents: number;
    /**
     * Those that can be made automatic.
     */
    top_ups: TopUpOffer[];
    /**
     * Absent while auto_top_up is off.
     */
    agreed_top_up?: AgreedTopUp | undefined;
};
export type FeatureSpending = Spending & SpendingSoFar & Measure;
/**
 * It replaces the setting that set names, and keeps the other. shown is the preview's top_up: if that has changed, the code is offer_changed.
 */
export type SpendingChange = SpendingLimits & {
    feature: string;
    set: "cap" | "auto_top_up";
    shown?: {
        amount: number;
        cents: number;
    };
};
/**
 * notes are sentences for the payer.
 */
export type Agreement = {
    outcome: "preview" | "applied";
    notes: string[];
    top_up?: AgreedTopUp;
};
/**
 * What a payer pays, will pay next, and has been invoiced.
 */
export type Summary = {
    currency: string;
    currency_decimals: number;
    interval?: string | null | undefined;
    /**
     * Null if that is not known.
     */
    recurring_cents: number | null;
    recurring_lines: Line[];
    /**
     * Null if none will come.
     */
    next_invoice: {
        at: string;
        cents: number;
    } | null;
    /**
     * Newest first. Each has a currency of its own.
     */
    invoices: Invoice[];
    /**
     * A change that is made if the invoice at url is paid in time.
     */
    pending: {
        until: string;
        cents: number;
        url: string;
    } | null;
    /**
     * For each feature that has overage or a top-up.
     */
    spending?: FeatureSpending[] | undefined;
    /**
     * An invoice for overage is unpaid, which stops further overage.
     */
    unpaid_overage?: boolean | undefined;
};
/**
 * What <plangate-billing> asks of your backend. It has no workspace: that comes from your session.
 */
export type BillingRequest = {
    action: "summary" | "change" | "cancel" | "resume" | "spending";
    /**
     * Of a change.
     */
    order?: Partial<Order> | undefined;
    /**
     * Of the action of that name.
     */
    spending?: SpendingChange | undefined;
    /**
     * Keeps a downgrade for the period's end. A page cannot ask for the opposite.
     */
    wait?: boolean | undefined;
    dry_run?: boolean | undefined;
    idempotency_key?: string | undefined;
};
export type Quote = {
    /**
     * What checking out grants; send it as features.
     */
    features: string[];
    lines: {
        feature: string;
        cents: number;
        list_cents: number;
    }[];
    subtotal_cents: number;
    total_cents: number;
    discount_percent: number;
    currency: string;
    interval: string;
    not_for_sale?: string[] | undefined;
};
import type { Entitlements } from "./shapes.js";
import type { User } from "./shapes.js";
import type { Excess } from "./shapes.js";
import type { OveragePrice } from "./shapes.js";
import type { Measure } from "./shapes.js";
import type { Order } from "./shapes.js";
