// What the components say of overage. Nothing here draws.
import { formatAmount } from "./amount.js";
import { money } from "./format.js";

/** @import { Currency } from "./format.js" */
/** @import { Level, Measure } from "./shapes.js" */

/** @type {(rate: {cents: number, per: number}, measure: Measure, of: Currency) => string} Writes "$0.02 each" or "$1 per 1,000". */
export function rateText({ cents, per }, measure, of) {
  const each = per === 1 && !measure.decimals && !measure.unit;
  return `${money(cents, of)} ${each ? "each" : `per ${formatAmount(per, measure)}`}`;
}

/** @type {(level: Level, of: Currency) => string | false} Says what a count's overage has cost, or else what it would. */
export function overageText(level, of) {
  const { overage, overage_cents: cents, cap_cents: cap, overage_price: price } = level;
  const capped = typeof cap === "number" ? `, of at most ${money(cap, of)}` : "";
  if (cents) return `${formatAmount(overage, level)} over the allowance: ${money(cents, of)} so far${capped}`;
  return !!price?.available && cap !== 0 && level.limit !== null && `Past the allowance: ${rateText(price, level, of)}`;
}

/** @type {(level: Level, of: Currency) => string} */
export function capText({ cap_cents: cap }, of) {
  if (cap === 0) return "Use past the allowance is switched off.";
  return `Your spending cap${cap ? ` of ${money(cap, of)}` : ""} allows no more in this period.`;
}
