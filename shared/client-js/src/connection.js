// A page's one connection to Plangate, which its components and hooks share.
import { fetchPricing, Session } from "./browser.js";

/** @import { BillingRequest, Summary } from "./backend.js" */
/** @import { Me } from "./browser.js" */
/** @import { Count, MyBreakdown, Order, Pricing } from "./shapes.js" */

/**
 * @typedef {object} Options
 * @property {string} url Plangate's address.
 * @property {() => Promise<string>} [getToken] Asks your backend for a token. Without it, only the pricing table shows.
 * @property {(order: Order) => Promise<string>} [checkout] Has your backend post the order to /v1/billing/checkout, and returns the url.
 *   The message of an error that it throws is shown. Without it, buttons link to the plans page.
 * @property {(order: Order) => Promise<string>} [trial] As checkout, but your backend starts the plan's trial. With it, cards have trial buttons.
 * @property {() => Promise<string>} [portal] Has your backend post to /v1/billing/portal, and returns the url. It adds "Manage billing".
 * @property {(request: BillingRequest) => Promise<any>} [billing] Has your backend pass the request to its client's billing method, and returns the answer.
 *   Without it, <plangate-billing> shows no invoice and changes nothing.
 * @property {string} [plansUrl] The catalog's upgrade_url unless set.
 * @property {string} [billingUrl] The page that has <plangate-billing>, where "Raise the cap" leads. The plans page unless set.
 * @property {string} [contactUrl] Where "Contact us" leads: a page or a mailto address. The plans page unless set.
 */

/**
 * @typedef {object} Source
 * @property {Options} options
 * @property {() => Promise<Me | undefined>} me
 * @property {() => Promise<Pricing>} pricing
 * @property {() => Promise<Record<string, Count>>} usage
 * @property {(feature: string, by: string) => Promise<MyBreakdown>} breakdown Only for one who is signed in.
 * @property {() => Promise<Summary | undefined>} summary
 * @property {() => Promise<void>} refresh
 */

/** @type {Source | undefined} */
let source;
export const currentSource = () => source;

/** @type {Set<() => Promise<void>>} Each is called when there is a new source. */
export const watchers = new Set();

/**
 * @template T
 * @param {() => Promise<T>} load
 * @returns {() => Promise<T>}
 */
function once(load) {
  /** @type {Promise<T> | undefined} */
  let result;
  return () => (result ??= load());
}

/**
 * Starts the components. They read again when the tab is shown again, and when you call refresh.
 * @param {Options} options
 * @returns {{session: Session | undefined, refresh: () => Promise<void>, disconnect: () => void}}
 */
export function connect(options) {
  const session = options.getToken && new Session({ url: options.url, getToken: options.getToken });
  const connected = new AbortController();
  const refresh = async () => {
    if (connected.signal.aborted) return;
    /** @type {Record<string, Promise<MyBreakdown>>} */
    const breakdowns = {};
    // However many components there are, each question is asked once.
    source = {
      options,
      refresh,
      me: once(async () => session?.me()),
      pricing: once(() => fetchPricing(options.url)),
      usage: once(async () => (await session?.usage())?.features ?? {}),
      breakdown: (feature, by) => (breakdowns[`${by} ${feature}`] ??= /** @type {Session} */ (session).breakdown(feature, { by })),
      summary: once(async () => options.billing?.({ action: "summary" })),
    };
    await Promise.all([...watchers].map((update) => update()));
  };
  const disconnect = () => {
    connected.abort();
    if (source?.options === options) source = undefined;
  };
  if (!globalThis.document) return { session, refresh: async () => {}, disconnect }; // a server has many users, and no page
  document.addEventListener("visibilitychange", () => document.hidden || refresh(), { signal: connected.signal });
  refresh();
  return { session, refresh, disconnect };
}
