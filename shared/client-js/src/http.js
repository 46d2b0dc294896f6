import { retry, retryAfter } from "./retry.js";

/** A call that has no answer. A denial is an answer, and is never thrown. */
export class PlangateError extends Error {
  /**
   * @param {number} status 0 when Plangate was not reached.
   * @param {string} code
   * @param {string} message
   * @param {unknown} [cause]
   */
  constructor(status, code, message, cause) {
    super(message, { cause });
    this.name = "PlangateError";
    this.status = status;
    this.code = code;
    /** Whether Plangate did not answer, or answered 429 or 5xx. */
    this.unavailable = status === 0 || status === 429 || status >= 500;
    /** The seconds that Plangate asked the caller to wait, or 0. */
    this.retryAfter = 0;
  }
}

/** @typedef {{url: string, key?: string, tries?: number, timeout?: number, fetch?: typeof fetch}} Connection */

/**
 * Makes a call, and again while Plangate is unavailable and tries remain.
 * @param {Connection} connection
 * @param {string} method
 * @param {string} path
 * @param {unknown} [body]
 * @param {AbortSignal} [signal] Ends the wait, and any further tries.
 * @returns {Promise<any>}
 */
export async function call({ url, key, tries, timeout = 5000, fetch = globalThis.fetch }, method, path, body, signal) {
  /** @type {Record<string, string>} */
  const headers = {};
  if (key) headers.authorization = `Bearer ${key}`;
  if (body !== undefined) headers["content-type"] = "application/json";
  const text = JSON.stringify(body);
  return retry({ tries, signal }, async () => {
    let error;
    try {
      const response = await fetch(url.replace(/\/+$/, "") + path, { method, headers, body: text, signal: AbortSignal.timeout(timeout) });
      if (response.ok) return response.status === 204 ? undefined : await response.json();
      const problem = await response.json().catch(() => null);
      error = new PlangateError(response.status, problem?.code ?? "unexpected_answer", problem?.detail ?? `Plangate answered ${response.status}`);
      error.retryAfter = retryAfter(response.headers?.get("retry-after") ?? "");
    } catch (cause) {
      error = new PlangateError(0, "unreachable", "Plangate did not answer", cause);
    }
    throw error;
  });
}
