/**
 * Reports whether a token, or its claims, has a feature.
 * @param {string | Pick<Claims, "active_features" | "feature_mask">} token
 * @param {string} feature
 * @param {Record<string, number>} [bits] The bit table, which a bitmask needs.
 */
export function hasFeature(token: string | Pick<Claims, "active_features" | "feature_mask">, feature: string, bits?: Record<string, number>): boolean;
export function readClaims(token: string): Claims;
/** @typedef {Entitlements & {stale: boolean, platform_admin: boolean}} Me */
/** Holds a user's token, and replaces it when it expires or goes stale. It fires "change" when it does. */
export class Session extends EventTarget {
    /** @param {{url: string, getToken: () => Promise<string>}} options getToken asks your own backend. */
    constructor({ url, getToken }: {
        url: string;
        getToken: () => Promise<string>;
    });
    /** Gets a new token now, such as after a purchase. */
    refresh(): Promise<void>;
    /**
     * Refreshes the token if a revision from any answer shows that it is stale.
     * @param {string} revision
     */
    observe(revision: string): Promise<void>;
    /**
     * Answers from the token, with no call while that is fresh.
     * @param {string} feature
     */
    hasFeature(feature: string): Promise<boolean>;
    /**
     * Returns the live entitlements, and refreshes a stale token.
     * @returns {Promise<Me>}
     */
    me(): Promise<Me>;
    /** @returns {Promise<{features: Record<string, Level>}>} */
    usage(): Promise<{
        features: Record<string, Level>;
    }>;
    /**
     * Breaks down the use of a feature that has a log. It is the user's own, unless the token has a wider usage_scope.
     * @param {string} feature
     * @param {{by?: string, user?: string, from?: string, to?: string}} [query] by is day, user, feature or property:NAME.
     * @returns {Promise<MyBreakdown>}
     */
    breakdown(feature: string, { by, user, from, to }?: {
        by?: string;
        user?: string;
        from?: string;
        to?: string;
    }): Promise<MyBreakdown>;
    #private;
}
export function fetchPricing(url: string): Promise<Pricing>;
export type Me = Entitlements & {
    stale: boolean;
    platform_admin: boolean;
};
import type { Claims } from "./shapes.js";
import type { Level } from "./shapes.js";
import type { MyBreakdown } from "./shapes.js";
import type { Pricing } from "./shapes.js";
import type { Entitlements } from "./shapes.js";
