export function capForm(s: FeatureSpending, button: Button): HTMLElement;
export function topUpForm(s: FeatureSpending, button: Button): HTMLElement;
/** @type {(label: string, spending: SpendingChange) => BillingAction} */
export const spendingAction: (label: string, spending: SpendingChange) => BillingAction;
import type { FeatureSpending } from "./backend.js";
import type { Button } from "./billing-view.js";
import type { SpendingChange } from "./backend.js";
import type { BillingAction } from "./billing-actions.js";
