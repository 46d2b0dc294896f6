// The events that Plangate sends, with their field names.

/** @typedef {{workspace?: string, account?: string}} About An account that pools plans has one event, which may name none of its workspaces. */

/**
 * @template {string} Type
 * @template Data
 * @typedef {object} Envelope
 * @property {string} id The same on every delivery of the event.
 * @property {Type} type
 * @property {string} timestamp When it happened.
 * @property {number} sequence Higher for a later event of the same workspace or account.
 * @property {About & Data} data
 */

/** @typedef {{plan: string | null, status: string, seats: number | null, addons: string[], addon_quantities: Record<string, number>}} PlanState */

/**
 * @typedef {{subscription: string, at: string, cancels: boolean, to: Omit<import("./shapes.js").ScheduledChange, "at">}} Schedule
 * With cancels, the change is the end of the plan's subscription.
 */

/**
 * @typedef {object} Threshold
 * @property {string} feature
 * @property {string} [user] Set if the count is a user's.
 * @property {number} percent
 * @property {number} used
 * @property {number} limit
 * @property {number} granted
 * @property {number} remaining
 * @property {string | null} resets_at
 */

/**
 * @typedef {object} InvoicedOverage
 * @property {string} charge
 * @property {string} feature
 * @property {string | null} start
 * @property {string} end
 * @property {number} overage
 * @property {number} overage_cents
 * @property {string} currency
 * @property {string} invoice
 * @property {string} url
 */

/**
 * Switch on type. A later release may send other types, which reach your default case as they came.
 * @typedef {Envelope<"workspace.plan_changed", {from: PlanState, to: PlanState}>
 *   | Envelope<"workspace.change_scheduled", Schedule>
 *   | Envelope<"workspace.change_withdrawn", Schedule>
 *   | Envelope<"contract.ending", {plan: string, ends_at: string, next_plan: string | null, next_starts_at: string | null}>
 *   | Envelope<"trial.ending", {plan: string | null, ends_at: string}>
 *   | Envelope<"trial.ended", {plan: string | null, ends_at: string}>
 *   | Envelope<"payment.failed", {subscription: string, unpaid_since: string, grace_ends_at: string | null}>
 *   | Envelope<"billing.attention", {id: string, subscription?: string, problem: string}>
 *   | Envelope<"usage.threshold_reached", Threshold>
 *   | Envelope<"credits.granted", {grant: string, feature: string, user?: string, source: string, amount: number, expires_at: string | null}>
 *   | Envelope<"spending.cap_reached", {feature: string, cap_cents: number, overage_cents: number, resets_at: string | null}>
 *   | Envelope<"overage.invoiced", InvoicedOverage>
 *   | Envelope<"overage.payment_failed", InvoicedOverage>
 *   | Envelope<"top_up.failed", {feature: string, top_up: string, reason: string, url: string | null}>
 *   | Envelope<"catalog.published", {version: number, summary: string}>
 *   | Envelope<"webhook.test", {webhook: string}>} PlangateEvent
 */

export {};
