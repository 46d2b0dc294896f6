/**
 * Starts the components. They read again when the tab is shown again, and when you call refresh.
 * @param {Options} options
 * @returns {{session: Session | undefined, refresh: () => Promise<void>, disconnect: () => void}}
 */
export function connect(options: Options): {
    session: Session | undefined;
    refresh: () => Promise<void>;
    disconnect: () => void;
};
export function currentSource(): Source | undefined;
/** @type {Set<() => Promise<void>>} Each is called when there is a new source. */
export const watchers: Set<() => Promise<void>>;
export type Options = {
    /**
     * Plangate's address.
     */
    url: string;
    /**
     * Asks your backend for a token. Without it, only the pricing table shows.
     */
    getToken?: (() => Promise<string>) | undefined;
    /**
     * Has your backend post the order to /v1/billing/checkout, and returns the url.
     * The message of an error that it throws is shown. Without it, buttons link to the plans page.
     */
    checkout?: ((order: Order) => Promise<string>) | undefined;
    /**
     * As checkout, but your backend starts the plan's trial. With it, cards have trial buttons.
     */
    trial?: ((order: Order) => Promise<string>) | undefined;
    /**
     * Has your backend post to /v1/billing/portal, and returns the url. It adds "Manage billing".
     */
    portal?: (() => Promise<string>) | undefined;
    /**
     * Has your backend pass the request to its client's billing method, and returns the answer.
     * Without it, <plangate-billing> shows no invoice and changes nothing.
     */
    billing?: ((request: BillingRequest) => Promise<any>) | undefined;
    /**
     * The catalog's upgrade_url unless set.
     */
    plansUrl?: string | undefined;
    /**
     * The page that has <plangate-billing>, where "Raise the cap" leads. The plans page unless set.
     */
    billingUrl?: string | undefined;
    /**
     * Where "Contact us" leads: a page or a mailto address. The plans page unless set.
     */
    contactUrl?: string | undefined;
};
export type Source = {
    options: Options;
    me: () => Promise<Me | undefined>;
    pricing: () => Promise<Pricing>;
    usage: () => Promise<Record<string, Count>>;
    /**
     * Only for one who is signed in.
     */
    breakdown: (feature: string, by: string) => Promise<MyBreakdown>;
    summary: () => Promise<Summary | undefined>;
    refresh: () => Promise<void>;
};
import { Session } from "./browser.js";
import type { Order } from "./shapes.js";
import type { BillingRequest } from "./backend.js";
import type { Me } from "./browser.js";
import type { Pricing } from "./shapes.js";
import type { Count } from "./shapes.js";
import type { MyBreakdown } from "./shapes.js";
import type { Summary } from "./backend.js";
