/** @typedef {{url: string, key?: string, tries?: number, timeout?: number, fetch?: typeof fetch}} Connection */
/**
 * Makes a call, and again while Plangate is unavailable and tries remain.
 * @param {Connection} connection
 * @param {string} method
 * @param {string} path
 * @param {unknown} [body]
 * @param {AbortSignal} [signal] Ends the wait, and any further tries.
 * @returns {Promise<any>}
 */
export function call({ url, key, tries, timeout, fetch }: Connection, method: string, path: string, body?: unknown, signal?: AbortSignal): Promise<any>;
/** A call that has no answer. A denial is an answer, and is never thrown. */
export class PlangateError extends Error {
    /**
     * @param {number} status 0 when Plangate was not reached.
     * @param {string} code
     * @param {string} message
     * @param {unknown} [cause]
     */
    constructor(status: number, code: string, message: string, cause?: unknown);
    status: number;
    code: string;
    /** Whether Plangate did not answer, or answered 429 or 5xx. */
    unavailable: boolean;
    /** The seconds that Plangate asked the caller to wait, or 0. */
    retryAfter: number;
}
export type Connection = {
    url: string;
    key?: string;
    tries?: number;
    timeout?: number;
    fetch?: typeof fetch;
};
