export function removals(pricing: Pricing, me: Entitlements, summary: Summary, key: string): BillingAction[];
/** @import { BillingRequest, Summary } from "./backend.js" */
/** @import { Entitlements, Order, Pricing, ScheduledChange } from "./shapes.js" */
/** @typedef {{label: string, question: string, request: BillingRequest}} BillingAction */
/** @typedef {{label: string, read: () => BillingAction | false}} FormAction It is read from a form on the click, and is false while that is not valid. */
/** @type {BillingAction} */
export const CANCEL: BillingAction;
/** @type {BillingAction} */
export const RESUME: BillingAction;
/** @type {BillingAction} */
export const WITHDRAW: BillingAction;
/** @type {BillingAction} */
export const ABANDON: BillingAction;
export type BillingAction = {
    label: string;
    question: string;
    request: BillingRequest;
};
/**
 * It is read from a form on the click, and is false while that is not valid.
 */
export type FormAction = {
    label: string;
    read: () => BillingAction | false;
};
import type { Pricing } from "./shapes.js";
import type { Entitlements } from "./shapes.js";
import type { Summary } from "./backend.js";
import type { BillingRequest } from "./backend.js";
