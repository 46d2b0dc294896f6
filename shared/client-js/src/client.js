import { UsageCalls } from "./client-usage.js";
import { Lease } from "./lease.js";
import { Link } from "./link.js";
import { spend } from "./spend.js";

/** @import { CacheOptions } from "./cache.js" */
/** @import { About } from "./events.js" */
/** @import { LeaseOptions } from "./lease.js" */
/** @import { Check, Entitlements, Subject } from "./shapes.js" */
/** @import { SpendOptions, Spent, Work } from "./spend.js" */

/** @typedef {{amount?: number, idempotencyKey?: string}} UsageOptions Give your own key to make your own retries count once too. */

/** These events change nothing that the cache holds: they are about counts, about the future, or about nothing at all. */
const EVENTS_THAT_DROP_NOTHING = ["usage.threshold_reached", "credits.granted", "billing.attention", "contract.ending", "webhook.test"];

/**
 * Calls one Plangate with a service key.
 * @template {string} [F=string] The keys of your features.
 * @extends {UsageCalls<F>}
 */
export class Plangate extends UsageCalls {
  #link;
  /** @type {WeakMap<object, Map<string, Promise<Entitlements>>>} */
  #remembered = new WeakMap();

  /**
   * @param {import("./http.js").Connection & {key: string, cache?: boolean | CacheOptions, gather?: boolean}} connection
   *   With cache, checks are answered from memory. With gather, concurrent consumes are sent in batches.
   */
  constructor(connection) {
    const link = new Link(connection);
    super(link);
    this.#link = link;
  }

  /**
   * Calls any route, once. After a write that can change a decision, the cache drops the workspace that it names, or everything if it names none.
   * @param {string} method
   * @param {string} path
   * @param {unknown} [body]
   * @returns {Promise<any>}
   */
  request(method, path, body) {
    const writes = method.toUpperCase() !== "GET" && /^\/v1\/(admin|billing|workspaces)\//.test(path);
    if (!writes || !this.#link.cache) return this.#link.call(method, path, body, 1);
    const named = path.match(/\/workspaces\/([^/?]+)/)?.[1];
    return this.#link.write(named ? decodeURIComponent(named) : Object(body).workspace, method, path, body, 1);
  }

  /**
   * Has the cache forget a workspace, with the others of its account, or all that an event may have changed.
   * @param {string | {type: string, data: About}} what
   */
  drop(what) {
    if (what && typeof what === "string") return this.#link.cache?.drop({ workspace: what });
    if (typeof what !== "object" || !what?.type) throw new TypeError("drop takes a workspace's ID or an event");
    if (!EVENTS_THAT_DROP_NOTHING.includes(what.type)) this.#link.cache?.drop({ account: null, ...what.data });
  }

  /** Empties the cache. */
  dropAll() {
    this.#link.cache?.drop({});
  }

  /**
   * Asks whether the subject may use all of some features.
   * @param {Subject} subject
   * @param {...F} features
   * @returns {Promise<Check>}
   */
  check(subject, ...features) {
    return this.#link.cache?.check(subject, features) ?? this.#link.post("/v1/check", subject, { features });
  }

  /**
   * Checks one feature, and lists the steps that decided it. It always asks the server.
   * @param {Subject} subject
   * @param {F} feature
   * @returns {Promise<Check & {steps: {step: number, name: string, outcome: "pass" | "allow" | "deny", detail: string}[]}>}
   */
  explain(subject, feature) {
    return this.#link.post("/v1/check", subject, { feature, explain: true });
  }

  /**
   * Returns every decision for a subject.
   * @param {Subject} subject
   * @param {object} [request] Your framework's request. Within one, Plangate is asked once.
   * @returns {Promise<Entitlements>}
   */
  entitlements(subject, request = {}) {
    const memory = this.#remembered.get(request) ?? new Map();
    this.#remembered.set(request, memory);
    const name = JSON.stringify([subject.workspace, subject.user]);
    if (!memory.has(name)) memory.set(name, this.#link.cache?.entitlements(subject) ?? this.#link.post("/v1/entitlements", subject));
    return memory.get(name);
  }

  /**
   * Issues a feature token, for a browser or another service.
   * @param {Subject} subject
   * @param {"list" | "bitmask"} [format]
   * @param {{usageScope?: "user" | "workspace" | "account"}} [options] Whose use the holder may see broken down; their own unless set.
   * @returns {Promise<{token: string, expires_at: string}>}
   */
  token(subject, format, { usageScope } = {}) {
    return this.#link.post("/v1/tokens", subject, { format, usage_scope: usageScope });
  }

  /**
   * Reserves an estimate, runs work if that is allowed, and settles the cost that work returns.
   * If work throws, it cancels the reservation and throws the same. A settle that fails is not thrown: see settleError.
   * @template T
   * @param {Subject} subject
   * @param {F} feature
   * @param {SpendOptions} options
   * @param {Work<T>} work
   * @returns {Promise<Spent<T>>}
   */
  spend(subject, feature, options, work) {
    return spend(this, subject, feature, options, work);
  }

  /**
   * Returns a lease, which reserves blocks of a feature and admits calls from them in memory. Close it when you stop.
   * @param {Subject} subject
   * @param {F} feature
   * @param {LeaseOptions} [options]
   */
  lease(subject, feature, options = {}) {
    return new Lease(this, subject, feature, options);
  }
}
