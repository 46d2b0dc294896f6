/**
 * Returns the status and the words with which to answer a page. It passes on why Plangate refused, but nothing of
 * Stripe's errors or of your setup. Those get the status 502, and belong in your log.
 * @param {unknown} error
 * @returns {{status: number, message: string}}
 */
export function forBuyer(error: unknown): {
    status: number;
    message: string;
};
