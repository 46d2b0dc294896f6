/**
 * Each workspace has one batch under way at a time, so that its batches do not compete.
 * A consume goes at once if there is none, and else with the next one, after a short pause.
 */
export class Gatherer {
    /** @param {PostBatch} post */
    constructor(post: PostBatch);
    /**
     * A consume has its own tries, as one that is sent alone does. Each joins a batch.
     * @param {{workspace: string}} body
     * @param {{tries?: number, signal?: AbortSignal}} limits
     * @returns {Promise<Usage>}
     */
    consume(body: {
        workspace: string;
    }, limits: {
        tries?: number;
        signal?: AbortSignal;
    }): Promise<Usage>;
    #private;
}
/**
 * One try of one consume.
 */
export type Queued = {
    text: string;
    since: Moment;
    signal?: AbortSignal;
    answer: (result: BatchResult) => void;
};
import type { Usage } from "./shapes.js";
import type { PostBatch } from "./batch.js";
import { Moment } from "./moment.js";
import type { BatchResult } from "./batch.js";
