// When a call is tried again, and how its caller stops waiting.

/** The most seconds that a call waits because it was told to. Told more, it throws its error. */
const LONGEST_RETRY_AFTER = 10;

/**
 * Reads a Retry-After header, which has seconds or a date.
 * @param {string} header
 * @returns {number} Seconds; 0 for anything else.
 */
export function retryAfter(header) {
  if (/^\d+$/.test(header)) return Number(header);
  return Math.max((Date.parse(header) - Date.now()) / 1000 || 0, 0);
}

/**
 * Waits for some work, or throws the signal's reason as soon as it is aborted.
 * @template T
 * @param {AbortSignal | undefined} signal
 * @param {() => Promise<T>} work It does not start if the signal is aborted already.
 * @returns {Promise<T>}
 */
function unlessAborted(signal, work) {
  if (!signal) return work();
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = () => reject(signal.reason);
    signal.addEventListener("abort", abort);
    work()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener("abort", abort));
  });
}

/**
 * @param {number} seconds
 * @param {AbortSignal} [signal]
 */
export async function sleep(seconds, signal) {
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  let timer;
  try {
    await unlessAborted(signal, () => new Promise((resolve) => (timer = setTimeout(resolve, seconds * 1000))));
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Makes an attempt, and again while Plangate is unavailable and tries remain. It waits at least as long as the server
 * asks and up to twice that, so that callers who were refused together do not come back together.
 * @template T
 * @param {{tries?: number, signal?: AbortSignal}} limits
 * @param {() => Promise<T>} attempt
 * @returns {Promise<T>}
 */
export async function retry({ tries = 3, signal }, attempt) {
  for (let n = 1; ; n++) {
    try {
      return await unlessAborted(signal, attempt);
    } catch (thrown) {
      const error = /** @type {import("./http.js").PlangateError | undefined} */ (thrown);
      if (!error?.unavailable || n >= tries || error.retryAfter > LONGEST_RETRY_AFTER) throw error;
      const spread = Math.max(error.retryAfter, 0.1 * 2 ** Math.min(n, 5));
      await sleep(error.retryAfter + Math.random() * spread, signal);
    }
  }
}
