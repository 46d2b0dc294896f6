/**
 * Makes the gates of one framework.
 * @template {object} R
 * @template G
 * @param {Plangate} client
 * @param {GateOptions<R>} options
 * @param {(judge: (request: R, facts: Facts) => Promise<Verdict>) => G} adapt
 * @returns {Gates<G>}
 */
export function gates<R extends object, G>(client: Plangate, { subject, plansUrl, onOutage, observe, onError }: GateOptions<R>, adapt: (judge: (request: R, facts: Facts) => Promise<Verdict>) => G): Gates<G>;
/** @type {(request: any) => any} A context of Hono has its request inside. */
export const requestOf: (request: any) => any;
/**
 * Next asks for a page with RSC: 1 and takes any type. It hides that header from a proxy, but not Next-Url.
 * @type {(header: (name: string) => unknown) => boolean}
 */
export const isBrowser: (header: (name: string) => unknown) => boolean;
export function paywall(request: object): Decision | undefined;
export type GateOptions<R> = {
    /**
     * Who makes a request. With no workspace, the answer is 401.
     */
    subject: (request: R) => Subject | null | undefined | Promise<Subject | null | undefined>;
    /**
     * Where browsers are sent to pay; the catalog's upgrade_url unless set.
     */
    plansUrl?: string | undefined;
    /**
     * Unless set, the trial gate lets through and the others refuse.
     */
    onOutage?: "let-through" | "refuse" | undefined;
    /**
     * Called with the error of a failed call; console.error unless set.
     */
    onError?: ((error: unknown) => void) | undefined;
    /**
     * With it, every request goes through, and it is called for each that would have been denied.
     */
    observe?: ((denial: Observation, request: R) => unknown) | undefined;
};
/**
 * What a gate would have denied.
 */
export type Observation = {
    gate: "feature" | "page" | "limit" | "trial";
    features: string[];
    subject: Subject | undefined;
    /**
     * Also no_workspace, plangate_unavailable or plangate_error.
     */
    reason: Reason;
    upgrade?: Upgrade | undefined;
    limited_by?: string | undefined;
};
/**
 * A request counts as a browser's if it accepts text/html, or is a navigation of Next. Any other
 * gets 402 where money would help, and else 403.
 */
export type Gates<G, F extends string = string> = {
    /**
     * Lets a request through if all of the features are allowed.
     */
    feature: (...features: F[]) => G;
    /**
     * As feature, but a browser may view what money would unlock: see paywall.
     */
    page: (...features: F[]) => G;
    /**
     * Consumes first, and gives back if the handler fails.
     */
    limit: (feature: F, amount?: number) => G;
    /**
     * Stops a workspace that an expired trial has locked, except on the plans page and under the paths given.
     */
    trial: (...except: string[]) => G;
};
export type Facts = {
    method: string;
    path: string;
    browser: boolean;
};
export type Refusal = {
    status: number;
    headers: Record<string, string>;
    body: string | null;
};
export type Denial = Pick<Observation, "reason" | "upgrade" | "limited_by">;
export type Verdict = {
    denial?: Denial;
    refusal?: Refusal;
    preview?: Decision;
    undo?: () => Promise<void>;
};
import type { Plangate } from "./client.js";
import type { Decision } from "./shapes.js";
import type { Subject } from "./shapes.js";
import type { Reason } from "./shapes.js";
import type { Upgrade } from "./shapes.js";
