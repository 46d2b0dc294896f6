// What each gate decides, apart from any framework.
import { isOutage } from "./outage.js";

/** @import { Decision, Reason, Subject, Upgrade } from "./shapes.js" */
/** @import { Plangate } from "./client.js" */

/**
 * @template R
 * @typedef {object} GateOptions
 * @property {(request: R) => Subject | null | undefined | Promise<Subject | null | undefined>} subject Who makes a request. With no workspace, the answer is 401.
 * @property {string} [plansUrl] Where browsers are sent to pay; the catalog's upgrade_url unless set.
 * @property {"let-through" | "refuse"} [onOutage] Unless set, the trial gate lets through and the others refuse.
 * @property {(error: unknown) => void} [onError] Called with the error of a failed call; console.error unless set.
 * @property {(denial: Observation, request: R) => unknown} [observe] With it, every request goes through, and it is called for each that would have been denied.
 */

/**
 * @typedef {object} Observation What a gate would have denied.
 * @property {"feature" | "page" | "limit" | "trial"} gate
 * @property {string[]} features
 * @property {Subject | undefined} subject
 * @property {Reason} reason Also no_workspace, plangate_unavailable or plangate_error.
 * @property {Upgrade} [upgrade]
 * @property {string} [limited_by]
 */

/**
 * A request counts as a browser's if it accepts text/html, or is a navigation of Next. Any other
 * gets 402 where money would help, and else 403.
 * @template G
 * @template {string} [F=string]
 * @typedef {object} Gates
 * @property {(...features: F[]) => G} feature Lets a request through if all of the features are allowed.
 * @property {(...features: F[]) => G} page As feature, but a browser may view what money would unlock: see paywall.
 * @property {(feature: F, amount?: number) => G} limit Consumes first, and gives back if the handler fails.
 * @property {(...except: string[]) => G} trial Stops a workspace that an expired trial has locked, except on the plans page and under the paths given.
 */

/** @typedef {{method: string, path: string, browser: boolean}} Facts */
/** @typedef {{status: number, headers: Record<string, string>, body: string | null}} Refusal */
/** @typedef {Pick<Observation, "reason" | "upgrade" | "limited_by">} Denial */
/** @typedef {{denial?: Denial, refusal?: Refusal, preview?: Decision, undo?: () => Promise<void>}} Verdict */

/** @type {WeakMap<object, Decision>} */
const paywalls = new WeakMap();

/** @type {(request: any) => any} A context of Hono has its request inside. */
export const requestOf = (request) => request?.req?.raw ?? request;

/**
 * Next asks for a page with RSC: 1 and takes any type. It hides that header from a proxy, but not Next-Url.
 * @type {(header: (name: string) => unknown) => boolean}
 */
export const isBrowser = (header) => String(header("accept")).includes("text/html") || header("rsc") === "1" || Boolean(header("next-url"));

/**
 * Returns the denial of a page view that was let through. The handler must then
 * show a preview, and none of the paid data.
 * @param {object} request
 * @returns {Decision | undefined}
 */
export const paywall = (request) => paywalls.get(requestOf(request));

/**
 * @param {number} status
 * @param {string} reason
 * @param {Upgrade | null} [upgrade]
 * @param {string} [limitedBy]
 * @returns {Verdict}
 */
const refuse = (status, reason, upgrade = null, limitedBy) => ({
  denial: { reason, upgrade: upgrade ?? undefined, limited_by: limitedBy },
  refusal: {
    status,
    headers: { "content-type": "application/problem+json", ...(status === 503 && { "retry-after": "1" }) },
    body: JSON.stringify({ status, reason, upgrade, limited_by: limitedBy }),
  },
});

/**
 * Makes the gates of one framework.
 * @template {object} R
 * @template G
 * @param {Plangate} client
 * @param {GateOptions<R>} options
 * @param {(judge: (request: R, facts: Facts) => Promise<Verdict>) => G} adapt
 * @returns {Gates<G>}
 */
export function gates(client, { subject, plansUrl, onOutage, observe, onError = console.error }, adapt) {
  if (observe !== undefined && typeof observe !== "function") throw new TypeError("observe must be a function, which is told of each denial");

  /** @type {(facts: Facts, denial: Denial) => Verdict} */
  const deny = ({ browser }, denial) => {
    const { reason, upgrade, limited_by: limitedBy } = denial;
    if (!upgrade) return refuse(403, reason, null, limitedBy);
    const url = plansUrl || upgrade.url;
    if (!url || !browser) return refuse(402, reason, { ...upgrade, url }, limitedBy);
    const location = encodeURI(url).replace(/%25(?=[\da-f]{2})/gi, "%");
    return { denial, refusal: { status: 303, headers: { location }, body: null } };
  };

  /** @type {(gate: Observation["gate"], error: unknown) => Verdict} */
  const fail = (gate, error) => {
    onError(error);
    if (!isOutage(error)) return refuse(500, "plangate_error");
    const byDefault = gate === "trial" ? "let-through" : "refuse";
    return (onOutage ?? byDefault) === "let-through" ? {} : refuse(503, "plangate_unavailable");
  };

  /** @type {(observation: Observation, request: R) => Promise<unknown>} The request does not wait for it. */
  const report = async (observation, request) => observe?.(observation, request);

  /** @type {(gate: Observation["gate"], features: string[], decide: (who: Subject, facts: Facts, request: R) => Promise<Verdict>) => G} */
  const makeGate = (gate, features, decide) =>
    adapt(async (request, facts) => {
      let who;
      try {
        who = (await subject(request)) ?? undefined;
      } catch (error) {
        if (!observe) throw error;
        onError(error);
      }
      const verdict = who?.workspace ? await decide(who, facts, request).catch((error) => fail(gate, error)) : refuse(401, "no_workspace");
      if (observe && verdict.denial) {
        const { reason, upgrade, limited_by: limitedBy } = verdict.denial;
        report({ gate, features, subject: who, reason, upgrade, limited_by: limitedBy }, request).catch(onError);
        return {};
      }
      if (verdict.preview) paywalls.set(requestOf(request), verdict.preview);
      return verdict;
    });

  /** @type {(gate: "feature" | "page") => (...features: string[]) => G} */
  const features = (gate) => (...keys) =>
    makeGate(gate, keys, async (who, facts) => {
      const decision = await client.check(who, ...keys);
      if (decision.allowed) return {};
      const viewing = gate === "page" && facts.browser && ["GET", "HEAD"].includes(facts.method);
      if (!viewing || !decision.upgrade || decision.reason === "trial_expired") return deny(facts, decision);
      return { denial: decision, preview: decision };
    });

  return {
    feature: features("feature"),
    page: features("page"),
    limit: (feature, amount = 1) =>
      makeGate("limit", [feature], async (who, facts) => {
        const usage = await client.consume(who, feature, { amount });
        const undo = () => client.release(who, feature, { amount, resetsAt: usage.resets_at }).then(() => {}, onError);
        return usage.allowed ? { undo } : deny(facts, usage);
      }),
    trial: (...except) =>
      makeGate("trial", [], async (who, facts, request) => {
        const all = await client.entitlements(who, request).catch((error) => {
          if (error.code !== "unknown_workspace") throw error; // which has had no trial
        });
        if (!all?.locked) return {};
        const plans = plansUrl || all.upgrade_url;
        const exempt = (plans && new URL(plans, "http://host").pathname === facts.path) || except.some((prefix) => `${facts.path}/`.startsWith(prefix.replace(/\/?$/, "/")));
        return exempt ? {} : deny(facts, { reason: "trial_expired", upgrade: { plans: [], url: all.upgrade_url } });
      }),
  };
}
