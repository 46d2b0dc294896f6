// Draws a feature's overage, its cap and its automatic top-up in <plangate-billing>. Every amount is the server's.
import { formatAmount } from "./amount.js";
import { h, safe } from "./dom.js";
import { day, money } from "./format.js";
import { rateText } from "./overage.js";
import { capForm, spendingAction, topUpForm } from "./spending-forms.js";

/** @import { FeatureSpending, TopUpFailure } from "./backend.js" */
/** @import { Button } from "./billing-view.js" */

/** @typedef {HTMLElement | false | undefined} Part */

/** @type {Record<string, string>} */
const FAILURES = {
  declined: "your card was declined",
  no_card: "there is no card to charge",
  authentication_required: "your bank asked you to confirm a payment",
  offer_changed: "the top-up that you agreed to has changed",
};

/** @param {FeatureSpending} s */
function capSentence(s) {
  const cap = s.cap_in_force_cents;
  if (cap === null) return "There is no cap.";
  if (cap === 0) return "That is switched off, since your cap is 0.";
  return `${s.cap_cents === null ? "Your plan's" : "Your"} cap is ${money(cap, s)} in each period.`;
}

/** @type {(s: FeatureSpending, button: Button) => Part[]} */
function overage(s, button) {
  const { overage_price: price, overage_cents: cents, uninvoiced_cents: earlier, resets_at: resets } = s;
  const invoiced = resets ? ` That is invoiced after ${day(resets)}.` : "";
  const idle = price && !price.available ? " It needs a subscription that is active and paid up." : "";
  return [
    cents > 0 && h("p", {}, h("b", {}, `${formatAmount(s.overage, s)} over the allowance: ${money(cents, s)} so far.`), invoiced),
    earlier > 0 && h("p", {}, `${money(earlier, s)} from earlier periods is still to be invoiced.`),
    price && h("p", {}, `Use past the allowance costs ${rateText(price, s, s)}, before tax.${idle} ${capSentence(s)}`),
    price && capForm(s, button),
  ];
}

/** @param {TopUpFailure} failure */
function failureNotice({ reason, at, url }) {
  const href = safe(url ?? undefined);
  return h("div", { className: "notice" },
    h("p", {}, `Automatic top-up was switched off on ${day(at)}, because ${FAILURES[reason] ?? "a payment could not be made"}.`),
    href && h("a", { className: "go", href }, "Finish the payment"));
}

/** @type {(s: FeatureSpending, button: Button) => Part[]} */
function topUp(s, button) {
  const { auto_top_up: auto, agreed_top_up: agreed, top_up_failure: failure } = s;
  if (!auto || !agreed) return [!!failure && failureNotice(failure), s.top_ups.length > 0 && topUpForm(s, button)];
  const what = `${formatAmount(agreed.amount, s)} more for ${money(agreed.cents, s)} when less than ${formatAmount(auto.below, s)} is left`;
  const most = `Bought in this period: ${s.top_ups_bought} of at most ${auto.max_per_period}, which would be ${money(agreed.most_cents, s)}.`;
  const off = spendingAction("Switch off automatic top-up", { feature: s.feature, set: "auto_top_up" });
  return [h("p", {}, h("b", {}, "Automatic top-up is on:"), ` ${what}. ${most}`), h("div", { className: "actions" }, button(off))];
}

/** @type {(s: FeatureSpending, button: Button) => HTMLElement} */
export const spendingView = (s, button) =>
  h("section", { className: "spending", ariaLabel: s.name }, h("h3", {}, s.name), ...overage(s, button), ...topUp(s, button));
