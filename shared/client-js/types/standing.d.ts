export function endedText(me: Entitlements): string | undefined;
export function nextStep(me: Entitlements): string | undefined;
export function scheduledText(pricing: Pricing, change: ScheduledChange): string;
/** @param {string} until */
export function pendingText(until: string): string;
export function recurringText(me: Entitlements): string | undefined;
/** @import { Entitlements, Pricing, Product, ScheduledChange } from "./shapes.js" */
/** @type {(products: Product[], key: string) => string} A product that is not listed has only its key. */
export const productName: (products: Product[], key: string) => string;
/** @type {(pricing: Pricing, key: string, quantity?: number) => string} */
export const addonText: (pricing: Pricing, key: string, quantity?: number) => string;
/** @type {(pricing: Pricing, me: Entitlements | undefined) => boolean} Reports whether the list prices are in another currency than the subscriber's. */
export const paysInAnother: (pricing: Pricing, me: Entitlements | undefined) => boolean;
import type { Entitlements } from "./shapes.js";
import type { Pricing } from "./shapes.js";
import type { ScheduledChange } from "./shapes.js";
import type { Product } from "./shapes.js";
