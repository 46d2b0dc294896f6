/** @import { Basket, Change, Checkout, Quote, Redirect, Standing } from "./backend.js" */
/** @import { Link } from "./link.js" */
/** @import { Pricing } from "./shapes.js" */

/**
 * The client's calls that sell.
 * @template {string} F
 */
export class BillingCalls {
  #link;

  /** @param {Link} link */
  constructor(link) {
    this.#link = link;
  }

  /**
   * Returns the page at which an order can be completed.
   * @param {string} workspace It replaces any that the order names, which may have come from a browser.
   * @param {Checkout} order
   * @returns {Promise<Redirect>}
   */
  checkout(workspace, order) {
    return this.#link.write(workspace, "POST", "/v1/billing/checkout", { ...order, workspace });
  }

  /**
   * Changes what a subscriber holds or, with dry_run, says what that would cost. Its tries share one idempotency key.
   * @param {string} workspace
   * @param {Basket & {dry_run?: boolean, idempotency_key?: string}} order
   * @returns {Promise<Change>}
   */
  change(workspace, order) {
    const key = order.idempotency_key ?? (order.dry_run ? undefined : crypto.randomUUID());
    return this.#link.write(workspace, "POST", "/v1/billing/change", { ...order, workspace, idempotency_key: key });
  }

  /**
   * Sets how many of an add-on a subscriber holds. It is tried once.
   * @param {string} workspace
   * @param {string} addon
   * @param {number} quantity 0 removes it.
   * @returns {Promise<Change & Standing>}
   */
  setAddon(workspace, addon, quantity) {
    return this.#link.write(workspace, "POST", "/v1/billing/addons", { workspace, addon, quantity }, 1);
  }

  /**
   * Returns the page of Stripe's Customer Portal.
   * @param {string} workspace
   * @param {{return_url?: string}} [options]
   * @returns {Promise<Redirect>}
   */
  portal(workspace, options = {}) {
    return this.#link.call("POST", "/v1/billing/portal", { ...options, workspace });
  }

  /**
   * Prices features à la carte.
   * @param {{plan?: string, features?: F[], remove?: F[]}} basket
   * @returns {Promise<Quote>}
   */
  quote(basket) {
    return this.#link.call("POST", "/v1/billing/quotes", basket);
  }

  /**
   * Returns what is for sale.
   * @returns {Promise<Pricing>}
   */
  plans() {
    return this.#link.call("GET", "/v1/plans");
  }
}
