// Runs work of unknown cost between a reserve and a settle.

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
export async function spend(client, subject, feature, options, work) {
  const { amount, ttlSeconds, properties, signal } = options;
  if ("idempotencyKey" in options) throw new TypeError("spend takes no idempotency key, since a repeat would run the work on a settled reservation");
  signal?.throwIfAborted();
  const held = await client.reserve(subject, feature, { amount, ttlSeconds, properties });
  if (!held.allowed) return held;
  const reservation = String(held.reservation);

  let done;
  try {
    signal?.throwIfAborted();
    done = await work(signal);
  } catch (error) {
    await client.settle(subject, reservation, 0).catch(() => {}); // a hold that cannot be cancelled lapses by itself
    throw error;
  }
  const { cost, result } = done ?? {};
  const usage = await client.settle(subject, reservation, cost).catch((settleError) => ({ ...held, settleError }));
  return { ...usage, cost, result };
}
