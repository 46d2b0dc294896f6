import { PlangateError } from "./http.js";
import { segment } from "./link.js";

/** @import { Basket, BillingRequest, Change, Checkout, Quote, Redirect, Standing, Summary, When } from "./backend.js" */
/** @import { Agreement, Spending, SpendingChange, SpendingLimits } from "./backend.js" */
/** @import { Link } from "./link.js" */
/** @import { Pricing, Subject, User } from "./shapes.js" */

/** @type {(workspace: string, feature: string) => string} */
const spendingPath = (workspace, feature) => `/v1/workspaces/${segment(workspace)}/spending/${segment(feature)}`;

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
   * It replaces any change that is scheduled.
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
   * Ends a subscription, at the period's end unless when is "now". Unless it is a dry run, it is tried once.
   * @param {string} workspace
   * @param {{when?: When, dry_run?: boolean}} [options]
   * @returns {Promise<Change>}
   */
  cancel(workspace, options = {}) {
    return this.#changeOnce(workspace, "/v1/billing/cancel", options);
  }

  /**
   * Withdraws a cancellation, a scheduled change or an unpaid one. Unless it is a dry run, it is tried once.
   * @param {string} workspace
   * @param {{dry_run?: boolean}} [options]
   * @returns {Promise<Change>}
   */
  resume(workspace, options = {}) {
    return this.#changeOnce(workspace, "/v1/billing/resume", options);
  }

  /**
   * Makes a change that has no idempotency key, so that a late repeat could undo a newer change.
   * @param {string} workspace
   * @param {string} path
   * @param {{dry_run?: boolean}} options
   */
  #changeOnce(workspace, path, options) {
    const body = { ...options, workspace };
    return options.dry_run ? this.#link.call("POST", path, body) : this.#link.write(workspace, "POST", path, body, 1);
  }

  /**
   * Returns a workspace's bill and invoices. It asks Stripe.
   * @param {string} workspace
   * @returns {Promise<Summary>}
   */
  summary(workspace) {
    return this.#link.call("POST", "/v1/billing/summary", { workspace });
  }

  /**
   * Returns a workspace's cap and automatic top-up for a feature.
   * @param {string} workspace
   * @param {F} feature
   * @returns {Promise<Spending>}
   */
  async spending(workspace, feature) {
    return this.#link.call("GET", spendingPath(workspace, feature));
  }

  /**
   * Replaces both the cap and the automatic top-up. It is tried once, since a late repeat could switch on a top-up that has failed meanwhile.
   * @param {Subject} subject Its user is recorded as having agreed.
   * @param {F} feature
   * @param {SpendingLimits} limits
   * @returns {Promise<Spending>}
   */
  async setSpending({ workspace, user }, feature, { cap_cents, auto_top_up }) {
    return this.#link.write(workspace, "PUT", spendingPath(workspace, feature), { cap_cents, auto_top_up: auto_top_up ?? undefined, user }, 1);
  }

  /**
   * Goes back to the plan's cap, with no automatic top-up.
   * @param {Subject} subject
   * @param {F} feature
   * @returns {Promise<void>}
   */
  async clearSpending({ workspace, user }, feature) {
    return this.#link.write(workspace, "DELETE", spendingPath(workspace, feature), { user });
  }

  /**
   * Replaces the cap or the automatic top-up, and keeps the other. With dry_run, it says what the payer would agree to.
   * Unless it is a dry run, it is tried once.
   * @param {Subject} subject Its user is recorded as having agreed.
   * @param {SpendingChange & {dry_run?: boolean}} change Only the fields of this type are read.
   * @returns {Promise<Agreement>}
   */
  changeSpending({ workspace, user }, { feature, set, cap_cents, auto_top_up, shown, dry_run }) {
    const seen = shown && { amount: shown.amount, cents: shown.cents };
    const body = { user, feature, set, cap_cents, auto_top_up: auto_top_up ?? undefined, shown: seen, dry_run };
    return this.#changeOnce(workspace, "/v1/billing/spending", body);
  }

  /**
   * Does what <plangate-billing> asks, and returns what to send back as JSON.
   * First check that the user may see the workspace's invoices and, unless the action is "summary", spend its money.
   * @param {string} workspace From your session.
   * @param {BillingRequest} request From the browser. Only the fields of this type are read.
   * @param {{user?: User}} [session] The user is recorded as having agreed to a cap or an automatic top-up.
   * @returns {Promise<Summary | Change | Agreement>}
   */
  async billing(workspace, request, { user } = {}) {
    const { action, order, spending, wait, dry_run, idempotency_key } = request ?? {};
    if (action === "summary") return this.summary(workspace);
    if (action === "cancel") return this.cancel(workspace, { dry_run });
    if (action === "resume") return this.resume(workspace, { dry_run });
    if (action === "spending") return this.changeSpending({ workspace, user }, { .../** @type {SpendingChange} */ (spending), dry_run });
    if (action !== "change") throw new PlangateError(400, "invalid_request", "action must be summary, change, cancel, resume or spending");
    const { plan, interval, seats, addons } = order ?? {};
    return this.change(workspace, { plan, interval, seats, addons, when: wait ? "period_end" : undefined, dry_run, idempotency_key });
  }

  /**
   * Returns the page of Stripe's Customer Portal. The link lasts five minutes, so ask for it on a click.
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
