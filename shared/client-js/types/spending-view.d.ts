/** @type {(s: FeatureSpending, button: Button) => HTMLElement} */
export const spendingView: (s: FeatureSpending, button: Button) => HTMLElement;
export type Part = HTMLElement | false | undefined;
import type { FeatureSpending } from "./backend.js";
import type { Button } from "./billing-view.js";
