/**
 * Calls one Plangate with a service key.
 * @template {string} [F=string] The keys of your features.
 */
export class Plangate<F extends string = string> {
    /** @param {import("./http.js").Connection & {key: string, cache?: boolean | CacheOptions}} connection With cache, checks are answered from memory. */
    constructor(connection: import("./http.js").Connection & {
        key: string;
        cache?: boolean | CacheOptions;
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
     * @returns {Promise<{token: string, expires_at: string}>}
     */
    token(subject: Subject, format?: "list" | "bitmask"): Promise<{
        token: string;
        expires_at: string;
    }>;
    /**
     * Asks whether an amount would fit, and counts nothing.
     * @param {Subject} subject
     * @param {F} feature
     * @param {{amount?: number, current?: number}} [options] With current, your own count is used.
     * @returns {Promise<Usage>}
     */
    checkUsage(subject: Subject, feature: F, { amount, current }?: {
        amount?: number;
        current?: number;
    }): Promise<Usage>;
    /**
     * Counts an amount if it fits.
     * @param {Subject} subject
     * @param {F} feature
     * @param {UsageOptions} [options]
     */
    consume(subject: Subject, feature: F, options?: UsageOptions): Promise<Usage>;
    /**
     * Gives an amount back.
     * @param {Subject} subject
     * @param {F} feature
     * @param {UsageOptions & {resetsAt?: string | null}} [options] With the resets_at of the consume's answer, a later period is left alone.
     */
    release(subject: Subject, feature: F, options?: UsageOptions & {
        resetsAt?: string | null;
    }): Promise<Usage>;
    /**
     * Replaces the count.
     * @param {Subject} subject
     * @param {F} feature
     * @param {UsageOptions & {amount: number, note?: string}} options A note puts it in the audit log.
     */
    setUsage(subject: Subject, feature: F, options: UsageOptions & {
        amount: number;
        note?: string;
    }): Promise<Usage>;
    /**
     * Returns every count of a workspace, and those that its user has alone.
     * @param {Subject} subject
     * @returns {Promise<Record<string, Level>>}
     */
    usageSummary({ workspace, user }: Subject): Promise<Record<string, Level>>;
    /**
     * Gives an amount of a metered feature beside the allowance. The answer's grant is its ID.
     * @param {Subject} subject
     * @param {F} feature
     * @param {UsageOptions & {amount: number, expiresAt?: Date | string, note?: string}} options
     */
    grant(subject: Subject, feature: F, options: UsageOptions & {
        amount: number;
        expiresAt?: Date | string;
        note?: string;
    }): Promise<Usage>;
    /**
     * Lists a workspace's grants, newest first, with those that are spent or expired.
     * @param {string} workspace
     * @param {{user?: string, cursor?: string}} [options] With a user's ID, it lists that user's own instead. cursor is the next_cursor of the page before.
     * @returns {Promise<{items: Grant[], next_cursor?: string}>}
     */
    grants(workspace: string, options?: {
        user?: string;
        cursor?: string;
    }): Promise<{
        items: Grant[];
        next_cursor?: string;
    }>;
    /**
     * Takes back what is left of a grant.
     * @param {string} workspace
     * @param {string} grant
     * @param {{user?: string}} [options] The ID of the user who has it, if its feature is counted for each user.
     * @returns {Promise<void>}
     */
    takeBack(workspace: string, grant: string, options?: {
        user?: string;
    }): Promise<void>;
    /**
     * Holds an amount if it fits, for work whose cost is not yet known. The answer has the reservation to settle.
     * @param {Subject} subject
     * @param {F} feature
     * @param {UsageOptions & {ttlSeconds?: number}} [options] It is held for 300 seconds unless you say otherwise, and a day at most.
     */
    reserve(subject: Subject, feature: F, options?: UsageOptions & {
        ttlSeconds?: number;
    }): Promise<Usage>;
    /**
     * Drops a hold and counts what the work cost, even above the hold or the limit. It is safe to repeat with the same amount.
     * @param {Subject} subject
     * @param {string} reservation
     * @param {number} amount 0 cancels.
     * @returns {Promise<Usage>}
     */
    settle({ workspace }: Subject, reservation: string, amount: number): Promise<Usage>;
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
    /**
     * Lists a feature's past periods, newest first.
     * @param {string} workspace
     * @param {F} feature
     * @param {{user?: string, cursor?: string}} [options]
     * @returns {Promise<{items: Period[], next_cursor?: string}>}
     */
    usageHistory(workspace: string, feature: F, options?: {
        user?: string;
        cursor?: string;
    }): Promise<{
        items: Period[];
        next_cursor?: string;
    }>;
    /**
     * Creates a workspace, or updates the fields that are given.
     * @param {string} id
     * @param {Profile} [profile]
     * @returns {Promise<Workspace>}
     */
    putWorkspace(id: string, profile?: Profile): Promise<Workspace>;
    /**
     * Returns a workspace. It always asks the server.
     * @param {string} id
     * @returns {Promise<Workspace>}
     */
    workspace(id: string): Promise<Workspace>;
    /**
     * Deletes a workspace and its counts. It is tried once.
     * @param {string} id
     * @returns {Promise<void>}
     */
    deleteWorkspace(id: string): Promise<void>;
    /**
     * Starts the account's one trial. It is tried once.
     * @param {string} workspace
     * @param {string} plan
     * @param {{seats?: number}} [options]
     * @returns {Promise<Workspace>}
     */
    startTrial(workspace: string, plan: string, { seats }?: {
        seats?: number;
    }): Promise<Workspace>;
    /**
     * Switches a feature for one workspace.
     * @param {Manager} manager
     * @param {F} feature
     * @param {Toggle} toggle
     * @returns {Promise<Workspace>}
     */
    setToggle({ workspace, user }: Manager, feature: F, toggle: Toggle): Promise<Workspace>;
    /**
     * Goes back to a feature's default.
     * @param {Manager} manager
     * @param {F} feature
     * @returns {Promise<void>}
     */
    clearToggle({ workspace, user }: Manager, feature: F): Promise<void>;
    /**
     * Returns the page at which an order can be completed.
     * @param {string} workspace It replaces any that the order names, which may have come from a browser.
     * @param {Checkout} order
     * @returns {Promise<Redirect>}
     */
    checkout(workspace: string, order: Checkout): Promise<Redirect>;
    /**
     * Changes what a subscriber holds or, with dry_run, says what that would cost. Its tries share one idempotency key.
     * @param {string} workspace
     * @param {Basket & {dry_run?: boolean, idempotency_key?: string}} order
     * @returns {Promise<Change>}
     */
    change(workspace: string, order: Basket & {
        dry_run?: boolean;
        idempotency_key?: string;
    }): Promise<Change>;
    /**
     * Sets how many of an add-on a subscriber holds. It is tried once.
     * @param {string} workspace
     * @param {string} addon
     * @param {number} quantity 0 removes it.
     * @returns {Promise<Change & Standing>}
     */
    setAddon(workspace: string, addon: string, quantity: number): Promise<Change & Standing>;
    /**
     * Returns the page of Stripe's Customer Portal.
     * @param {string} workspace
     * @param {{return_url?: string}} [options]
     * @returns {Promise<Redirect>}
     */
    portal(workspace: string, options?: {
        return_url?: string;
    }): Promise<Redirect>;
    /**
     * Prices features à la carte.
     * @param {{plan?: string, features?: F[], remove?: F[]}} basket
     * @returns {Promise<Quote>}
     */
    quote(basket: {
        plan?: string;
        features?: F[];
        remove?: F[];
    }): Promise<Quote>;
    /**
     * Returns what is for sale.
     * @returns {Promise<Pricing>}
     */
    plans(): Promise<Pricing>;
    #private;
}
/**
 * Give your own key to make your own retries count once too.
 */
export type UsageOptions = {
    amount?: number;
    idempotencyKey?: string;
};
import type { About } from "./events.js";
import type { Subject } from "./shapes.js";
import type { Check } from "./shapes.js";
import type { Entitlements } from "./shapes.js";
import type { Usage } from "./shapes.js";
import type { Level } from "./shapes.js";
import type { Grant } from "./shapes.js";
import type { SpendOptions } from "./spend.js";
import type { Work } from "./spend.js";
import type { Spent } from "./spend.js";
import type { LeaseOptions } from "./lease.js";
import { Lease } from "./lease.js";
import type { Period } from "./shapes.js";
import type { Profile } from "./backend.js";
import type { Workspace } from "./backend.js";
import type { Manager } from "./backend.js";
import type { Toggle } from "./backend.js";
import type { Checkout } from "./backend.js";
import type { Redirect } from "./backend.js";
import type { Basket } from "./backend.js";
import type { Change } from "./backend.js";
import type { Standing } from "./backend.js";
import type { Quote } from "./backend.js";
import type { Pricing } from "./shapes.js";
import type { CacheOptions } from "./cache.js";
