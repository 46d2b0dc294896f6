// Answers a subject's checks from one call of /v1/entitlements. It has no timers, and holds no usage.
import { compose, wellFormed } from "./compose.js";
import { PlangateError } from "./http.js";
import { Moment, secondsBetween } from "./moment.js";
import { isOutage, Outage } from "./outage.js";
import { settings } from "./settings.js";

/** @import { Check, Entitlements, Subject } from "./shapes.js" */

/**
 * @typedef {object} CacheOptions
 * @property {number} [maxAgeSeconds] For how long an answer is used; 30 unless set.
 * @property {number} [recheckSeconds] The same for a denial that money would lift, and for an unknown workspace; 2 unless set.
 * @property {number} [staleSeconds] For how much longer than maxAgeSeconds it is used in an outage; 300 unless set.
 * @property {number} [maxSubjects] How many subjects are kept; 1,000 unless set.
 */

/**
 * @typedef {object} Snapshot What the server said of a subject.
 * @property {Entitlements | undefined} all Undefined for an unknown workspace.
 * @property {PlangateError} [unknown] What it said then.
 * @property {Moment} asked
 * @property {number} validFor The seconds from then to valid_until.
 * @property {Map<string, Promise<Check>>} checks Those that only the server can answer.
 */

/** @typedef {{workspace: string, body: string, outage: Outage, snapshot?: Snapshot, loading?: Promise<Snapshot>}} Entry */

/** @typedef {(path: string, body: object, tries?: number) => Promise<any>} Post */

const DEFAULTS = { maxAgeSeconds: 30, recheckSeconds: 2, staleSeconds: 300, maxSubjects: 1000 };
const MAX_CHECKS = 32;

/** @type {<T>(value: T) => T} Keeps one caller from changing what the next one gets. */
function frozen(value) {
  if (typeof value === "object" && value !== null) Object.values(value).forEach(frozen);
  return Object.freeze(value);
}

/** @type {(snapshot: Snapshot, seconds: number) => boolean} */
const within = ({ asked, validFor }, seconds) => asked.age < Math.min(seconds, validFor);

export class Cache {
  #post;
  #settings;
  /** @type {Map<string, Entry>} The least recently used is first. A call writes only to its entry, so it cannot undo a drop. */
  #entries = new Map();
  /** One subject that always fails does not pause the others. */
  #outage = new Outage(2);

  /**
   * @param {Post} post
   * @param {CacheOptions} options
   */
  constructor(post, options) {
    this.#post = post;
    this.#settings = settings("the cache", DEFAULTS, options);
  }

  /**
   * @param {Subject} subject
   * @param {string[]} features
   * @returns {Promise<Check>}
   */
  async check(subject, features) {
    if (!wellFormed(features)) return this.#post("/v1/check", { workspace: subject.workspace, user: subject.user, features });
    const entry = this.#entryOf(subject);
    const { snapshot, stale } = await this.#read(entry, (all) => Boolean(compose(all, features).upgrade));
    if (!snapshot.all) return { ...(await this.#askOnce(entry, snapshot, features)) };
    const check = compose(snapshot.all, features);
    if (stale) return { ...check, stale };
    if (!check.upgrade || features.length === 1) return check;
    try {
      return { ...(await this.#askOnce(entry, snapshot, features)) };
    } catch (error) {
      if (!isOutage(error)) throw error;
      return { ...check, stale: true };
    }
  }

  /**
   * @param {Subject} subject
   * @returns {Promise<Entitlements>}
   */
  async entitlements(subject) {
    const { snapshot, stale } = await this.#read(this.#entryOf(subject), (all) => all.locked);
    if (!snapshot.all) throw snapshot.unknown;
    return stale ? { ...snapshot.all, stale } : { ...snapshot.all };
  }

  /**
   * Drops a workspace, and the others of its account, which may share its plan. With neither, it drops all.
   * Where neither the caller nor the cache knows its account, every workspace that has one may share it.
   * @param {{workspace?: string, account?: string | null}} about An account of null is none.
   */
  drop({ workspace, account }) {
    if (!workspace && !account) return this.#entries.clear();
    const entries = [...this.#entries];
    const own = entries.filter(([, entry]) => entry.workspace === workspace);
    const accounts = new Set([account, ...own.map(([, entry]) => entry.snapshot?.all?.account)]);
    accounts.delete(undefined);
    const anyAccount = accounts.size === 0;
    accounts.delete(null);
    /** @param {Entry} entry */
    const mayShare = ({ loading, snapshot }) => {
      if (loading) return anyAccount || accounts.size > 0;
      return anyAccount ? Boolean(snapshot?.all?.account) : accounts.has(snapshot?.all?.account);
    };
    for (const [name, entry] of entries) {
      if (entry.workspace === workspace || mayShare(entry)) this.#entries.delete(name);
    }
  }

  /** @param {Subject} subject */
  #entryOf({ workspace, user }) {
    const body = JSON.stringify({ workspace, user });
    const entry = this.#entries.get(body) ?? { workspace, body, outage: new Outage(0) };
    this.#entries.delete(body);
    this.#entries.set(body, entry);
    if (this.#entries.size > this.#settings.maxSubjects) this.#entries.delete(String(this.#entries.keys().next().value));
    return entry;
  }

  /**
   * Returns a snapshot that is young enough or, in an outage, one that is stale.
   * @param {Entry} entry
   * @param {(all: Entitlements) => boolean} forSale Whether money would change the answer.
   * @returns {Promise<{snapshot: Snapshot, stale?: true}>}
   */
  async #read(entry, forSale) {
    const { maxAgeSeconds, recheckSeconds } = this.#settings;
    /** @param {Snapshot} snapshot */
    const fresh = (snapshot) => within(snapshot, maxAgeSeconds) && (within(snapshot, recheckSeconds) || (snapshot.all && !forSale(snapshot.all)));
    if (entry.snapshot && fresh(entry.snapshot)) return { snapshot: entry.snapshot };

    const meanwhile = entry.loading && entry.outage.suspected && this.#lastKnown(entry);
    if (meanwhile) return { snapshot: meanwhile, stale: true };
    try {
      const shared = entry.loading && (await entry.loading);
      if (shared && fresh(shared)) return { snapshot: shared }; // it may have been asked for before a freeze
      entry.loading ??= this.#load(entry).finally(() => (entry.loading = undefined));
      return { snapshot: await entry.loading };
    } catch (error) {
      const snapshot = isOutage(error) && this.#lastKnown(entry);
      if (!snapshot) throw error;
      return { snapshot, stale: true };
    }
  }

  /** @param {Entry} entry */
  #lastKnown({ snapshot }) {
    const { maxAgeSeconds, staleSeconds } = this.#settings;
    return snapshot?.all && within(snapshot, maxAgeSeconds + staleSeconds) ? snapshot : undefined;
  }

  /**
   * @param {Entry} entry
   * @returns {Promise<Snapshot>}
   */
  async #load(entry) {
    const asked = new Moment();
    try {
      /** @type {Entitlements} */
      const all = await this.#ask(entry, "/v1/entitlements");
      const validFor = all.now && all.valid_until ? secondsBetween(all.now, all.valid_until) : Infinity;
      entry.snapshot = { all, asked, validFor, checks: new Map() };
    } catch (error) {
      if (!isOutage(error)) entry.snapshot = undefined;
      if (!(error instanceof PlangateError && error.code === "unknown_workspace")) throw error;
      entry.snapshot = { all: undefined, unknown: error, asked, validFor: Infinity, checks: new Map() };
    }
    return entry.snapshot;
  }

  /**
   * Has the server answer a check, and keeps that for as long as the snapshot.
   * @param {Entry} entry
   * @param {Snapshot} snapshot
   * @param {string[]} features
   */
  #askOnce(entry, { checks }, features) {
    const name = JSON.stringify(features);
    const known = checks.get(name);
    if (known) return known;
    /** @type {Promise<Check>} */
    const answer = this.#ask(entry, "/v1/check", { features });
    if (checks.size < MAX_CHECKS) checks.set(name, answer);
    answer.catch(() => checks.delete(name));
    return answer;
  }

  /**
   * Tries only once where there is an answer to fall back on.
   * @param {Entry} entry
   * @param {string} path
   * @param {object} [fields]
   */
  async #ask(entry, path, fields) {
    const tries = this.#lastKnown(entry) ? 1 : undefined;
    const post = () => this.#post(path, { ...JSON.parse(entry.body), ...fields }, tries);
    this.#outage.refuseIfPaused();
    return frozen(await entry.outage.attempt(() => this.#outage.attempt(post)));
  }
}
