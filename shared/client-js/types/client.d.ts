/**
 * Calls one Plangate with a service key.
 * @template {string} [F=string] The keys of your features.
 * @extends {UsageCalls<F>}
 */
export class Plangate<F extends string = string> extends UsageCalls<F> {
    /**
     * @param {import("./http.js").Connection & {key: string, cache?: boolean | CacheOptions, gather?: boolean}} connection
     *   With cache, checks are answered from memory. With gather, concurrent consumes are sent in batches.
     */
    constructor(connection: import("./http.js").Connection & {
        key: string;
        cache?: boolean | CacheOptions;
        gather?: boolean;
    });
    /**
     * Calls any route, once. After a write that can change a decision, the cache drops the workspace that it names, or everything if it names none.
     * @param {string} method
     * @param {string} path
     * @param {unknown} [body]
     * @returns {Promise<any>}
     */
    request(method: string, path: string, body?: unknown): Promise<any>;
    /**
     * Has the cache forget a workspace, with the others of its account, or all that an event may have changed.
     * @param {string | {type: string, data: About}} what
     */
    drop(what: string | {
        type: string;
        data: About;
    }): void;
    /** Empties the cache. */
    dropAll(): void;
    /**
     * Asks whether the subject may use all of some features.
     * @param {Subject} subject
     * @param {...F} features
     * @returns {Promise<Check>}
     */
    check(subject: Subject, ...features: F[]): Promise<Check>;
    /**
     * Checks one feature, and lists the steps that decided it. It always asks the server.
     * @param {Subject} subject
     * @param {F} feature
     * @returns {Promise<Check & {steps: {step: number, name: string, outcome: "pass" | "allow" | "deny", detail: string}[]}>}
     */
    explain(subject: Subject, feature: F): Promise<Check & {
        steps: {
            step: number;
            name: string;
            outcome: "pass" | "allow" | "deny";
            detail: string;
        }[];
    }>;
    /**
     * Returns every decision for a subject.
     * @param {Subject} subject
     * @param {object} [request] Your framework's request. Within one, Plangate is asked once.
     * @returns {Promise<Entitlements>}
     */
    entitlements(subject: Subject, request?: object): Promise<Entitlements>;
    /**
     * Issues a feature token, for a browser or another service.
     * @param {Subject} subject
     * @param {"list" | "bitmask"} [format]
     * @param {{usageScope?: "user" | "workspace" | "account"}} [options] Whose use the holder may see broken down; their own unless set.
     * @returns {Promise<{token: string, expires_at: string}>}
     */
    token(subject: Subject, format?: "list" | "bitmask", { usageScope }?: {
        usageScope?: "user" | "workspace" | "account";
    }): Promise<{
        token: string;
        expires_at: string;
    }>;
    /**
     * Reserves an estimate, runs work if that is allowed, and settles the cost that work returns.
     * If work throws, it cancels the reservation and throws the same. A settle that fails is not thrown: see settleError.
     * @template T
     * @param {Subject} subject
     * @param {F} feature
     * @param {SpendOptions} options
     * @param {Work<T>} work
     * @returns {Promise<Spent<T>>}
     */
    spend<T>(subject: Subject, feature: F, options: SpendOptions, work: Work<T>): Promise<Spent<T>>;
    /**
     * Returns a lease, which reserves blocks of a feature and admits calls from them in memory. Close it when you stop.
     * @param {Subject} subject
     * @param {F} feature
     * @param {LeaseOptions} [options]
     */
    lease(subject: Subject, feature: F, options?: LeaseOptions): Lease;
    #private;
}
/**
 * Give your own key to make your own retries count once too.
 */
export type UsageOptions = {
    amount?: number;
    idempotencyKey?: string;
};
import { UsageCalls } from "./client-usage.js";
import type { About } from "./events.js";
import type { Subject } from "./shapes.js";
import type { Check } from "./shapes.js";
import type { Entitlements } from "./shapes.js";
import type { SpendOptions } from "./spend.js";
import type { Work } from "./spend.js";
import type { Spent } from "./spend.js";
import type { LeaseOptions } from "./lease.js";
import { Lease } from "./lease.js";
import type { CacheOptions } from "./cache.js";
