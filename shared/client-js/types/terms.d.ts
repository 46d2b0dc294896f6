export function firstSeats(plan: Plan, me: Entitlements | undefined, levels: Levels): number | undefined;
export function poolAmount(pool: Feature, steps: number): string;
export function termsOf(pricing: Pricing, plan: Plan, seats: number | undefined, levels: Levels): {
    lead?: string;
    lines: string[];
};
export function seatsText(n: number): string;
export function mostSeats(plan: Plan): number;
/**
 * Says how much a plan gives of a feature that it includes, whatever the seats: "10 GB + 5 GB a seat".
 * @type {(pricing: Pricing, plan: Plan, feature: Feature) => string}
 */
export const cellOf: (pricing: Pricing, plan: Plan, feature: Feature) => string;
/** @type {(pricing: Pricing, plan: Plan) => string[]} Lists the allowances past which a plan charges. */
export const overageLines: (pricing: Pricing, plan: Plan) => string[];
/** @type {(pricing: Pricing, key: string | null | undefined) => number} A hidden plan has no rank here: it is -1. */
export const rankOf: (pricing: Pricing, key: string | null | undefined) => number;
/** @type {(pricing: Pricing, addon: Addon, plan: string | null) => boolean} */
export const includedIn: (pricing: Pricing, addon: Addon, plan: string | null) => boolean;
/** @type {(pricing: Pricing, addon: Addon, plan: string | null) => boolean} */
export const soldOn: (pricing: Pricing, addon: Addon, plan: string | null) => boolean;
/** @type {(addon: Addon, feature: Feature) => boolean} Reports whether the add-on turns the feature on. */
export const givenBy: (addon: Addon, feature: Feature) => boolean;
/**
 * Lists what an add-on unlocks, grants and adds.
 * @type {(pricing: Pricing, addon: Addon) => string[]}
 */
export const addonTerms: (pricing: Pricing, addon: Addon) => string[];
export type Levels = Record<string, Level>;
import type { Plan } from "./shapes.js";
import type { Entitlements } from "./shapes.js";
import type { Feature } from "./shapes.js";
import type { Pricing } from "./shapes.js";
import type { Addon } from "./shapes.js";
import type { Level } from "./shapes.js";
