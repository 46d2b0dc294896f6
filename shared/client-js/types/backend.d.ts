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
};
export type Checkout = Basket & {
    top_up?: string;
    quantity?: number;
    trial?: boolean;
    success_url?: string;
    cancel_url?: string;
};
/**
 * Send the buyer to url.
 */
export type Redirect = {
    id: string;
    url: string;
    kind: string;
    over_limit?: Excess[];
    no_credit?: Excess[];
};
export type Change = {
    /**
     * With payment_required, send the buyer to url.
     */
    outcome: "preview" | "applied" | "payment_required";
    due_now_cents: number;
    currency: string;
    changes?: string[] | undefined;
    over_limit?: Excess[] | undefined;
    /**
     * The metered counts because of which a decrease gets no credit.
     */
    no_credit?: Excess[] | undefined;
    pending?: boolean | undefined;
    url?: string | undefined;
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
