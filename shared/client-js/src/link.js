// How a backend's calls reach Plangate, and what they drop from the cache.
import { batch } from "./batch.js";
import { Cache } from "./cache.js";
import { Gatherer } from "./gather.js";
import { call } from "./http.js";

/** @import { CacheOptions } from "./cache.js" */
/** @import { Connection } from "./http.js" */
/** @import { Subject, Usage } from "./shapes.js" */

/** @type {(id: string) => string} A URL would take "." and ".." for steps of its path. */
export function segment(id) {
  if (typeof id !== "string" || /^\.{0,2}$/.test(id)) throw new TypeError(`${JSON.stringify(id)} is not an ID or a key`);
  return encodeURIComponent(id);
}

/** API Gateway waits this long. A caller who left sooner would not learn whether money has moved. */
const STRIPE_TIMEOUT = 30_000;

/** These are answered only when Stripe has answered. */
const WAITS_FOR_STRIPE = /^\/v1\/billing\/(change|addons|cancel|resume|spending|summary)$/;

/** A client's connection and its cache. */
export class Link {
  #connection;
  #gatherer;
  /** @type {import("./batch.js").PostBatch} */
  #postBatch = (items) => this.call("POST", "/v1/usage/batch", { items }, 1);

  /** @param {Connection & {key: string, cache?: boolean | CacheOptions, gather?: boolean}} connection */
  constructor(connection) {
    if (!connection.url || !connection.key) throw new TypeError("Plangate needs a url and a key");
    this.#connection = connection;
    const { cache } = connection;
    /** @type {import("./cache.js").Post} */
    const post = (path, body, tries) => this.call("POST", path, body, tries);
    this.cache = cache ? new Cache(post, cache === true ? {} : cache) : undefined;
    this.#gatherer = connection.gather ? new Gatherer(this.#postBatch) : undefined;
  }

  /**
   * @param {string} method
   * @param {string} path
   * @param {unknown} [body]
   * @param {number} [tries] 1 where a repeat is not safe.
   */
  call(method, path, body, tries = this.#connection.tries) {
    const timeout = this.#connection.timeout ?? (WAITS_FOR_STRIPE.test(path) ? STRIPE_TIMEOUT : undefined);
    return call({ ...this.#connection, tries, timeout }, method, path, body);
  }

  /**
   * Makes a call about a subject.
   * @param {string} path
   * @param {Subject} subject
   * @param {object} [fields]
   */
  post(path, { workspace, user }, fields) {
    return this.call("POST", path, { workspace, user, ...fields });
  }

  /**
   * Sends a consume, with others if the client gathers them.
   * @param {{workspace: string}} body
   * @param {AbortSignal} [signal]
   * @returns {Promise<Usage>}
   */
  consume(body, signal) {
    if (this.#gatherer) return this.#gatherer.consume(body, { tries: this.#connection.tries, signal });
    return call(this.#connection, "POST", "/v1/usage/consume", body, signal);
  }

  /**
   * @param {(object | Error)[]} items
   * @param {AbortSignal} [signal]
   */
  batch(items, signal) {
    return batch(this.#postBatch, items, { tries: this.#connection.tries, signal });
  }

  /**
   * Makes a call that changes a workspace, and drops the workspace from the cache even if the call fails, since the change may have been made.
   * @param {string | undefined} workspace
   * @param {string} method
   * @param {string} path
   * @param {unknown} [body]
   * @param {number} [tries] 1 where a repeat is not safe.
   */
  async write(workspace, method, path, body, tries) {
    let answer;
    try {
      answer = await this.call(method, path, body, tries);
      return answer;
    } finally {
      this.cache?.drop({ workspace, account: workspace && answer?.account });
    }
  }
}
