import { base64url, createRemoteJWKSet, customFetch, errors, jwtVerify } from "jose";
import { hasFeature } from "./browser.js";
import { call, PlangateError } from "./http.js";

/** @import { Claims } from "./shapes.js" */

/** How quickly something unknown in a token may cause another fetch, in milliseconds. */
const soonest = 5000;

/** Checks feature tokens with no call for each. It needs no API key. */
export class Verifier {
  #options;
  #keys;
  /** @type {{bits: Record<string, number>, at: number} | undefined} */
  #table;

  /** @param {{url: string, issuer?: string, audience?: string, fetch?: typeof fetch, now?: () => Date}} options */
  constructor(options) {
    this.#options = options;
    const url = new URL(`${options.url.replace(/\/+$/, "")}/.well-known/jwks.json`);
    this.#keys = createRemoteJWKSet(url, { cacheMaxAge: 300_000, cooldownDuration: soonest, [customFetch]: options.fetch });
  }

  /**
   * Returns a token's claims, with active_features filled in from a bitmask too.
   * It throws a PlangateError whose code is invalid_token, or that is unavailable.
   * @param {string} token
   * @returns {Promise<Claims & {active_features: string[]}>}
   */
  async verify(token) {
    const { issuer = "plangate", audience = "plangate-features", now } = this.#options;
    const { payload } = await jwtVerify(token, this.#keys, { algorithms: ["EdDSA"], issuer, audience, requiredClaims: ["exp"], currentDate: now?.() }).catch((cause) => {
      const refused = cause instanceof errors.JOSEError && !["ERR_JOSE_GENERIC", "ERR_JWKS_TIMEOUT", "ERR_JWKS_INVALID"].includes(cause.code);
      throw refused
        ? new PlangateError(401, "invalid_token", "the feature token is not valid", cause)
        : new PlangateError(0, "unreachable", "Plangate's keys could not be read", cause);
    });
    const claims = /** @type {Claims} */ (payload);
    return { ...claims, active_features: claims.active_features ?? (await this.#unmask(token, claims)) };
  }

  /**
   * A feature keeps its bit for ever, so the table is read again only for a bit that it lacks.
   * @param {string} token
   * @param {Claims} claims
   */
  async #unmask(token, claims) {
    const set = base64url.decode(claims.feature_mask ?? "").reduce((n, byte) => n + byte.toString(2).replaceAll("0", "").length, 0);
    const named = () => Object.keys(this.#table?.bits ?? {}).filter((key) => hasFeature(claims, key, this.#table?.bits)).sort();
    if (named().length < set && Date.now() - (this.#table?.at ?? 0) > soonest) {
      const { bits } = await call({ ...this.#options, key: token }, "GET", "/v1/tokens/bits");
      this.#table = { bits, at: Date.now() };
    }
    return named();
  }
}
