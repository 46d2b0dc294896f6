/**
 * Reads a Retry-After header, which has seconds or a date.
 * @param {string} header
 * @returns {number} Seconds; 0 for anything else.
 */
export function retryAfter(header: string): number;
/**
 * @param {number} seconds
 * @param {AbortSignal} [signal]
 */
export function sleep(seconds: number, signal?: AbortSignal): Promise<void>;
/**
 * Makes an attempt, and again while Plangate is unavailable and tries remain. It waits at least as long as the server
 * asks and up to twice that, so that callers who were refused together do not come back together.
 * @template T
 * @param {{tries?: number, signal?: AbortSignal}} limits
 * @param {() => Promise<T>} attempt
 * @returns {Promise<T>}
 */
export function retry<T>({ tries, signal }: {
    tries?: number;
    signal?: AbortSignal;
}, attempt: () => Promise<T>): Promise<T>;
