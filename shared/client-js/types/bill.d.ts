export function recurringTable(caption: string, name: string, answer: Summary | Change): HTMLElement | undefined;
/** @param {Change} change */
export function dueTable(change: Change): HTMLElement;
/** @param {Invoice[]} invoices */
export function invoiceTable(invoices: Invoice[]): false | (HTMLElement & object);
import type { Summary } from "./backend.js";
import type { Change } from "./backend.js";
import type { Invoice } from "./backend.js";
