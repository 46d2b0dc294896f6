import { WorkspaceCalls } from "./client-workspaces.js";
import { segment } from "./link.js";

/** @import { BatchResult } from "./batch.js" */
/** @import { UsageOptions } from "./client.js" */
/** @import { Link } from "./link.js" */
/** @import { Breakdown, Grant, Level, Period, Properties, Subject, Usage, UsageRecord } from "./shapes.js" */

/** @typedef {UsageOptions & {properties?: Properties}} LoggedOptions */

/**
 * Picks a part of a usage log. user is a user's ID. from and to are the first and the last date in the workspace's zone.
 * @typedef {{user?: string, from?: string, to?: string}} LogOptions
 */

/**
 * Returns the body of a usage call. It has one key for all tries, so that it counts once however many reach the server.
 * @param {Subject} subject
 * @param {string} feature
 * @param {LoggedOptions} options
 */
function bodyOf({ workspace, user }, feature, { amount = 1, idempotencyKey = crypto.randomUUID(), properties }) {
  // JSON would write NaN as null, which the server reads as the default of 1.
  if (!Number.isSafeInteger(amount)) throw new TypeError("amount must be a whole number");
  return { workspace, user, feature, amount, idempotency_key: idempotencyKey, properties };
}

/**
 * The client's calls about counts, grants and reservations.
 * @template {string} F
 * @extends {WorkspaceCalls<F>}
 */
export class UsageCalls extends WorkspaceCalls {
  #link;

  /** @param {Link} link */
  constructor(link) {
    super(link);
    this.#link = link;
  }

  /**
   * @param {string} verb
   * @param {Subject} subject
   * @param {F} feature
   * @param {LoggedOptions} options
   * @param {object} [fields]
   * @returns {Promise<Usage>}
   */
  async #count(verb, subject, feature, options, fields) {
    return this.#link.call("POST", `/v1/usage/${verb}`, { ...bodyOf(subject, feature, options), ...fields });
  }

  /**
   * Asks whether an amount would fit, and counts nothing.
   * @param {Subject} subject
   * @param {F} feature
   * @param {{amount?: number, current?: number}} [options] With current, your own count is used.
   * @returns {Promise<Usage>}
   */
  checkUsage(subject, feature, { amount = 1, current } = {}) {
    if (![amount, current ?? 0].every(Number.isSafeInteger)) return Promise.reject(new TypeError("amount and current must be whole numbers"));
    return this.#link.post("/v1/usage/check", subject, { feature, amount, current });
  }

  /**
   * Counts an amount if it fits.
   * @param {Subject} subject
   * @param {F} feature
   * @param {LoggedOptions & {signal?: AbortSignal}} [options] An abort ends the wait. A consume that was sent already may still count.
   * @returns {Promise<Usage>}
   */
  async consume(subject, feature, options = {}) {
    return this.#link.consume(bodyOf(subject, feature, options), options.signal);
  }

  /**
   * Counts up to 100 amounts, each if it fits, and returns a result for each in order. One that fails has an error, and leaves
   * the others alone. It throws only if no item has an answer.
   * @param {(Subject & LoggedOptions & {feature: F})[]} items
   * @param {{signal?: AbortSignal}} [options]
   * @returns {Promise<BatchResult[]>}
   */
  async batch(items, { signal } = {}) {
    const bodies = items.map((item) => {
      try {
        return JSON.parse(JSON.stringify(bodyOf(item, item.feature, item))); // one that JSON cannot write fails alone
      } catch (error) {
        return error;
      }
    });
    return this.#link.batch(bodies, signal);
  }

  /**
   * Gives an amount back.
   * @param {Subject} subject
   * @param {F} feature
   * @param {LoggedOptions & {resetsAt?: string | null}} [options] With the resets_at of the consume's answer, a later period is left alone.
   */
  release(subject, feature, options = {}) {
    return this.#count("release", subject, feature, options, { resets_at: options.resetsAt ?? undefined });
  }

  /**
   * Replaces the count.
   * @param {Subject} subject
   * @param {F} feature
   * @param {LoggedOptions & {amount: number, note?: string}} options A note puts it in the audit log.
   */
  setUsage(subject, feature, options) {
    return this.#count("set", subject, feature, { ...options, amount: options.amount ?? NaN }, { note: options.note });
  }

  /**
   * Calls a route under a workspace's counts.
   * @param {string} method
   * @param {string} workspace
   * @param {string} rest
   * @param {LogOptions & {cursor?: string, feature?: string, by?: string}} options
   */
  async #under(method, workspace, rest, { feature, user, cursor, from, to, by }) {
    const query = new URLSearchParams();
    for (const [name, value] of Object.entries({ feature, user, cursor, from, to, by })) {
      if (value) query.set(name, value);
    }
    return this.#link.call(method, `/v1/usage/${segment(String(workspace))}${rest}?${query}`);
  }

  /**
   * Returns every count of a workspace, and those that its user has alone.
   * @param {Subject} subject
   * @returns {Promise<Record<string, Level>>}
   */
  async usageSummary({ workspace, user }) {
    const summary = await this.#under("GET", workspace, "", { user: user?.id });
    return summary.features;
  }

  /**
   * Gives an amount of a metered feature beside the allowance. The answer's grant is its ID.
   * @param {Subject} subject
   * @param {F} feature
   * @param {UsageOptions & {amount: number, expiresAt?: Date | string, note?: string}} options
   */
  async grant(subject, feature, options) {
    const { amount = NaN, expiresAt, note } = options;
    // JSON would write an invalid date as null, which the server reads as never.
    const end = expiresAt instanceof Date ? expiresAt.toISOString() : expiresAt;
    return this.#count("grants", subject, feature, { ...options, amount }, { expires_at: end, note });
  }

  /**
   * Lists a workspace's grants, newest first, with those that are spent or expired.
   * @param {string} workspace
   * @param {{user?: string, cursor?: string}} [options] With a user's ID, it lists that user's own instead. cursor is the next_cursor of the page before.
   * @returns {Promise<{items: Grant[], next_cursor?: string}>}
   */
  grants(workspace, options = {}) {
    return this.#under("GET", workspace, "/grants", options);
  }

  /**
   * Takes back what is left of a grant.
   * @param {string} workspace
   * @param {string} grant
   * @param {{user?: string}} [options] The ID of the user who has it, if its feature is counted for each user.
   * @returns {Promise<void>}
   */
  async takeBack(workspace, grant, options = {}) {
    return this.#under("DELETE", workspace, `/grants/${segment(grant)}`, options);
  }

  /**
   * Holds an amount if it fits, for work whose cost is not yet known. The answer has the reservation to settle.
   * @param {Subject} subject
   * @param {F} feature
   * @param {LoggedOptions & {ttlSeconds?: number}} [options] It is held for 300 seconds unless you say otherwise, and a day at most.
   */
  reserve(subject, feature, options = {}) {
    return this.#count("reserve", subject, feature, options, { ttl_seconds: options.ttlSeconds });
  }

  /**
   * Drops a hold and counts what the work cost, even above the hold or the limit. It is safe to repeat with the same amount.
   * @param {Subject} subject
   * @param {string} reservation
   * @param {number} amount 0 cancels.
   * @param {{properties?: Properties}} [options] They are added to those of the reserve.
   * @returns {Promise<Usage>}
   */
  settle({ workspace }, reservation, amount, { properties } = {}) {
    if (!Number.isSafeInteger(amount)) return Promise.reject(new TypeError("amount must be a whole number"));
    return this.#link.post("/v1/usage/settle", { workspace }, { reservation, amount, properties });
  }

  /**
   * Lists a feature's past periods, newest first.
   * @param {string} workspace
   * @param {F} feature
   * @param {{user?: string, cursor?: string}} [options]
   * @returns {Promise<{items: Period[], next_cursor?: string}>}
   */
  usageHistory(workspace, feature, options = {}) {
    return this.#under("GET", workspace, "/history", { ...options, feature });
  }

  /**
   * Lists the records of a feature that has log_days, newest first. A page can be short and yet not the last.
   * @param {string} workspace
   * @param {F} feature
   * @param {LogOptions & {cursor?: string}} [options] from and to can also be times, of which to is not included.
   * @returns {Promise<{items: UsageRecord[], next_cursor?: string}>}
   */
  usageRecords(workspace, feature, options = {}) {
    return this.#under("GET", workspace, "/records", { ...options, feature });
  }

  /**
   * Breaks down the use of a feature that has log_days. With no dates, it is that of the running period.
   * @param {string} workspace
   * @param {F} feature
   * @param {LogOptions & {by?: "day" | "user" | "feature" | `property:${string}`}} [options] It is by day unless you say otherwise.
   * @returns {Promise<Breakdown>}
   */
  usageBreakdown(workspace, feature, options = {}) {
    return this.#under("GET", workspace, "/breakdown", { ...options, feature });
  }
}
