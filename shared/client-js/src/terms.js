// What a plan gives, for a number of seats, and what an add-on gives.
import { formatAmount } from "./amount.js";
import { rateText } from "./overage.js";

/** @import { Addon, Entitlements, Feature, Level, Plan, Pricing, Value } from "./shapes.js" */

/** @typedef {Record<string, Level>} Levels */

const MOST_GAINS = 6;

/** @param {number} n */
export const seatsText = (n) => formatAmount(n, { unit: n === 1 ? "seat" : "seats" });

/** @param {Plan} plan */
export const mostSeats = (plan) => plan.max_seats ?? 999_999;

/**
 * Returns the seats to offer: the workspace's, else enough for a count that takes one seat each.
 * @type {(plan: Plan, me: Entitlements | undefined, levels: Levels) => number | undefined}
 */
export function firstSeats(plan, me, levels) {
  const fewest = plan.min_seats;
  if (!fewest) return undefined;
  const counts = Object.keys(levels).filter((key) => plan.per_seat?.[key] === 1);
  const needs = counts.map((key) => fewest + levels[key].used - Number(plan.features[key]));
  return Math.min(Math.max(fewest, me?.seats ?? Math.max(...needs)), mostSeats(plan));
}

/** @type {(feature: Feature) => string} Says whose a limit is, and for how long. */
function span({ kind, reset = "month", every = 1, per_user: perUser }) {
  const whose = perUser ? " per user" : "";
  if (kind !== "metered") return whose;
  if (every > 1) return `${whose} every ${every} ${reset}s`;
  return `${whose} ${reset === "hour" ? "an" : "a"} ${reset}`;
}

/** @type {(feature: Feature, value: Value | null) => string} It is empty for a feature that is only on. */
function valueText(feature, value) {
  if (feature.kind === "boolean" || (feature.kind === "config" && value === null)) return "";
  if (value === null) return "Unlimited";
  return typeof value === "number" ? formatAmount(value, feature) + span(feature) : [value].flat().join(", ");
}

/** @type {(feature: Feature, text: string) => string} */
const line = ({ name }, text) => (text ? `${name}: ${text}` : name);

/** @type {(pool: Feature, steps: number) => string} Writes 25 of the pool Credits as "25 credits". */
export function poolAmount(pool, steps) {
  const amount = formatAmount(steps, pool);
  if (pool.unit) return amount;
  const plural = pool.name.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase());
  return `${amount} ${amount === "1" ? plural.replace(/(?<=[^aeious])s$/, "") : plural}`;
}

/** @type {(features: Feature[], plan: Plan, feature: Feature) => string | undefined} A feature with no limit of its own is limited by its pools. */
function costText(features, plan, { key, draws = {} }) {
  const pools = features.filter((pool) => Object.hasOwn(draws, pool.key) && plan.features[pool.key] !== null);
  if (plan.features[key] !== null || pools.length === 0) return undefined;
  return `${pools.map((pool) => poolAmount(pool, draws[pool.key])).join(" and ")} each`;
}

/** @type {(plan: Plan, feature: Feature) => number} */
const perSeat = (plan, { key }) => (plan.per_seat && Object.hasOwn(plan.per_seat, key) ? plan.per_seat[key] : 0);

/** @type {(plan: Plan, feature: Feature, seats: number) => number} */
const limitFor = (plan, feature, seats) => Number(plan.features[feature.key]) + (seats - Number(plan.min_seats)) * perSeat(plan, feature);

/** @type {(plan: Plan, feature: Feature) => boolean} */
const sellsOverage = (plan, { key }) => Object.hasOwn(plan.overage ?? {}, key);

/** @type {(pricing: Pricing, plan: Plan, feature: Feature) => string} It follows an allowance, and is empty where no overage is sold. */
function thenText(pricing, plan, feature) {
  return plan.overage && sellsOverage(plan, feature) ? `, then ${rateText(plan.overage[feature.key], feature, pricing)}` : "";
}

/**
 * Says how much a plan gives of a feature that it includes, whatever the seats: "10 GB + 5 GB a seat".
 * @type {(pricing: Pricing, plan: Plan, feature: Feature) => string}
 */
export const cellOf = (pricing, plan, feature) => allowanceText(pricing, plan, feature) + thenText(pricing, plan, feature);

/** @type {(pricing: Pricing, plan: Plan) => string[]} Lists the allowances past which a plan charges. */
export const overageLines = (pricing, plan) => pricing.features.filter((f) => sellsOverage(plan, f)).map((f) => line(f, cellOf(pricing, plan, f)));

/** @type {(pricing: Pricing, plan: Plan, feature: Feature) => string} */
function allowanceText({ features }, plan, feature) {
  const each = perSeat(plan, feature);
  if (!each) return costText(features, plan, feature) ?? valueText(feature, plan.values?.[feature.key] ?? plan.features[feature.key]);
  const base = limitFor(plan, feature, 0);
  return `${base > 0 ? `${formatAmount(base, feature)} + ` : ""}${formatAmount(each, feature)} a seat${span(feature)}`;
}

/** @type {(plan: Plan, feature: Feature, seats: number) => number} An unlimited feature, and one that is only on, have Infinity. */
function mostOf(plan, feature, seats) {
  const value = plan.values?.[feature.key];
  if (perSeat(plan, feature)) return limitFor(plan, feature, Math.max(seats, Number(plan.min_seats)));
  return typeof value === "number" ? value : plan.features[feature.key] ?? Infinity;
}

/** @type {(pricing: Pricing, plan: Plan, below: Plan, seats: number) => boolean} Reports whether a plan has all of another, and no less of it. */
const givesAllOf = ({ features }, plan, below, seats) =>
  features
    .filter((f) => Object.hasOwn(below.features, f.key))
    .every((f) => Object.hasOwn(plan.features, f.key) && mostOf(plan, f, seats) >= mostOf(below, f, seats) && keepsOverage(plan, below, f));

/** @type {(plan: Plan, below: Plan, feature: Feature) => boolean} Overage is not inherited. */
const keepsOverage = (plan, below, f) => !sellsOverage(below, f) || sellsOverage(plan, f) || plan.features[f.key] === null;

/**
 * Lists the limits that follow the seats and those that have overage, then the highlights or the other features.
 * If the plan has all of the one below, lead names that, and what they share is left out.
 * @type {(pricing: Pricing, plan: Plan, seats: number | undefined, levels: Levels) => {lead?: string, lines: string[]}}
 */
export function termsOf(pricing, plan, seats = 0, levels) {
  const { plans, features } = pricing;
  const seated = features.filter((f) => perSeat(plan, f)).map((f) => {
    const limit = limitFor(plan, f, seats);
    const used = levels[f.key]?.used;
    return line(f, valueText(f, limit)) + thenText(pricing, plan, f) + (used > limit ? ` (you use ${formatAmount(used, f)})` : "");
  });
  const priced = overageLines({ ...pricing, features: features.filter((f) => !perSeat(plan, f)) }, plan);
  if (plan.highlights) return { lines: [...seated, ...priced, ...plan.highlights] };

  const before = plans[plans.indexOf(plan) - 1];
  const below = before && givesAllOf(pricing, plan, before, seats) ? before : undefined;
  /** @type {(on: Plan | undefined, feature: Feature) => string | undefined} */
  const given = (on, f) => (on && Object.hasOwn(on.features, f.key) ? line(f, cellOf(pricing, on, f)) : undefined);
  const gains = features
    .filter((f) => !perSeat(plan, f) && !sellsOverage(plan, f) && given(plan, f) !== given(below, f))
    .sort((a, b) => Number(a.kind === "boolean") - Number(b.kind === "boolean"))
    .flatMap((f) => given(plan, f) ?? []);
  if (gains.length > MOST_GAINS + 1) gains.splice(MOST_GAINS, Infinity, `And ${gains.length - MOST_GAINS} more`);
  const lines = [...seated, ...priced, ...gains];
  return { lines, lead: below && lines.length > 0 ? `Everything in ${below.name}, with:` : undefined };
}

/** @type {(pricing: Pricing, key: string | null | undefined) => number} A hidden plan has no rank here: it is -1. */
export const rankOf = (pricing, key) => pricing.plans.findIndex((plan) => plan.key === key);

/** @type {(pricing: Pricing, addon: Addon, plan: string | null) => boolean} */
export const includedIn = (pricing, addon, plan) => !!addon.included_from && rankOf(pricing, plan) >= rankOf(pricing, addon.included_from);

/** @type {(pricing: Pricing, addon: Addon, plan: string | null) => boolean} */
export const soldOn = (pricing, addon, plan) => rankOf(pricing, plan) >= rankOf(pricing, addon.min_plan) && (addon.plans?.includes(plan ?? "") ?? true);

/** @type {(addon: Addon, feature: Feature) => boolean} Reports whether the add-on turns the feature on. */
export const givenBy = (addon, feature) => feature.addon === addon.key || Object.hasOwn(addon.grants ?? {}, feature.key);

/**
 * Lists what an add-on unlocks, grants and adds.
 * @type {(pricing: Pricing, addon: Addon) => string[]}
 */
export const addonTerms = ({ features }, addon) =>
  features.flatMap((f) => {
    const [grant, more] = [addon.grants, addon.adds].map((cells) => (cells && Object.hasOwn(cells, f.key) ? cells[f.key] : true));
    const unlimited = grant === "unlimited" && f.kind !== "config";
    const granted = typeof grant === "boolean" ? "" : valueText(f, unlimited ? null : grant);
    const added = typeof more === "boolean" ? "" : `+${valueText(f, more)}`;
    return givenBy(addon, f) || added ? line(f, `${granted} ${added}`.trim()) : [];
  });
