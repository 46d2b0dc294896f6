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
export type Upgrade = {
    plans: string[];
    addon?: string;
    addons?: string[];
    quantity?: number;
    addon_alone?: boolean;
    url?: string;
};
export type Decision = {
    allowed: boolean;
    reason: string;
    feature: string;
    /**
     * Null when unlimited.
     */
    limit: number | null;
    variant?: string | undefined;
    value?: unknown;
    /**
     * Absent when money would not help.
     */
    upgrade?: Upgrade | undefined;
};
export type Entitlements = {
    plan: string | null;
    status: string;
    addons: string[];
    trial_ends_at: string | null;
    current_period_end: string | null;
    cancels_at: string | null;
    /**
     * By an expired trial.
     */
    locked: boolean;
    upgrade_url?: string | undefined;
    revision: string;
    features: Record<string, Decision>;
};
export type Level = {
    used: number;
    limit: number | null;
    remaining: number | null;
    overage: number;
    resets_at: string | null;
};
export type Usage = Level & {
    allowed: boolean;
    reason: string;
    replayed: boolean;
    upgrade?: Upgrade;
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
};
export type Price = {
    interval: string;
    cents: number;
    regular_cents?: number;
};
export type Product = {
    key: string;
    name: string;
    description?: string;
    prices: Price[];
};
export type Plan = Product & {
    listing: string;
    default: boolean;
    popular: boolean;
    trial_days: number;
    highlights?: string[];
    features: Record<string, number | null>;
};
export type Pricing = {
    currency: string;
    upgrade_url?: string;
    plans: Plan[];
    addons: Product[];
    features: {
        key: string;
        name: string;
    }[];
};
