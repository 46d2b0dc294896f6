/**
 * The client's calls about counts, grants and reservations.
 * @template {string} F
 * @extends {WorkspaceCalls<F>}
 */
export class UsageCalls<F extends string> extends WorkspaceCalls<F> {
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
     * @param {LoggedOptions & {signal?: AbortSignal}} [options] An abort ends the wait. A consume that was sent already may still count.
     * @returns {Promise<Usage>}
     */
    consume(subject: Subject, feature: F, options?: LoggedOptions & {
        signal?: AbortSignal;
    }): Promise<Usage>;
    /**
     * Counts up to 100 amounts, each if it fits, and returns a result for each in order. One that fails has an error, and leaves
     * the others alone. It throws only if no item has an answer.
     * @param {(Subject & LoggedOptions & {feature: F})[]} items
     * @param {{signal?: AbortSignal}} [options]
     * @returns {Promise<BatchResult[]>}
     */
    batch(items: (Subject & LoggedOptions & {
        feature: F;
    })[], { signal }?: {
        signal?: AbortSignal;
    }): Promise<BatchResult[]>;
    /**
     * Gives an amount back.
     * @param {Subject} subject
     * @param {F} feature
     * @param {LoggedOptions & {resetsAt?: string | null}} [options] With the resets_at of the consume's answer, a later period is left alone.
     */
    release(subject: Subject, feature: F, options?: LoggedOptions & {
        resetsAt?: string | null;
    }): Promise<Usage>;
    /**
     * Replaces the count.
     * @param {Subject} subject
     * @param {F} feature
     * @param {LoggedOptions & {amount: number, note?: string}} options A note puts it in the audit log.
     */
    setUsage(subject: Subject, feature: F, options: LoggedOptions & {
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
     * @param {LoggedOptions & {ttlSeconds?: number}} [options] It is held for 300 seconds unless you say otherwise, and a day at most.
     */
    reserve(subject: Subject, feature: F, options?: LoggedOptions & {
        ttlSeconds?: number;
    }): Promise<Usage>;
    /**
     * Drops a hold and counts what the work cost, even above the hold or the limit. It is safe to repeat with the same amount.
     * @param {Subject} subject
     * @param {string} reservation
     * @param {number} amount 0 cancels.
     * @param {{properties?: Properties}} [options] They are added to those of the reserve.
     * @returns {Promise<Usage>}
     */
    settle({ workspace }: Subject, reservation: string, amount: number, { properties }?: {
        properties?: Properties;
    }): Promise<Usage>;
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
     * Lists the records of a feature that has log_days, newest first. A page can be short and yet not the last.
     * @param {string} workspace
     * @param {F} feature
     * @param {LogOptions & {cursor?: string}} [options] from and to can also be times, of which to is not included.
     * @returns {Promise<{items: UsageRecord[], next_cursor?: string}>}
     */
    usageRecords(workspace: string, feature: F, options?: LogOptions & {
        cursor?: string;
    }): Promise<{
        items: UsageRecord[];
        next_cursor?: string;
    }>;
    /**
     * Breaks down the use of a feature that has log_days. With no dates, it is that of the running period.
     * @param {string} workspace
     * @param {F} feature
     * @param {LogOptions & {by?: "day" | "user" | "feature" | `property:${string}`}} [options] It is by day unless you say otherwise.
     * @returns {Promise<Breakdown>}
     */
    usageBreakdown(workspace: string, feature: F, options?: LogOptions & {
        by?: "day" | "user" | "feature" | `property:${string}`;
    }): Promise<Breakdown>;
    #private;
}
export type LoggedOptions = UsageOptions & {
    properties?: Properties;
};
/**
 * Picks a part of a usage log. user is a user's ID. from and to are the first and the last date in the workspace's zone.
 */
export type LogOptions = {
    user?: string;
    from?: string;
    to?: string;
};
import { WorkspaceCalls } from "./client-workspaces.js";
import type { Subject } from "./shapes.js";
import type { Usage } from "./shapes.js";
import type { BatchResult } from "./batch.js";
import type { Level } from "./shapes.js";
import type { UsageOptions } from "./client.js";
import type { Grant } from "./shapes.js";
import type { Properties } from "./shapes.js";
import type { Period } from "./shapes.js";
import type { UsageRecord } from "./shapes.js";
import type { Breakdown } from "./shapes.js";
