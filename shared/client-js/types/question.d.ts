/**
 * Opens a modal dialog. If the buyer confirms, it runs apply once and stays open until that ends.
 * @param {Element} parent
 * @param {string} question
 * @param {Change | Agreement} preview
 * @param {() => Promise<void>} apply It must not throw.
 * @returns {Promise<void>} It resolves when the dialog is gone.
 */
export function ask(parent: Element, question: string, preview: Change | Agreement, apply: () => Promise<void>): Promise<void>;
import type { Change } from "./backend.js";
import type { Agreement } from "./backend.js";
