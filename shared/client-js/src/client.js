import { Cache } from "./cache.js";
import { call } from "./http.js";
import { Lease } from "./lease.js";
import { spend } from "./spend.js";

/** @import { Basket, Change, Checkout, Manager, Profile, Quote, Redirect, Standing, Toggle, Workspace } from "./backend.js" */
/** @import { CacheOptions } from "./cache.js" */
/** @import { About } from "./events.js" */
/** @import { LeaseOptions } from "./lease.js" */
/** @import { Check, Entitlements, Grant, Level, Period, Pricing, Subject, Usage } from "./shapes.js" */
/** @import { SpendOptions, Spent, Work } from "./spend.js" */

/** @typedef {{amount?: number, idempotencyKey?: string}} UsageOptions Give your own key to make your own retries count once too. */

/** These events change nothing that the cache holds: they are about counts, or about nothing at all. */
const EVENTS_THAT_DROP_NOTHING = ["usage.threshold_reached", "credits.granted", "billing.attention", "webhook.test"];

/** @type {(id: string) => string} A URL would take "." and ".." for steps of its path. */
function segment(id) {
  if (typeof id !== "string" || /^\.{0,2}$/.test(id)) throw new TypeError(`${JSON.stringify(id)} is not an ID or a key`);
  return encodeURIComponent(id);
}

/**
 * Calls one Plangate with a service key.
 * @template {string} [F=string] The keys of your features.
 */
export class Plangate {
  #connection;
  #cache;
  /** @type {WeakMap<object, Map<string, Promise<Entitlements>>>} */
  #remembered = new WeakMap();

  /** @param {import("./http.js").Connection & {key: string, cache?: boolean | CacheOptions}} connection With cache, checks are answered from memory. */
  constructor(connection) {
    if (!connection.url || !connection.key) throw new TypeError("Plangate needs a url and a key");
    this.#connection = connection;
    const { cache } = connection;
    /** @type {import("./cache.js").Post} */
    const post = (path, body, tries = connection.tries) => call({ ...connection, tries }, "POST", path, body);
    this.#cache = cache ? new Cache(post, cache === true ? {} : cache) : undefined;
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
    if (!writes || !this.#cache) return call({ ...this.#connection, tries: 1 }, method, path, body);
    const named = path.match(/\/workspaces\/([^/?]+)/)?.[1];
    return this.#write(named ? decodeURIComponent(named) : Object(body).workspace, method, path, body, 1);
  }

  /**
   * Makes a call that changes a workspace, and drops the workspace from the cache even if the call fails, since the change may have been made.
   * @param {string | undefined} workspace
   * @param {string} method
   * @param {string} path
   * @param {unknown} [body]
   * @param {number} [tries] 1 where a repeat is not safe.
   */
  async #write(workspace, method, path, body, tries = this.#connection.tries) {
    let answer;
    try {
      answer = await call({ ...this.#connection, tries }, method, path, body);
      return answer;
    } finally {
      this.#cache?.drop({ workspace, account: workspace && answer?.account });
    }
  }

  /**
   * Has the cache forget a workspace, with the others of its account, or all that an event may have changed.
   * @param {string | {type: string, data: About}} what
   */
  drop(what) {
    if (what && typeof what === "string") return this.#cache?.drop({ workspace: what });
    if (typeof what !== "object" || !what?.type) throw new TypeError("drop takes a workspace's ID or an event");
    if (!EVENTS_THAT_DROP_NOTHING.includes(what.type)) this.#cache?.drop({ account: null, ...what.data });
  }

  /** Empties the cache. */
  dropAll() {
    this.#cache?.drop({});
  }

  /**
   * @param {string} path
   * @param {Subject} subject
   * @param {object} [fields]
   */
  #post(path, { workspace, user }, fields) {
    return call(this.#connection, "POST", path, { workspace, user, ...fields });
  }

  /**
   * Asks whether the subject may use all of some features.
   * @param {Subject} subject
   * @param {...F} features
   * @returns {Promise<Check>}
   */
  check(subject, ...features) {
    return this.#cache?.check(subject, features) ?? this.#post("/v1/check", subject, { features });
  }

  /**
   * Checks one feature, and lists the steps that decided it. It always asks the server.
   * @param {Subject} subject
   * @param {F} feature
   * @returns {Promise<Check & {steps: {step: number, name: string, outcome: "pass" | "allow" | "deny", detail: string}[]}>}
   */
  explain(subject, feature) {
    return this.#post("/v1/check", subject, { feature, explain: true });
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
    if (!memory.has(name)) memory.set(name, this.#cache?.entitlements(subject) ?? this.#post("/v1/entitlements", subject));
    return memory.get(name);
  }

  /**
   * Issues a feature token, for a browser or another service.
   * @param {Subject} subject
   * @param {"list" | "bitmask"} [format]
   * @returns {Promise<{token: string, expires_at: string}>}
   */
  token(subject, format) {
    return this.#post("/v1/tokens", subject, { format });
  }

  /**
   * One key for all tries of a call, so that it counts once however many reach the server.
   * @param {string} verb
   * @param {Subject} subject
   * @param {F} feature
   * @param {UsageOptions} options
   * @param {object} [fields]
   * @returns {Promise<Usage>}
   */
  #count(verb, subject, feature, { amount = 1, idempotencyKey = crypto.randomUUID() }, fields) {
    // JSON would write NaN as null, which the server reads as the default of 1.
    if (!Number.isSafeInteger(amount)) return Promise.reject(new TypeError("amount must be a whole number"));
    return this.#post(`/v1/usage/${verb}`, subject, { feature, amount, idempotency_key: idempotencyKey, ...fields });
  }

  /**
   * Asks whether an amount would fit, and counts nothing.
   * @param {Subject} subject
   * @param {F} feature
   * @param {{amount?: number, current?: number}} [options] With current, your own count is used.
   * @returns {Promise<Usage>}
   */
  checkUsage(subject, feature, { amount = 1, current } = {}) {
    if (![amount, current ?? 0].every(Number.isSafeInteger)) return Promise.reject(new TypeError("amount and current must be whole numbers"));
    return this.#post("/v1/usage/check", subject, { feature, amount, current });
  }

  /**
   * Counts an amount if it fits.
   * @param {Subject} subject
   * @param {F} feature
   * @param {UsageOptions} [options]
   */
  consume(subject, feature, options = {}) {
    return this.#count("consume", subject, feature, options);
  }

  /**
   * Gives an amount back.
   * @param {Subject} subject
   * @param {F} feature
   * @param {UsageOptions & {resetsAt?: string | null}} [options] With the resets_at of the consume's answer, a later period is left alone.
   */
  release(subject, feature, options = {}) {
    return this.#count("release", subject, feature, options, { resets_at: options.resetsAt ?? undefined });
  }

  /**
   * Replaces the count.
   * @param {Subject} subject
   * @param {F} feature
   * @param {UsageOptions & {amount: number, note?: string}} options A note puts it in the audit log.
   */
  setUsage(subject, feature, options) {
    return this.#count("set", subject, feature, { ...options, amount: options.amount ?? NaN }, { note: options.note });
  }

  /**
   * Calls a route under a workspace's counts.
   * @param {string} method
   * @param {string} workspace
   * @param {string} rest
   * @param {{user?: string, cursor?: string, feature?: string}} options
   */
  async #under(method, workspace, rest, { user, cursor, feature }) {
    const query = new URLSearchParams();
    if (feature) query.set("feature", feature);
    if (user) query.set("user", user);
    if (cursor) query.set("cursor", cursor);
    return call(this.#connection, method, `/v1/usage/${segment(String(workspace))}${rest}?${query}`);
  }

  /**
   * Returns every count of a workspace, and those that its user has alone.
   * @param {Subject} subject
   * @returns {Promise<Record<string, Level>>}
   */
  async usageSummary({ workspace, user }) {
    const summary = await this.#under("GET", workspace, "", { user: user?.id });
    return summary.features;
  }

  /**
   * Gives an amount of a metered feature beside the allowance. The answer's grant is its ID.
   * @param {Subject} subject
   * @param {F} feature
   * @param {UsageOptions & {amount: number, expiresAt?: Date | string, note?: string}} options
   */
  async grant(subject, feature, options) {
    const { amount = NaN, expiresAt, note } = options;
    // JSON would write an invalid date as null, which the server reads as never.
    const end = expiresAt instanceof Date ? expiresAt.toISOString() : expiresAt;
    return this.#count("grants", subject, feature, { ...options, amount }, { expires_at: end, note });
  }

  /**
   * Lists a workspace's grants, newest first, with those that are spent or expired.
   * @param {string} workspace
   * @param {{user?: string, cursor?: string}} [options] With a user's ID, it lists that user's own instead. cursor is the next_cursor of the page before.
   * @returns {Promise<{items: Grant[], next_cursor?: string}>}
   */
  grants(workspace, options = {}) {
    return this.#under("GET", workspace, "/grants", options);
  }

  /**
   * Takes back what is left of a grant.
   * @param {string} workspace
   * @param {string} grant
   * @param {{user?: string}} [options] The ID of the user who has it, if its feature is counted for each user.
   * @returns {Promise<void>}
   */
  async takeBack(workspace, grant, options = {}) {
    return this.#under("DELETE", workspace, `/grants/${segment(grant)}`, options);
  }

  /**
   * Holds an amount if it fits, for work whose cost is not yet known. The answer has the reservation to settle.
   * @param {Subject} subject
   * @param {F} feature
   * @param {UsageOptions & {ttlSeconds?: number}} [options] It is held for 300 seconds unless you say otherwise, and a day at most.
   */
  reserve(subject, feature, options = {}) {
    return this.#count("reserve", subject, feature, options, { ttl_seconds: options.ttlSeconds });
  }

  /**
   * Drops a hold and counts what the work cost, even above the hold or the limit. It is safe to repeat with the same amount.
   * @param {Subject} subject
   * @param {string} reservation
   * @param {number} amount 0 cancels.
   * @returns {Promise<Usage>}
   */
  settle({ workspace }, reservation, amount) {
    if (!Number.isSafeInteger(amount)) return Promise.reject(new TypeError("amount must be a whole number"));
    return this.#post("/v1/usage/settle", { workspace }, { reservation, amount });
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

  /**
   * Lists a feature's past periods, newest first.
   * @param {string} workspace
   * @param {F} feature
   * @param {{user?: string, cursor?: string}} [options]
   * @returns {Promise<{items: Period[], next_cursor?: string}>}
   */
  usageHistory(workspace, feature, options = {}) {
    return this.#under("GET", workspace, "/history", { ...options, feature });
  }

  /**
   * Creates a workspace, or updates the fields that are given.
   * @param {string} id
   * @param {Profile} [profile]
   * @returns {Promise<Workspace>}
   */
  async putWorkspace(id, profile = {}) {
    return this.#write(id, "PUT", `/v1/workspaces/${segment(id)}`, profile);
  }

  /**
   * Returns a workspace. It always asks the server.
   * @param {string} id
   * @returns {Promise<Workspace>}
   */
  async workspace(id) {
    return call(this.#connection, "GET", `/v1/workspaces/${segment(id)}`);
  }

  /**
   * Deletes a workspace and its counts. It is tried once.
   * @param {string} id
   * @returns {Promise<void>}
   */
  async deleteWorkspace(id) {
    return this.#write(id, "DELETE", `/v1/workspaces/${segment(id)}`, undefined, 1);
  }

  /**
   * Starts the account's one trial. It is tried once.
   * @param {string} workspace
   * @param {string} plan
   * @param {{seats?: number}} [options]
   * @returns {Promise<Workspace>}
   */
  async startTrial(workspace, plan, { seats } = {}) {
    return this.#write(workspace, "POST", `/v1/workspaces/${segment(workspace)}/trial`, { plan, seats }, 1);
  }

  /**
   * Switches a feature for one workspace.
   * @param {Manager} manager
   * @param {F} feature
   * @param {Toggle} toggle
   * @returns {Promise<Workspace>}
   */
  async setToggle({ workspace, user }, feature, toggle) {
    return this.#write(workspace, "PUT", `/v1/workspaces/${segment(workspace)}/toggles/${segment(feature)}`, { ...toggle, user });
  }

  /**
   * Goes back to a feature's default.
   * @param {Manager} manager
   * @param {F} feature
   * @returns {Promise<void>}
   */
  async clearToggle({ workspace, user }, feature) {
    return this.#write(workspace, "DELETE", `/v1/workspaces/${segment(workspace)}/toggles/${segment(feature)}`, { user });
  }

  /**
   * Returns the page at which an order can be completed.
   * @param {string} workspace It replaces any that the order names, which may have come from a browser.
   * @param {Checkout} order
   * @returns {Promise<Redirect>}
   */
  checkout(workspace, order) {
    return this.#write(workspace, "POST", "/v1/billing/checkout", { ...order, workspace });
  }

  /**
   * Changes what a subscriber holds or, with dry_run, says what that would cost. Its tries share one idempotency key.
   * @param {string} workspace
   * @param {Basket & {dry_run?: boolean, idempotency_key?: string}} order
   * @returns {Promise<Change>}
   */
  change(workspace, order) {
    const key = order.idempotency_key ?? (order.dry_run ? undefined : crypto.randomUUID());
    return this.#write(workspace, "POST", "/v1/billing/change", { ...order, workspace, idempotency_key: key });
  }

  /**
   * Sets how many of an add-on a subscriber holds. It is tried once.
   * @param {string} workspace
   * @param {string} addon
   * @param {number} quantity 0 removes it.
   * @returns {Promise<Change & Standing>}
   */
  setAddon(workspace, addon, quantity) {
    return this.#write(workspace, "POST", "/v1/billing/addons", { workspace, addon, quantity }, 1);
  }

  /**
   * Returns the page of Stripe's Customer Portal.
   * @param {string} workspace
   * @param {{return_url?: string}} [options]
   * @returns {Promise<Redirect>}
   */
  portal(workspace, options = {}) {
    return call(this.#connection, "POST", "/v1/billing/portal", { ...options, workspace });
  }

  /**
   * Prices features à la carte.
   * @param {{plan?: string, features?: F[], remove?: F[]}} basket
   * @returns {Promise<Quote>}
   */
  quote(basket) {
    return call(this.#connection, "POST", "/v1/billing/quotes", basket);
  }

  /**
   * Returns what is for sale.
   * @returns {Promise<Pricing>}
   */
  plans() {
    return call(this.#connection, "GET", "/v1/plans");
  }
}
