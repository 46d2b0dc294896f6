/** @import { Plangate } from "./client.js" */
/** @import { Subject, Usage } from "./shapes.js" */
/**
 * @typedef {object} SpendOptions
 * @property {number} [amount] The estimate to hold; 1 unless given.
 * @property {number} [ttlSeconds] How long it is held; 300 unless given.
 * @property {import("./shapes.js").Properties} [properties] For the usage log.
 * @property {AbortSignal} [signal] Once it is aborted, the work does not start. It never stops a settle.
 */
/**
 * @template T
 * @typedef {(signal?: AbortSignal) => {cost: number, result?: T} | Promise<{cost: number, result?: T}>} Work
 */
/**
 * The settle's answer or, after a denial or a failed settle, the reserve's. allowed says whether the work ran.
 * With settleError, the cost may not have been counted: pass reservation and cost to settle later.
 * @template T
 * @typedef {Usage & {result?: T, cost?: number, settleError?: unknown}} Spent
 */
/**
 * @template T
 * @param {Plangate} client
 * @param {Subject} subject
 * @param {string} feature
 * @param {SpendOptions} options
 * @param {Work<T>} work
 * @returns {Promise<Spent<T>>}
 */
export function spend<T>(client: Plangate, subject: Subject, feature: string, options: SpendOptions, work: Work<T>): Promise<Spent<T>>;
export type SpendOptions = {
    /**
     * The estimate to hold; 1 unless given.
     */
    amount?: number | undefined;
    /**
     * How long it is held; 300 unless given.
     */
    ttlSeconds?: number | undefined;
    /**
     * For the usage log.
     */
    properties?: import("./shapes.js").Properties | undefined;
    /**
     * Once it is aborted, the work does not start. It never stops a settle.
     */
    signal?: AbortSignal | undefined;
};
export type Work<T> = (signal?: AbortSignal) => {
    cost: number;
    result?: T;
} | Promise<{
    cost: number;
    result?: T;
}>;
/**
 * The settle's answer or, after a denial or a failed settle, the reserve's. allowed says whether the work ran.
 * With settleError, the cost may not have been counted: pass reservation and cost to settle later.
 */
export type Spent<T> = Usage & {
    result?: T;
    cost?: number;
    settleError?: unknown;
};
import type { Plangate } from "./client.js";
import type { Subject } from "./shapes.js";
import type { Usage } from "./shapes.js";
