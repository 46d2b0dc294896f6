// The gates as Express middleware.
import { gates, isBrowser } from "./gates.js";

/** @import { Plangate } from "./client.js" */
/** @import { GateOptions, Gates } from "./gates.js" */

/** @typedef {{method?: string, url?: string, originalUrl?: string, headers: {accept?: string}}} NodeRequest */
/** @typedef {{statusCode: number, writeHead(status: number, headers: Record<string, string>): unknown, end(body: string): unknown, once(event: "close", listener: () => void): unknown}} NodeResponse */

/**
 * Calls undo once, if the handler answers 400 or above. It watches end, since a
 * response whose caller has left has already closed, and emits no further event.
 * @param {NodeResponse} response
 * @param {() => Promise<void>} undo
 */
function undoOnFailure(response, undo) {
  let undone = false;
  const undoIfFailed = () => {
    if (undone || response.statusCode < 400) return;
    undone = true;
    undo();
  };
  const end = response.end;
  response.end = (...args) => {
    undoIfFailed();
    return end.apply(response, args);
  };
  response.once("close", undoIfFailed);
}

/**
 * Gates as Express middleware.
 * @template {NodeRequest} R
 * @template {string} [F=string]
 * @param {Plangate<F>} client
 * @param {GateOptions<R>} options
 * @returns {Gates<(request: R, response: NodeResponse, next: (error?: unknown) => void) => void, F>}
 */
export const expressGates = (client, options) =>
  gates(client, options, (judge) => (request, response, next) => {
    const [path] = (request.originalUrl ?? request.url ?? "/").split("?");
    const browser = isBrowser((name) => Object(request.headers)[name]);
    judge(request, { method: request.method ?? "GET", path, browser }).then(({ refusal, undo }) => {
      if (refusal) {
        response.writeHead(refusal.status, refusal.headers);
        return response.end(refusal.body ?? "");
      }
      if (undo) undoOnFailure(response, undo);
      next();
    }, next);
  });
