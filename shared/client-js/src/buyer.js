// What a backend tells a buyer whose order has failed.
import { PlangateError } from "./http.js";

/**
 * Returns the status and the words with which to answer a page. It passes on why Plangate refused, but nothing of
 * Stripe's errors or of your setup. Those get the status 502, and belong in your log.
 * @param {unknown} error
 * @returns {{status: number, message: string}}
 */
export function forBuyer(error) {
  if (error instanceof PlangateError) {
    const { status, code, message } = error;
    if (code === "no_price") return { status, message: "That is not for sale here. Please contact us." };
    if ([409, 422].includes(status) && !code.startsWith("stripe_")) return { status, message };
    if (error.unavailable) return { status: 502, message: "No answer came. Reload the page to see whether anything has changed." };
  }
  return { status: 502, message: "That did not work. Please contact us if it happens again." };
}
