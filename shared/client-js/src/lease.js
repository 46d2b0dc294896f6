// Meters calls in memory, out of blocks that the server holds for this process.
import { PlangateError } from "./http.js";
import { Moment, secondsBetween } from "./moment.js";
import { isOutage } from "./outage.js";
import { settings } from "./settings.js";

/** @import { Plangate } from "./client.js" */
/** @import { Level, Subject, Usage } from "./shapes.js" */

/**
 * @typedef {object} LeaseOptions
 * @property {number} [block] The most that is reserved at once; 1,000 unless set.
 * @property {number} [maxAgeSeconds] For how long a block is spent before it is settled; 10 unless set.
 * @property {number} [ttlSeconds] For how long the server holds a block that is not settled; 300 unless set.
 * @property {(error: unknown) => void} [onError] Called when a settle fails in the background; console.error unless set.
 */

/** @typedef {Pick<Usage, "allowed" | "reason" | "limited_by" | "upgrade">} Admission */

/** @typedef {{reservation: string, amount: number, spent: number, asked: Moment, life: number, admission: Admission}} Block */

const DEFAULTS = { block: 1000, maxAgeSeconds: 10, ttlSeconds: 300 };
/** A block is at most this share of what remains, which leaves room for other processes. */
const SHARE = 1 / 4;
/** It is at most this share of the server's headroom, since a hold that reaches a cap or a top-up's level has effects. */
const HEADROOM_SHARE = 1 / 8;
/** A block ends this long before a reset, so that it is settled in its own period. One that is taken later spans the reset. */
const RESET_MARGIN_SECONDS = 2;
const DENIAL_SECONDS = 1;
const RETRY_SECONDS = 5;

/** @type {(usage: Usage) => Admission} */
function admissionOf({ allowed, reason, limited_by: limitedBy, upgrade }) {
  return Object.freeze({ allowed, reason, ...(limitedBy && { limited_by: limitedBy }), ...(upgrade && { upgrade }) });
}

/** @type {(level: Level) => number} A count that has passed its limit may have a soft one, which a reserve finds out. */
const leftOf = ({ remaining, overage }) => (remaining === null || overage > 0 ? Infinity : remaining);

/** @type {(held: Usage, ttlSeconds: number) => number} Returns the seconds from a reserve to the next reset, by the server's clock. */
function untilReset(held, ttlSeconds) {
  const resets = [held, ...Object.values(held.draws ?? {})].flatMap((level) => level.resets_at ?? []);
  return Math.min(...resets.map((reset) => ttlSeconds + secondsBetween(String(held.expires_at), reset)));
}

/** One subject's use of one feature. Keep it for as long as the process, and close it. */
export class Lease {
  #client;
  #subject;
  #feature;
  #settings;
  #onError;
  /** @type {Block | undefined} It stays until it is settled. */
  #block;
  /** @type {{amount: number, admission: Admission, asked: Moment} | undefined} */
  #denial;
  /** @type {Promise<unknown> | undefined} One exchange with the server runs at a time. */
  #exchange;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #timer;
  /** @type {Usage | undefined} The last answer, unless it was a denial. */
  #usage;
  #answered = new Moment();
  /** @type {Record<string, number> | undefined} What one unit takes from each pool. */
  #costs;
  #closed = false;

  /**
   * @param {Plangate} client
   * @param {Subject} subject
   * @param {string} feature
   * @param {LeaseOptions} options
   */
  constructor(client, { workspace, user }, feature, { onError = console.error, ...options }) {
    this.#client = client;
    this.#subject = { workspace, user };
    this.#feature = feature;
    this.#onError = onError;
    this.#settings = settings("a lease", DEFAULTS, options);
    const { block, maxAgeSeconds, ttlSeconds } = this.#settings;
    if (!Number.isSafeInteger(block) || block < 1) throw new TypeError("block must be a whole number of 1 or more");
    if (!Number.isInteger(ttlSeconds) || ttlSeconds < 2 * maxAgeSeconds || ttlSeconds < 1 || ttlSeconds > 86_400) {
      throw new TypeError("ttlSeconds must be a whole number, from twice maxAgeSeconds to 86,400");
    }
  }

  /**
   * Admits an amount if it fits, with no call while the block lasts.
   * @param {number} [amount]
   * @returns {Promise<Admission>}
   */
  async consume(amount = 1) {
    if (!Number.isSafeInteger(amount) || amount < 1) throw new TypeError("amount must be a whole number of 1 or more");
    for (;;) {
      if (this.#closed) throw new TypeError("the lease is closed");
      const known = this.#fromMemory(amount);
      if (known) return known;
      if (!this.#exchange) return this.#alone(() => this.#renew(amount));
      const error = await this.#exchange;
      if (isOutage(error)) throw error; // rather than have each caller wait for it in turn
    }
  }

  /** Settles what was spent, and frees the rest. If it throws, call it again. */
  async close() {
    this.#closed = true;
    while (this.#exchange) await this.#exchange;
    await this.#alone(() => this.#settle());
  }

  /** @param {number} amount */
  #fromMemory(amount) {
    const block = this.#block;
    if (block && amount <= block.amount - block.spent && block.asked.age < block.life) {
      block.spent += amount;
      return block.admission;
    }
    const denial = this.#denial;
    return denial && amount >= denial.amount && denial.asked.age < DENIAL_SECONDS ? denial.admission : undefined;
  }

  /** @type {<T>(exchange: () => Promise<T>) => Promise<T>} */
  #alone(exchange) {
    const done = exchange().finally(() => (this.#exchange = undefined));
    this.#exchange = done.catch((error) => error);
    return done;
  }

  /**
   * Settles the old block, and admits an amount from a new one. Where no block fits, the server counts it directly.
   * @param {number} amount
   */
  async #renew(amount) {
    await this.#settle().catch((error) => {
      if (this.#block) throw error;
      this.#onError(error);
    });
    const fromBlock = await this.#reserve(amount);
    if (fromBlock) return fromBlock;

    const asked = new Moment();
    const usage = await this.#client.consume(this.#subject, this.#feature, { amount });
    const admission = admissionOf(usage);
    this.#usage = usage.allowed ? usage : undefined;
    this.#answered = asked;
    this.#denial = usage.allowed ? undefined : { amount, admission, asked };
    return admission;
  }

  /** Returns how many units a block may take. It is an estimate: the server decides whether that is held. */
  async #share() {
    if (!this.#usage) return 0;
    const { headroom } = this.#usage;
    if (headroom !== undefined) return this.#answered.age < this.#settings.maxAgeSeconds ? headroom * HEADROOM_SHARE : 0;
    const pools = Object.entries(this.#usage.draws ?? {});
    if (pools.length > 0 && !this.#costs) {
      const { features } = await this.#client.plans();
      this.#costs = features.find((feature) => feature.key === this.#feature)?.draws ?? {};
    }
    return SHARE * Math.min(leftOf(this.#usage), ...pools.map(([key, level]) => leftOf(level) / (this.#costs?.[key] ?? 1)));
  }

  /** @param {number} spent What the block's first caller takes of it. */
  async #reserve(spent) {
    const { block, maxAgeSeconds, ttlSeconds } = this.#settings;
    const amount = Math.min(block, Math.floor(await this.#share()));
    if (amount <= spent) return undefined;
    const asked = new Moment();
    const held = await this.#client.reserve(this.#subject, this.#feature, { amount, ttlSeconds }).catch((error) => {
      if (error.code !== "too_many_reservations") throw error;
    });
    if (!held?.allowed) return undefined;

    const beforeReset = untilReset(held, ttlSeconds) - RESET_MARGIN_SECONDS;
    const life = Math.min(maxAgeSeconds, beforeReset > asked.age ? beforeReset : Infinity);
    this.#block = { reservation: String(held.reservation), amount, spent, asked, life, admission: admissionOf(held) };
    this.#denial = undefined;
    this.#settleIn(life - asked.age);
    return this.#block.admission;
  }

  /** A block that the server refuses for good is given up. After any other failure it is tried again, at the same amount. */
  async #settle() {
    const block = this.#block;
    if (!block) return;
    block.life = 0;
    clearTimeout(this.#timer);
    try {
      this.#usage = await this.#client.settle(this.#subject, block.reservation, block.spent);
      this.#answered = new Moment();
      this.#block = undefined;
    } catch (error) {
      if (error instanceof PlangateError && [404, 409, 410, 422].includes(error.status)) this.#block = undefined;
      else this.#settleIn(RETRY_SECONDS);
      throw error;
    }
  }

  /** @param {number} seconds */
  #settleIn(seconds) {
    const settle = async () => {
      const block = this.#block;
      while (this.#exchange) await this.#exchange;
      if (block === this.#block) await this.#alone(() => this.#settle()).catch(this.#onError);
    };
    this.#timer = setTimeout(settle, Math.max(seconds, 0) * 1000);
    Object(this.#timer).unref?.(); // it keeps no process alive
  }
}
