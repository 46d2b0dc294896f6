/**
 * If several features are denied, the check reports one that no purchase would lift, if there is one.
 * Where several features are asked for, only the server knows the upgrade that unlocks them all, so this names nothing to buy.
 * @param {Entitlements} all
 * @param {string[]} features
 * @returns {Check}
 */
export function compose(all: Entitlements, features: string[]): Check;
/** @import { Check, Decision, Entitlements } from "./shapes.js" */
/** @type {(features: unknown[]) => boolean} Reports whether the server would take a list of features. */
export const wellFormed: (features: unknown[]) => boolean;
import type { Entitlements } from "./shapes.js";
import type { Check } from "./shapes.js";
