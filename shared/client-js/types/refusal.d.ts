/**
 * Returns the words of a refusal. A lost connection, an answer that is not JSON and Stripe's own error have none for a buyer.
 * @param {any} error
 * @param {string} [otherwise]
 * @returns {string}
 */
export function refusal(error: any, otherwise?: string): string;
export const FAILED: "That could not be started. Please try again.";
