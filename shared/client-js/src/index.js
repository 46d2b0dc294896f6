// Plangate for servers. A page imports ./browser or ./components, and never a key.
export * from "./shapes.js";
export { PlangateError } from "./http.js";
export { Plangate } from "./client.js";
export { forBuyer } from "./buyer.js";
export { paywall } from "./gates.js";
export * from "./express.js";
export * from "./fetch.js";
export * from "./values.js";
export * from "./verify.js";
export * from "./backend.js";
export * from "./events.js";
export { WebhookVerifier } from "./webhook.js";
export { hasFeature } from "./browser.js";

/** @typedef {import("./batch.js").BatchResult} BatchResult */
/** @typedef {import("./cache.js").CacheOptions} CacheOptions */
/** @typedef {import("./lease.js").Lease} Lease */
/** @typedef {import("./lease.js").LeaseOptions} LeaseOptions */
/** @typedef {import("./lease.js").Admission} Admission */
/** @typedef {import("./gates.js").Observation} Observation */
/** @typedef {import("./gates.js").Facts} Facts */
/** @typedef {import("./gates.js").Refusal} Refusal */
/** @typedef {import("./gates.js").Verdict} Verdict */

/**
 * @template R
 * @typedef {import("./gates.js").GateOptions<R>} GateOptions
 */

/**
 * @template G
 * @template {string} [F=string]
 * @typedef {import("./gates.js").Gates<G, F>} Gates
 */
