export function segment(id: string): string;
/** A client's connection and its cache. */
export class Link {
    /** @param {Connection & {key: string, cache?: boolean | CacheOptions, gather?: boolean}} connection */
    constructor(connection: Connection & {
        key: string;
        cache?: boolean | CacheOptions;
        gather?: boolean;
    });
    cache: Cache | undefined;
    /**
     * @param {string} method
     * @param {string} path
     * @param {unknown} [body]
     * @param {number} [tries] 1 where a repeat is not safe.
     */
    call(method: string, path: string, body?: unknown, tries?: number): Promise<any>;
    /**
     * Makes a call about a subject.
     * @param {string} path
     * @param {Subject} subject
     * @param {object} [fields]
     */
    post(path: string, { workspace, user }: Subject, fields?: object): Promise<any>;
    /**
     * Sends a consume, with others if the client gathers them.
     * @param {{workspace: string}} body
     * @param {AbortSignal} [signal]
     * @returns {Promise<Usage>}
     */
    consume(body: {
        workspace: string;
    }, signal?: AbortSignal): Promise<Usage>;
    /**
     * @param {(object | Error)[]} items
     * @param {AbortSignal} [signal]
     */
    batch(items: (object | Error)[], signal?: AbortSignal): Promise<import("./batch.js").BatchResult[]>;
    /**
     * Makes a call that changes a workspace, and drops the workspace from the cache even if the call fails, since the change may have been made.
     * @param {string | undefined} workspace
     * @param {string} method
     * @param {string} path
     * @param {unknown} [body]
     * @param {number} [tries] 1 where a repeat is not safe.
     */
    write(workspace: string | undefined, method: string, path: string, body?: unknown, tries?: number): Promise<any>;
    #private;
}
import { Cache } from "./cache.js";
import type { Subject } from "./shapes.js";
import type { Usage } from "./shapes.js";
import type { Connection } from "./http.js";
import type { CacheOptions } from "./cache.js";
