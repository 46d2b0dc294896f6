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

/** @typedef {{plans: string[], addon?: string, addons?: string[], quantity?: number, addon_alone?: boolean, url?: string}} Upgrade */

/**
 * @typedef {object} Decision
 * @property {boolean} allowed
 * @property {string} reason
 * @property {string} feature
 * @property {number | null} limit Null when unlimited.
 * @property {string} [variant]
 * @property {unknown} [value]
 * @property {Upgrade} [upgrade] Absent when money would not help.
 */

/**
 * @typedef {object} Entitlements
 * @property {string | null} plan
 * @property {string} status
 * @property {string[]} addons
 * @property {string | null} trial_ends_at
 * @property {string | null} current_period_end
 * @property {string | null} cancels_at
 * @property {boolean} locked By an expired trial.
 * @property {string} [upgrade_url]
 * @property {string} revision
 * @property {Record<string, Decision>} features
 */

/** @typedef {{used: number, limit: number | null, remaining: number | null, overage: number, resets_at: string | null}} Level */

/** @typedef {Level & {allowed: boolean, reason: string, replayed: boolean, upgrade?: Upgrade}} Usage */

/** @typedef {{sub: string, org_id: string, workspace_id: string, plan: string, rev: string, exp: number, iat: number, active_features?: string[], feature_mask?: string}} Claims */

/** @typedef {{interval: string, cents: number, regular_cents?: number}} Price */

/** @typedef {{key: string, name: string, description?: string, prices: Price[]}} Product */

/** @typedef {Product & {listing: string, default: boolean, popular: boolean, trial_days: number, highlights?: string[], features: Record<string, number | null>}} Plan */

/** @typedef {{currency: string, upgrade_url?: string, plans: Plan[], addons: Product[], features: {key: string, name: string}[]}} Pricing */

export {};
