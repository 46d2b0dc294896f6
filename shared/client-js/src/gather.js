// Sends a client's concurrent consumes in batches.
import { sendBatch } from "./batch.js";
import { PlangateError } from "./http.js";
import { Moment } from "./moment.js";
import { retry, sleep } from "./retry.js";

/** @import { BatchResult, PostBatch } from "./batch.js" */
/** @import { Usage } from "./shapes.js" */

/**
 * One try of one consume.
 * @typedef {{text: string, since: Moment, signal?: AbortSignal, answer: (result: BatchResult) => void}} Queued
 */

/** It leaves room in one transaction of 100 items for a counter, its pools and their logs. */
const MOST_ITEMS = 90;

/** It keeps one large consume from having the batch of the others refused. */
const MOST_CHARACTERS = 256 * 1024;

/** How long a consume can wait for a place in a batch before that try fails. */
const LONGEST_SECONDS_IN_QUEUE = 5;

/** It bounds the pause between two batches of a workspace. */
const LONGEST_SECONDS_OF_REST = 0.25;

/**
 * Each workspace has one batch under way at a time, so that its batches do not compete.
 * A consume goes at once if there is none, and else with the next one, after a short pause.
 */
export class Gatherer {
  #post;
  /** @type {Map<string, Queued[]>} It has an entry, perhaps empty, for as long as that is being drained. */
  #queues = new Map();

  /** @param {PostBatch} post */
  constructor(post) {
    this.#post = post;
  }

  /**
   * A consume has its own tries, as one that is sent alone does. Each joins a batch.
   * @param {{workspace: string}} body
   * @param {{tries?: number, signal?: AbortSignal}} limits
   * @returns {Promise<Usage>}
   */
  async consume(body, limits) {
    const text = JSON.stringify(body); // the caller may change its objects while this waits
    return retry(limits, async () => {
      /** @type {BatchResult} */
      const result = await new Promise((answer) => this.#add(body.workspace, { text, since: new Moment(), signal: limits.signal, answer }));
      if (result.error) throw result.error;
      return /** @type {Usage} */ (result);
    });
  }

  /**
   * @param {string} workspace
   * @param {Queued} queued
   */
  #add(workspace, queued) {
    const draining = this.#queues.get(workspace);
    if (draining) {
      draining.push(queued);
      return;
    }
    const queue = [queued];
    this.#queues.set(workspace, queue);
    queueMicrotask(() => this.#drain(workspace, queue)); // the consumes of one loop go together
  }

  /**
   * @param {string} workspace
   * @param {Queued[]} queue
   */
  async #drain(workspace, queue) {
    for (let batch = takeBatch(queue); batch.length > 0; batch = takeBatch(queue)) {
      const began = new Moment();
      const items = batch.map(({ text }) => JSON.parse(text));
      const results = await sendBatch(this.#post, items).catch((error) => batch.map(() => ({ error })));
      batch.forEach(({ answer }, i) => answer(results[i]));
      if (queue.length > 0) await rest(began.age, queue.length);
    }
    this.#queues.delete(workspace);
  }
}

/**
 * Pauses after a batch. A few processes that sent small batches back to back would keep the counter locked, and starve
 * each other. So it is longer the slower the batch was, and the more room the next one has.
 * @param {number} took In seconds.
 * @param {number} waiting
 */
async function rest(took, waiting) {
  const room = 1 - waiting / MOST_ITEMS;
  if (room > 0) await sleep(Math.min(3 * took, LONGEST_SECONDS_OF_REST) * room);
}

/**
 * Takes the next batch from a queue. It is empty only if the queue then is.
 * @param {Queued[]} queue
 */
function takeBatch(queue) {
  /** @type {Queued[]} */
  const batch = [];
  let characters = 0;
  let taken = 0;
  for (const queued of queue) {
    const full = batch.length === MOST_ITEMS || characters + queued.text.length > MOST_CHARACTERS;
    if (full && batch.length > 0) break;
    taken++;
    if (queued.signal?.aborted) continue;
    if (queued.since.age >= LONGEST_SECONDS_IN_QUEUE) {
      queued.answer({ error: new PlangateError(0, "unreachable", "consumes are coming faster than their batches are answered") });
      continue;
    }
    batch.push(queued);
    characters += queued.text.length;
  }
  queue.splice(0, taken);
  return batch;
}
