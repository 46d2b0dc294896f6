// The forms in which a payer chooses a cap and an automatic top-up.
import { formatAmount } from "./amount.js";
import { h } from "./dom.js";
import { money } from "./format.js";

/** @import { FeatureSpending, SpendingChange } from "./backend.js" */
/** @import { BillingAction } from "./billing-actions.js" */
/** @import { Button } from "./billing-view.js" */

const MOST_CENTS = 99_999_999;

/** @type {(label: string, spending: SpendingChange) => BillingAction} */
export const spendingAction = (label, spending) => ({ label, question: `${label}?`, request: { action: "spending", spending } });

/**
 * Returns a field for a whole number of steps, such as cents, that is shown with decimals. Text is scaled exactly, where a product would round.
 * @param {string} label
 * @param {{value: number | null, min: number, max: number, decimals?: number}} range
 */
function stepsField(label, { value, min, max, decimals = 0 }) {
  /** @param {number} steps */
  const shown = (steps) => Number(`${steps}e-${decimals}`);
  const range = { min: shown(min), max: shown(max), step: shown(1), value: value === null ? "" : shown(value) };
  const input = /** @type {HTMLInputElement} */ (h("input", { type: "number", required: true, ...range }));
  return { element: h("label", {}, label, input), steps: () => Number(input.valueAsNumber.toFixed(decimals).replace(".", "")) };
}

/**
 * Returns a form whose button acts on what the fields then hold, once they are valid.
 * @type {(button: Button, label: string, change: () => SpendingChange, fields: HTMLElement[], more?: HTMLElement | false) => HTMLElement}
 */
function form(button, label, change, fields, more) {
  const submit = button({ label, read: () => element.reportValidity() && spendingAction(label, change()) });
  const element = /** @type {HTMLFormElement} */ (h("form", { onsubmit: () => false }, ...fields, submit, more));
  return element;
}

/** @type {(s: FeatureSpending, button: Button) => HTMLElement} */
export function capForm(s, button) {
  const { feature, currency, currency_decimals: decimals } = s;
  const cap = stepsField(`Cap, in ${currency.toUpperCase()}`, { value: s.cap_in_force_cents, min: 0, max: MOST_CENTS, decimals });
  const removal = spendingAction(s.plan_cap_cents === null ? "Remove the cap" : "Use the plan's cap", { feature, set: "cap" });
  const change = () => /** @type {const} */ ({ feature, set: "cap", cap_cents: cap.steps() });
  return form(button, "Set the cap", change, [cap.element], s.cap_cents !== null && button(removal));
}

/** @type {(s: FeatureSpending, button: Button) => HTMLElement} After a failure, it starts from what was agreed before. */
export function topUpForm(s, button) {
  const { feature, unit, decimals, top_up_failure: before } = s;
  const options = s.top_ups.map(({ key, amount, cents }) =>
    h("option", { value: key, selected: key === before?.top_up }, `${formatAmount(amount, s)} for ${money(cents, s)}`));
  const choice = /** @type {HTMLSelectElement} */ (h("select", {}, ...options));
  const levels = { value: before?.below ?? null, min: 1, max: Number.MAX_SAFE_INTEGER, decimals };
  const below = stepsField(`When less is left than${unit ? `, in ${unit}` : ""}`, levels);
  const most = stepsField("Most in a period", { value: before?.max_per_period ?? 1, min: 1, max: 100 });
  const change = () =>
    /** @type {const} */ ({ feature, set: "auto_top_up", auto_top_up: { top_up: choice.value, below: below.steps(), max_per_period: most.steps() } });
  return h("div", { className: "spending" },
    h("p", {}, "Automatic top-up is off."),
    form(button, "Switch on automatic top-up", change, [h("label", {}, "Buy", choice), below.element, most.element]));
}
