// Feature tokens in a page. Nothing here verifies a signature: a page only decides
// what to show, and your server's gates enforce access.
import { call, PlangateError } from "./http.js";

/** @import { Claims, Entitlements, Level, MyBreakdown, Pricing } from "./shapes.js" */

/** @param {string} text */
const bytes = (text) => Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (c) => c.charCodeAt(0));

/**
 * Reads a token's claims, without verifying it.
 * @param {string} token
 * @returns {Claims}
 */
export const readClaims = (token) => JSON.parse(new TextDecoder().decode(bytes(token.split(".")[1])));

/**
 * Reports whether a token, or its claims, has a feature.
 * @param {string | Pick<Claims, "active_features" | "feature_mask">} token
 * @param {string} feature
 * @param {Record<string, number>} [bits] The bit table, which a bitmask needs.
 */
export function hasFeature(token, feature, bits) {
  const { active_features: list, feature_mask: mask } = typeof token === "string" ? readClaims(token) : token;
  if (list || !mask) return list?.includes(feature) ?? false;
  if (!bits) throw new TypeError("a bitmask token needs the table from /v1/tokens/bits");
  return Object.hasOwn(bits, feature) && ((bytes(mask)[bits[feature] >> 3] >> (bits[feature] & 7)) & 1) === 1;
}

/** @typedef {Entitlements & {stale: boolean, platform_admin: boolean}} Me */

/** Holds a user's token, and replaces it when it expires or goes stale. It fires "change" when it does. */
export class Session extends EventTarget {
  #url;
  #getToken;
  /** @type {Promise<{token: string, claims: Claims, renewAt: number, bits?: Record<string, number>}> | undefined} */
  #held;

  /** @param {{url: string, getToken: () => Promise<string>}} options getToken asks your own backend. */
  constructor({ url, getToken }) {
    super();
    this.#url = url;
    this.#getToken = getToken;
  }

  async #fetch() {
    const token = await this.#getToken();
    const claims = readClaims(token);
    // Expiry is measured from the token's lifetime and not from its date, since this device's clock may be wrong.
    const renewAt = Date.now() + (claims.exp - claims.iat) * 900;
    const table = claims.feature_mask ? await call({ url: this.#url, key: token }, "GET", "/v1/tokens/bits") : undefined;
    return { token, claims, renewAt, bits: table?.bits };
  }

  async #current() {
    const held = (this.#held ??= this.#fetch());
    try {
      const { renewAt } = await held;
      if (Date.now() > renewAt && this.#held === held) this.#held = undefined;
      return await (this.#held ??= this.#fetch());
    } catch (error) {
      this.#held = undefined;
      throw error;
    }
  }

  /** Gets a new token now, such as after a purchase. */
  async refresh() {
    this.#held = undefined;
    await this.#current();
    this.dispatchEvent(new Event("change"));
  }

  /**
   * Refreshes the token if a revision from any answer shows that it is stale.
   * @param {string} revision
   */
  async observe(revision) {
    if ((await this.#current()).claims.rev !== revision) await this.refresh();
  }

  /**
   * Answers from the token, with no call while that is fresh.
   * @param {string} feature
   */
  async hasFeature(feature) {
    const { claims, bits } = await this.#current();
    return hasFeature(claims, feature, bits);
  }

  /** @param {string} path */
  async #get(path) {
    const ask = async () => call({ url: this.#url, key: (await this.#current()).token }, "GET", path);
    return ask().catch((error) => {
      if (!(error instanceof PlangateError && error.status === 401)) throw error;
      this.#held = undefined;
      return ask();
    });
  }

  /**
   * Returns the live entitlements, and refreshes a stale token.
   * @returns {Promise<Me>}
   */
  async me() {
    const me = await this.#get("/v1/me");
    if (me.stale) await this.refresh();
    return me;
  }

  /** @returns {Promise<{features: Record<string, Level>}>} */
  usage() {
    return this.#get("/v1/me/usage");
  }

  /**
   * Breaks down the use of a feature that has a log. It is the user's own, unless the token has a wider usage_scope.
   * @param {string} feature
   * @param {{by?: string, user?: string, from?: string, to?: string}} [query] by is day, user, feature or property:NAME.
   * @returns {Promise<MyBreakdown>}
   */
  breakdown(feature, { by = "day", user = "", from = "", to = "" } = {}) {
    return this.#get(`/v1/me/usage/breakdown?${new URLSearchParams({ feature, by, user, from, to })}`);
  }
}

/**
 * Returns what is for sale. It needs no token.
 * @param {string} url
 * @returns {Promise<Pricing>}
 */
export const fetchPricing = (url) => call({ url }, "GET", "/v1/plans");
