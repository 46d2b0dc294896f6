/**
 * Returns the parts of a paywall or a pricing table. While there is a hold, no card has a buy button.
 * @param {Options} options
 * @param {Pricing} pricing
 * @param {Hold | undefined} hold
 */
export function shop({ checkout, trial, portal, plansUrl, billingUrl, contactUrl }: Options, pricing: Pricing, hold: Hold | undefined): {
    cardGrid: (offers: Offer[]) => false | (HTMLElement & object);
    overageNotice: (me: Entitlements, level: Level, upgrade: Upgrade | undefined) => HTMLElement | undefined;
    unpaidOverage: (me: Entitlements) => HTMLElement;
    billing: (me: Entitlements | undefined) => false | (HTMLElement & object) | undefined;
    contactUs: () => HTMLElement & object;
    plansPage: string | undefined;
    portalButton: (me: Entitlements) => false | HTMLElement | undefined;
    /** @param {string} [more] */
    notice: (more?: string) => HTMLElement | undefined;
};
import type { Options } from "./connection.js";
import type { Pricing } from "./shapes.js";
import type { Hold } from "./offers.js";
import type { Offer } from "./offers.js";
import type { Entitlements } from "./shapes.js";
import type { Level } from "./shapes.js";
import type { Upgrade } from "./shapes.js";
