// What the meter and the paywall say of a count, and of the pools that it draws on.
import { formatAmount } from "./amount.js";
import { poolAmount } from "./terms.js";

/** @import { Count, Feature, Level, Pricing } from "./shapes.js" */

/** @typedef {{feature: Feature, level: Level, cost: number}} Pool */

/** @type {(level: Level) => number | null} Returns all that the period has to spend: its allowance and its grants. */
export function totalOf({ used, limit, remaining, overage, granted = 0, reserved = 0 }) {
  if (limit === null) return null;
  return remaining ? used - overage + reserved + remaining : Math.max(limit, used - overage) + granted;
}

/** @param {Level} level */
export const usedOf = (level) => `${formatAmount(level.used, level.limit === null ? level : { decimals: level.decimals })} of ${formatAmount(totalOf(level), level)}`;

/**
 * Returns the pools with a limit that a count draws on. The first is the one that stands in the way, or will soonest.
 * @type {(pricing: Pricing, levels: Record<string, Level>, count: Count) => Pool[]}
 */
export function poolsOf(pricing, levels, { draws = {}, limited_by: limitedBy }) {
  /** @param {Pool} pool */
  const uses = ({ feature, level, cost }) => (feature.key === limitedBy ? -1 : Number(level.remaining) / cost);
  return Object.entries(draws)
    .map(([key, cost]) => ({ feature: pricing.features.find((f) => f.key === key) ?? { key, name: key }, level: levels[key], cost }))
    .filter(({ level }) => level && level.limit !== null)
    .sort((a, b) => uses(a) - uses(b));
}

/** @param {Pool} pool */
export const drawText = ({ feature, level, cost }) => `Each takes ${poolAmount(feature, cost)}, and you have ${formatAmount(level.remaining, level)} left`;

/** @type {(level: Level, reset: string | undefined) => string} Says what is granted and reserved, and when the period ends. */
export function footnote(level, reset) {
  const { granted, reserved, resets_at: resets } = level;
  const timeStyle = reset === "minute" || reset === "hour" ? "short" : undefined;
  const onlyGrants = !!level.remaining && level.remaining <= Number(granted);
  return [
    granted && (onlyGrants ? `${formatAmount(level.remaining, level)} left to spend` : `${formatAmount(granted, level)} extra left`),
    reserved && `${formatAmount(reserved, level)} reserved`,
    resets && `${granted ? "The allowance resets" : "Resets"} on ${new Date(resets).toLocaleString(undefined, { dateStyle: "medium", timeStyle })}`,
  ].filter(Boolean).join(" · ");
}
