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
export type Invoice = {
    id: string;
    at: string;
    cents: number;
    currency: string;
    currency_decimals: number;
    status: string;
    url?: string | null;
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
};
/**
 * What <plangate-billing> asks of your backend. It has no workspace: that comes from your session.
 */
export type BillingRequest = {
    action: "summary" | "change" | "cancel" | "resume";
    /**
     * Of a change.
     */
    order?: Partial<Order> | undefined;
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
import type { Order } from "./shapes.js";
