/**
 * Makes one request, and returns a result for each item.
 * @param {PostBatch} post
 * @param {object[]} items
 * @returns {Promise<BatchResult[]>}
 */
export function sendBatch(post: PostBatch, items: object[]): Promise<BatchResult[]>;
/**
 * Sends a batch, and then again those of its items to which Plangate was unavailable. It throws only if no item has an answer.
 * @param {PostBatch} post
 * @param {(object | Error)[]} items An error stands for an item that cannot be sent.
 * @param {{tries?: number, signal?: AbortSignal}} limits
 * @returns {Promise<BatchResult[]>}
 */
export function batch(post: PostBatch, items: (object | Error)[], limits: {
    tries?: number;
    signal?: AbortSignal;
}): Promise<BatchResult[]>;
/**
 * What consume would have returned, or else thrown.
 */
export type BatchResult = (Usage & {
    error?: undefined;
}) | {
    error: Error;
    allowed?: undefined;
};
/**
 * Posts a batch, once.
 */
export type PostBatch = (items: object[]) => Promise<any>;
import type { Usage } from "./shapes.js";
