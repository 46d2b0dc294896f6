/**
 * Without a summary, it shows what a feature token may read, and no way to change that.
 * @param {Options} options
 * @param {Pricing} pricing
 * @param {Entitlements} me
 * @param {Summary | undefined} summary
 * @param {Button} button
 */
export function billingView(options: Options, pricing: Pricing, me: Entitlements, summary: Summary | undefined, button: Button): HTMLElement & object;
export type Button = (action: BillingAction | FormAction) => HTMLElement;
import type { Options } from "./connection.js";
import type { Pricing } from "./shapes.js";
import type { Entitlements } from "./shapes.js";
import type { Summary } from "./backend.js";
import type { BillingAction } from "./billing-actions.js";
import type { FormAction } from "./billing-actions.js";
