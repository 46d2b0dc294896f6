/** Checks feature tokens with no call for each. It needs no API key. */
export class Verifier {
    /** @param {{url: string, issuer?: string, audience?: string, fetch?: typeof fetch, now?: () => Date}} options */
    constructor(options: {
        url: string;
        issuer?: string;
        audience?: string;
        fetch?: typeof fetch;
        now?: () => Date;
    });
    /**
     * Returns a token's claims, with active_features filled in from a bitmask too.
     * It throws a PlangateError whose code is invalid_token, or that is unavailable.
     * @param {string} token
     * @returns {Promise<Claims & {active_features: string[]}>}
     */
    verify(token: string): Promise<Claims & {
        active_features: string[];
    }>;
    #private;
}
import type { Claims } from "./shapes.js";
