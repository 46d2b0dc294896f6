/**
 * Returns what the payer must fix before buying anything: an unpaid invoice or a missing card.
 * @param {Entitlements | undefined} me
 * @returns {Hold | undefined}
 */
export function holdOf(me: Entitlements | undefined): Hold | undefined;
export function upgradeOffers(pricing: Pricing, me: Entitlements, upgrade: Upgrade, levels?: Levels): Offer[];
export function yearlySaving(pricing: Pricing): string | false;
/** @import { Addon, Entitlements, Order, Plan, Price, Pricing, Product, Upgrade } from "./shapes.js" */
/** @import { Levels } from "./terms.js" */
/**
 * @typedef {object} Offer One card.
 * @property {Product & Partial<Plan>} product
 * @property {Price} [price]
 * @property {string} [lead] What the lines add to.
 * @property {string[]} lines
 * @property {string} [saving] Of the year over twelve months.
 * @property {Trial} [trial] Set while the plan can be tried.
 * @property {string} [total]
 * @property {Picker} [picker]
 * @property {boolean} [here] It keeps the present plan.
 * @property {string} [note] Whose it is, or why it is not sold.
 * @property {Action} [action]
 * @property {boolean} [contact] Only staff can sell it.
 */
/** @typedef {{value: number, min: number, max: number, pick: (seats: number) => Offer}} Picker */
/** @typedef {{days: number, card?: boolean, tooMany?: string}} Trial tooMany says why it is not for the seats that are chosen. */
/** @typedef {{label: string, order: Order}} Action */
/** @typedef {Action & {text: string}} Hold What a subscription needs before anything more is sold. */
/** @type {(pricing: Pricing, key: string) => string} */
export const nameOf: (pricing: Pricing, key: string) => string;
export const TOTAL_LATER: "You will see your new total before you confirm.";
/** @type {(product: Product | undefined, interval: string | undefined) => Price | undefined} */
export const priceBy: (product: Product | undefined, interval: string | undefined) => Price | undefined;
/** @type {(product: Product & Partial<Plan>, price: Price | undefined) => boolean} */
export const bySales: (product: Product & Partial<Plan>, price: Price | undefined) => boolean;
export function upgradesOf(me: Entitlements | undefined): Upgrade[];
/** @type {(me: Entitlements) => Hold} It stops only further overage, so other things are still sold. */
export const overageHold: (me: Entitlements) => Hold;
/** @type {(me: Entitlements, order: Order) => unknown[]} */
export const keysOf: (me: Entitlements, order: Order) => unknown[];
/**
 * Returns a card for each listed plan. picked keeps the seats chosen for each.
 * @type {(pricing: Pricing, me: Entitlements | undefined, interval: string, levels: Levels, picked: Map<string, number>) => Offer[]}
 */
export const planOffers: (pricing: Pricing, me: Entitlements | undefined, interval: string, levels: Levels, picked: Map<string, number>) => Offer[];
/**
 * One card.
 */
export type Offer = {
    product: Product & Partial<Plan>;
    price?: Price | undefined;
    /**
     * What the lines add to.
     */
    lead?: string | undefined;
    lines: string[];
    /**
     * Of the year over twelve months.
     */
    saving?: string | undefined;
    /**
     * Set while the plan can be tried.
     */
    trial?: Trial | undefined;
    total?: string | undefined;
    picker?: Picker | undefined;
    /**
     * It keeps the present plan.
     */
    here?: boolean | undefined;
    /**
     * Whose it is, or why it is not sold.
     */
    note?: string | undefined;
    action?: Action | undefined;
    /**
     * Only staff can sell it.
     */
    contact?: boolean | undefined;
};
export type Picker = {
    value: number;
    min: number;
    max: number;
    pick: (seats: number) => Offer;
};
/**
 * tooMany says why it is not for the seats that are chosen.
 */
export type Trial = {
    days: number;
    card?: boolean;
    tooMany?: string;
};
export type Action = {
    label: string;
    order: Order;
};
/**
 * What a subscription needs before anything more is sold.
 */
export type Hold = Action & {
    text: string;
};
import type { Entitlements } from "./shapes.js";
import type { Pricing } from "./shapes.js";
import type { Upgrade } from "./shapes.js";
import type { Levels } from "./terms.js";
import type { Product } from "./shapes.js";
import type { Price } from "./shapes.js";
import type { Plan } from "./shapes.js";
import type { Order } from "./shapes.js";
