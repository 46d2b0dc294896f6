/**
 * The client's calls that sell.
 * @template {string} F
 */
export class BillingCalls<F extends string> {
    /** @param {Link} link */
    constructor(link: Link);
    /**
     * Returns the page at which an order can be completed.
     * @param {string} workspace It replaces any that the order names, which may have come from a browser.
     * @param {Checkout} order
     * @returns {Promise<Redirect>}
     */
    checkout(workspace: string, order: Checkout): Promise<Redirect>;
    /**
     * Changes what a subscriber holds or, with dry_run, says what that would cost. Its tries share one idempotency key.
     * It replaces any change that is scheduled.
     * @param {string} workspace
     * @param {Basket & {dry_run?: boolean, idempotency_key?: string}} order
     * @returns {Promise<Change>}
     */
    change(workspace: string, order: Basket & {
        dry_run?: boolean;
        idempotency_key?: string;
    }): Promise<Change>;
    /**
     * Sets how many of an add-on a subscriber holds. It is tried once.
     * @param {string} workspace
     * @param {string} addon
     * @param {number} quantity 0 removes it.
     * @returns {Promise<Change & Standing>}
     */
    setAddon(workspace: string, addon: string, quantity: number): Promise<Change & Standing>;
    /**
     * Ends a subscription, at the period's end unless when is "now". Unless it is a dry run, it is tried once.
     * @param {string} workspace
     * @param {{when?: When, dry_run?: boolean}} [options]
     * @returns {Promise<Change>}
     */
    cancel(workspace: string, options?: {
        when?: When;
        dry_run?: boolean;
    }): Promise<Change>;
    /**
     * Withdraws a cancellation, a scheduled change or an unpaid one. Unless it is a dry run, it is tried once.
     * @param {string} workspace
     * @param {{dry_run?: boolean}} [options]
     * @returns {Promise<Change>}
     */
    resume(workspace: string, options?: {
        dry_run?: boolean;
    }): Promise<Change>;
    /**
     * Returns a workspace's bill and invoices. It asks Stripe.
     * @param {string} workspace
     * @returns {Promise<Summary>}
     */
    summary(workspace: string): Promise<Summary>;
    /**
     * Returns a workspace's cap and automatic top-up for a feature.
     * @param {string} workspace
     * @param {F} feature
     * @returns {Promise<Spending>}
     */
    spending(workspace: string, feature: F): Promise<Spending>;
    /**
     * Replaces both the cap and the automatic top-up. It is tried once, since a late repeat could switch on a top-up that has failed meanwhile.
     * @param {Subject} subject Its user is recorded as having agreed.
     * @param {F} feature
     * @param {SpendingLimits} limits
     * @returns {Promise<Spending>}
     */
    setSpending({ workspace, user }: Subject, feature: F, { cap_cents, auto_top_up }: SpendingLimits): Promise<Spending>;
    /**
     * Goes back to the plan's cap, with no automatic top-up.
     * @param {Subject} subject
     * @param {F} feature
     * @returns {Promise<void>}
     */
    clearSpending({ workspace, user }: Subject, feature: F): Promise<void>;
    /**
     * Replaces the cap or the automatic top-up, and keeps the other. With dry_run, it says what the payer would agree to.
     * Unless it is a dry run, it is tried once.
     * @param {Subject} subject Its user is recorded as having agreed.
     * @param {SpendingChange & {dry_run?: boolean}} change Only the fields of this type are read.
     * @returns {Promise<Agreement>}
     */
    changeSpending({ workspace, user }: Subject, { feature, set, cap_cents, auto_top_up, shown, dry_run }: SpendingChange & {
        dry_run?: boolean;
    }): Promise<Agreement>;
    /**
     * Does what <plangate-billing> asks, and returns what to send back as JSON.
     * First check that the user may see the workspace's invoices and, unless the action is "summary", spend its money.
     * @param {string} workspace From your session.
     * @param {BillingRequest} request From the browser. Only the fields of this type are read.
     * @param {{user?: User}} [session] The user is recorded as having agreed to a cap or an automatic top-up.
     * @returns {Promise<Summary | Change | Agreement>}
     */
    billing(workspace: string, request: BillingRequest, { user }?: {
        user?: User;
    }): Promise<Summary | Change | Agreement>;
    /**
     * Returns the page of Stripe's Customer Portal. The link lasts five minutes, so ask for it on a click.
     * @param {string} workspace
     * @param {{return_url?: string}} [options]
     * @returns {Promise<Redirect>}
     */
    portal(workspace: string, options?: {
        return_url?: string;
    }): Promise<Redirect>;
    /**
     * Prices features à la carte.
     * @param {{plan?: string, features?: F[], remove?: F[]}} basket
     * @returns {Promise<Quote>}
     */
    quote(basket: {
        plan?: string;
        features?: F[];
        remove?: F[];
    }): Promise<Quote>;
    /**
     * Returns what is for sale.
     * @returns {Promise<Pricing>}
     */
    plans(): Promise<Pricing>;
    #private;
}
import type { Checkout } from "./backend.js";
import type { Redirect } from "./backend.js";
import type { Basket } from "./backend.js";
import type { Change } from "./backend.js";
import type { Standing } from "./backend.js";
import type { When } from "./backend.js";
import type { Summary } from "./backend.js";
import type { Spending } from "./backend.js";
import type { Subject } from "./shapes.js";
import type { SpendingLimits } from "./backend.js";
import type { SpendingChange } from "./backend.js";
import type { Agreement } from "./backend.js";
import type { BillingRequest } from "./backend.js";
import type { User } from "./shapes.js";
import type { Quote } from "./backend.js";
import type { Pricing } from "./shapes.js";
import type { Link } from "./link.js";
