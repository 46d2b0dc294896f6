// Many consumes in one request.
import { PlangateError } from "./http.js";
import { isOutage } from "./outage.js";
import { retry } from "./retry.js";

/** @import { Usage } from "./shapes.js" */

/** @typedef {(Usage & {error?: undefined}) | {error: Error, allowed?: undefined}} BatchResult What consume would have returned, or else thrown. */

/** @typedef {(items: object[]) => Promise<any>} PostBatch Posts a batch, once. */

/** It stands for the Retry-After that an item would have been answered alone. */
const ITEM_RETRY_AFTER = 1;

/**
 * Makes one request, and returns a result for each item.
 * @param {PostBatch} post
 * @param {object[]} items
 * @returns {Promise<BatchResult[]>}
 */
export async function sendBatch(post, items) {
  const answer = await post(items);
  const results = answer?.results;
  if (!Array.isArray(results) || results.length !== items.length || !results.every(Boolean)) {
    throw new PlangateError(0, "unexpected_answer", "the answer to a batch is not Plangate's");
  }
  return results.map((result) => {
    if (!result.error) return result;
    const { status, code, detail } = result.error;
    const error = new PlangateError(status, code, detail);
    if (status === 503) error.retryAfter = ITEM_RETRY_AFTER;
    return { error };
  });
}

/**
 * Sends a batch, and then again those of its items to which Plangate was unavailable. It throws only if no item has an answer.
 * @param {PostBatch} post
 * @param {(object | Error)[]} items An error stands for an item that cannot be sent.
 * @param {{tries?: number, signal?: AbortSignal}} limits
 * @returns {Promise<BatchResult[]>}
 */
export async function batch(post, items, limits) {
  const results = /** @type {BatchResult[]} */ (items.map((item) => (item instanceof Error ? { error: item } : undefined)));
  let open = [...items.keys()].filter((i) => !results[i]);
  if (open.length === 0) return results;

  let answered = false;
  const attempt = async () => {
    const sent = open.map((i) => items[i]);
    const got = await sendBatch(post, sent);
    answered = true;
    open.forEach((i, n) => (results[i] = got[n]));
    open = open.filter((i) => isOutage(results[i].error));
    if (open.length > 0) throw results[open[0]].error;
  };
  try {
    await retry(limits, attempt);
  } catch (error) {
    if (!answered) throw error;
  }
  return [...results]; // a request that the caller has left can still be answered
}
