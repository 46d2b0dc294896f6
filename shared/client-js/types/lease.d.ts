/** One subject's use of one feature. Keep it for as long as the process, and close it. */
export class Lease {
    /**
     * @param {Plangate} client
     * @param {Subject} subject
     * @param {string} feature
     * @param {LeaseOptions} options
     */
    constructor(client: Plangate, { workspace, user }: Subject, feature: string, { onError, ...options }: LeaseOptions);
    /**
     * Admits an amount if it fits, with no call while the block lasts.
     * @param {number} [amount]
     * @returns {Promise<Admission>}
     */
    consume(amount?: number): Promise<Admission>;
    /** Settles what was spent, and frees the rest. If it throws, call it again. */
    close(): Promise<void>;
    #private;
}
export type LeaseOptions = {
    /**
     * The most that is reserved at once; 1,000 unless set.
     */
    block?: number | undefined;
    /**
     * For how long a block is spent before it is settled; 10 unless set.
     */
    maxAgeSeconds?: number | undefined;
    /**
     * For how long the server holds a block that is not settled; 300 unless set.
     */
    ttlSeconds?: number | undefined;
    /**
     * Called when a settle fails in the background; console.error unless set.
     */
    onError?: ((error: unknown) => void) | undefined;
};
export type Admission = Pick<Usage, "allowed" | "reason" | "limited_by" | "upgrade">;
export type Block = {
    reservation: string;
    amount: number;
    spent: number;
    asked: Moment;
    life: number;
    admission: Admission;
};
import type { Plangate } from "./client.js";
import type { Subject } from "./shapes.js";
import type { Usage } from "./shapes.js";
import { Moment } from "./moment.js";
