// What the paywall and the pricing table offer, and in which words. Nothing here draws.
import { day, money } from "./format.js";
import { addonTerms, firstSeats, mostSeats, overageLines, rankOf, seatsText, termsOf } from "./terms.js";

/** @import { Addon, Entitlements, Order, Plan, Price, Pricing, Product, Upgrade } from "./shapes.js" */
/** @import { Levels } from "./terms.js" */

/**
 * @typedef {object} Offer One card.
 * @property {Product & Partial<Plan>} product
 * @property {Price} [price]
 * @property {string} [lead] What the lines add to.
 * @property {string[]} lines
 * @property {string} [saving] Of the year over twelve months.
 * @property {Trial} [trial] Set while the plan can be tried.
 * @property {string} [total]
 * @property {Picker} [picker]
 * @property {boolean} [here] It keeps the present plan.
 * @property {string} [note] Whose it is, or why it is not sold.
 * @property {Action} [action]
 * @property {boolean} [contact] Only staff can sell it.
 */

/** @typedef {{value: number, min: number, max: number, pick: (seats: number) => Offer}} Picker */

/** @typedef {{days: number, card?: boolean, tooMany?: string}} Trial tooMany says why it is not for the seats that are chosen. */

/** @typedef {{label: string, order: Order}} Action */

/** @typedef {Action & {text: string}} Hold What a subscription needs before anything more is sold. */

/** @type {(pricing: Pricing, key: string) => string} */
export const nameOf = (pricing, key) => pricing.features.find((f) => f.key === key)?.name ?? key;

export const TOTAL_LATER = "You will see your new total before you confirm.";

/** @type {(product: Product | undefined, interval: string | undefined) => Price | undefined} */
export const priceBy = (product, interval) => product?.prices.find((price) => price.interval === interval);

/** @type {(product: Product & Partial<Plan>, price: Price | undefined) => boolean} */
export const bySales = (product, price) => !price || !!price.contact || product.listing === "contact";

/** @type {(me: Entitlements | undefined, plan: Product) => string} */
const choose = (me, plan) => `${me?.interval ? "Switch to" : "Choose"} ${plan.name}`;

/** @type {(me: Entitlements | undefined, key: string | undefined) => boolean} Reports whether buying a plan would give nothing. */
const covered = (me, key) => !!me?.covered_plans?.some((plan) => plan === key);

/** @type {(me: Entitlements | undefined, plan: Plan, seats: number | undefined) => Trial | undefined} There is one trial, and it is for those who hold no plan. */
function trialOf(me, { trial_days: days, trial_card: card, trial_max_seats: most }, seats = 0) {
  if (!days || me?.trial_ends_at || me?.interval || me?.status === "active") return undefined;
  return { days, card, tooMany: most && seats > most ? `The trial is for up to ${seatsText(most)}.` : undefined };
}

/** @param {Entitlements | undefined} me */
export const upgradesOf = (me) => Object.values(me?.features ?? {}).flatMap((decision) => decision.upgrade ?? []);

/** @type {(me: Entitlements | undefined) => Action} Checkout leads an empty order to what is owed. */
const payAction = (me) => ({ label: "Pay the invoice", order: { interval: me?.interval ?? "month", addons: [] } });

/** @type {(me: Entitlements) => Hold} It stops only further overage, so other things are still sold. */
export const overageHold = (me) => ({ ...payAction(me), text: "An invoice for use past your allowance is unpaid. Pay it to go past the allowance again." });

/**
 * Returns what the payer must fix before buying anything: an unpaid invoice or a missing card.
 * @param {Entitlements | undefined} me
 * @returns {Hold | undefined}
 */
export function holdOf(me) {
  const lapsed = upgradesOf(me).some((upgrade) => upgrade.pay);
  if (lapsed || me?.payment_due) {
    const end = new Date(me?.grace_ends_at ?? 0);
    const inGrace = !lapsed && end.getTime() > Date.now();
    const aim = inGrace ? `by ${end.toLocaleDateString(undefined, { dateStyle: "long" })} to keep your plan` : "to get your plan back";
    return { ...payAction(me), text: `A payment failed. Pay the invoice ${aim}.` };
  }
  if (upgradesOf(me).some((upgrade) => upgrade.card) || (me?.status === "paused" && !me.changes_by_hand)) {
    return { ...payAction(me), text: "Your subscription is paused because it has no card.", label: "Add a card" };
  }
  return undefined;
}

/** @type {(me: Entitlements, order: Order) => unknown[]} */
export const keysOf = (me, order) => [order.plan ?? (order.seats && me.plan), ...order.addons.map((addon) => addon.key)];

/**
 * Returns a card for each way to buy an upgrade. Those that keep the plan come first: seats, then add-ons.
 * @type {(pricing: Pricing, me: Entitlements, upgrade: Upgrade, levels?: Levels) => Offer[]}
 */
export function upgradeOffers(pricing, me, upgrade, levels = {}) {
  /** @param {unknown} key */
  const planOf = (key) => pricing.plans.find((plan) => plan.key === key);
  /** @param {string} key */
  const addonOf = (key) => pricing.addons.find((addon) => addon.key === key);
  /** @type {(key: string) => Order} */
  const alone = (key) => {
    const sold = planOf(key)?.prices.filter((price) => !price.contact).map((price) => price.interval) ?? [];
    return { plan: key, interval: me.interval ?? (sold.includes("month") ? "month" : sold[0] ?? "month"), addons: [] };
  };
  const orders = upgrade.orders ?? upgrade.plans.map(alone);
  const lastHere = orders.length - upgrade.plans.length - 1;
  return orders.flatMap((given, i) => {
    const keys = keysOf(me, given);
    const plan = planOf(keys[0]);
    const seats = Math.max(given.seats ?? 0, (plan && firstSeats(plan, me, levels)) ?? 0) || undefined;
    const order = { ...given, seats };
    /** @type {(product: Product | undefined, each?: string) => string} */
    const cost = (product, each = "") => {
      const price = priceBy(product, order.interval);
      return price ? `, ${money(price.cents, pricing)}${each} a ${price.interval}` : "";
    };
    const addons = order.addons.map((item) => ({ name: item.key, prices: [], ...addonOf(item.key), ...item }));
    const addon = i === lastHere && upgrade.addon_alone ? addons[0] : undefined;
    const moreSeats = !order.plan && seats && seats - Number(me.seats);
    const product = moreSeats ? { key: "", name: "More seats", prices: plan?.prices ?? [], min_seats: 1 } : addon ?? plan;
    if (!product || covered(me, order.plan)) return [];

    const lines = addons.slice(addon ? 1 : 0).map((a) => `Plus the ${a.name} add-on${cost(a)}${a.quantity > 1 ? ` each, ${a.quantity} in all` : ""}`);
    if (addon && order.plan) lines.unshift(`Bought with ${plan?.name ?? "the plan"}${cost(plan, seats ? " a seat" : "")}, which you have on trial`);
    else if (addon) lines.unshift("On top of your plan");
    else if (!moreSeats && plan) lines.push(...overageLines(pricing, plan), ...(plan.highlights ?? []));
    if (addon) lines.unshift(...addonTerms(pricing, addon));
    if (addon && addon.quantity > 1) lines.push(`The price of one; you will have ${addon.quantity}`);
    if (seats) lines.unshift(`${seatsText(seats)} in all`);

    // A first order is the whole bill, at list prices. Only the server knows what else a subscriber pays for, and at what price.
    const parts = addons.map((a) => Number(priceBy(a, order.interval)?.cents) * a.quantity);
    if (keys[0]) parts.push(Number(priceBy(plan, order.interval)?.cents) * (seats ?? 1));
    const cents = parts.reduce((sum, part) => sum + part, 0);
    const total = !me.interval && cents && (seats || parts.length > 1) ? `Total: ${money(cents, pricing)} a ${order.interval}` : undefined;
    // A trial has the plan alone, so it would not unlock what needs an add-on.
    const trial = plan && order.plan && addons.length === 0 ? trialOf(me, plan, seats) : undefined;

    const price = priceBy(product, order.interval);
    const staffOnly = !moreSeats && (bySales(product, price) || plan?.listing === "contact");
    const contact = staffOnly || upgrade.contact?.some((key) => keys.includes(key));
    const added = [...(moreSeats ? [seatsText(moreSeats)] : []), ...addons.map((a) => a.name)];
    const action = { label: addon || moreSeats ? `Add ${added.join(" and ")}` : choose(me, product), order };
    const note = me.interval && TOTAL_LATER;
    return { product, price: price ?? product.prices[0], lines, total, trial, here: i <= lastHere, ...(contact ? { contact } : { action, note }) };
  });
}

/**
 * Returns an add-on that is paid for, would stay beside a plan, and has no price in an interval.
 * @type {(pricing: Pricing, me: Entitlements, plan: Plan, interval: string) => Addon | undefined}
 */
function obstacle(pricing, me, plan, interval) {
  /** @param {string | null | undefined} key */
  const rank = (key) => rankOf(pricing, key);
  /** @type {(addon: Addon, key?: string | null) => boolean} A hidden plan has no rank here. If it lacks the add-on, the server refuses. */
  const includes = (addon, key = plan.key) => !!addon.included_from && (rank(key) < 0 || rank(key) >= rank(addon.included_from));
  /** @param {string[]} [keys] */
  const named = (keys) => pricing.addons.filter((addon) => keys?.includes(addon.key));
  /** @type {(addon: Addon) => boolean} */
  const dropped = (addon) => {
    if (includes(addon)) return !addon.adds;
    const barred = rank(plan.key) < rank(addon.min_plan) || addon.plans?.includes(plan.key) === false;
    return barred || named(addon.excludes).some((a) => includes(a)) || named(addon.requires).some((a) => !includes(a) && dropped(a));
  };
  return pricing.addons.find((addon) => {
    const bought = (me.addon_quantities?.[addon.key] ?? 0) > Number(includes(addon, me.plan));
    const stays = bought && (plan.key === me.plan || !dropped(addon));
    return stays && addon.prices.length > 0 && bySales(addon, priceBy(addon, interval));
  });
}

/**
 * Says how a subscriber goes back to the plan that is free.
 * @type {(me: Entitlements | undefined, plan: Plan) => Partial<Offer>}
 */
function wayToFree(me, plan) {
  if (!me?.interval || me.plan === plan.key) return {};
  if (me.cancels_at) return { note: `Your plan from ${day(me.cancels_at)}` };
  if (me.changes_by_hand) return { contact: true };
  return { action: { label: choose(me, plan), order: { plan: plan.key, interval: me.interval, addons: [] } } };
}

/**
 * Says how to get a plan of the pricing table, at the price that its card shows.
 * @type {(pricing: Pricing, me: Entitlements | undefined, plan: Plan, price: Price | undefined, interval: string, seats?: number) => Partial<Offer>}
 */
function wayTo(pricing, me, plan, price, interval, seats) {
  // A subscriber is on the default plan only while the subscription is suspended.
  const own = me?.plan === plan.key && !(plan.default && !price && me.interval);
  const onTrial = own && me.status === "trialing";
  const note = own ? `Your ${onTrial ? "trial" : "plan"}${me.plan_version ? ", on its earlier terms" : ""}` : undefined;
  const moves = !!me?.interval && me.interval !== interval;
  const resizes = own && !!seats && seats !== me.seats;
  if (own && !onTrial && !moves && !resizes) return { note };
  if (covered(me, plan.key)) return { note: note ?? (price && "Your plan covers this") };
  if (plan.default && !price) return { note, ...wayToFree(me, plan) };
  const next = me?.scheduled;
  const comes = !own && next?.plan === plan.key && next.interval === interval && (next.seats ?? undefined) === seats;
  if (comes) return { note: `Your plan from ${day(next.at)}` };
  if (!price || bySales(plan, price) || me?.changes_by_hand) return { note, contact: true };
  if (me?.interval && price.interval !== interval) return { note: note ?? `Sold only by the ${price.interval}` };
  const addon = moves && obstacle(pricing, me, plan, interval);
  if (addon) return { note: `Your ${addon.name} add-on is not sold by the ${interval}` };

  const order = { plan: plan.key, interval: price.interval, seats, addons: [] };
  if (!own || !me.interval) return { note, action: { label: choose(me, plan), order } };
  const stays = resizes ? `Change to ${seatsText(seats)}` : `Keep ${plan.name}`;
  return { note, action: { label: moves ? `Switch to ${interval}ly billing` : stays, order } };
}

/** @type {(plan: Plan) => {cents: number, percent: number}} Returns how much less a year costs than twelve months. */
function savingOf(plan) {
  if (plan.yearly_saving) return plan.yearly_saving;
  // An older server does not send the saving.
  const months = 12 * Number(priceBy(plan, "month")?.cents);
  const cents = months - Number(priceBy(plan, "year")?.cents);
  return cents > 0 ? { cents, percent: Math.floor((100 * cents) / months) } : { cents: 0, percent: 0 };
}

/** @type {(pricing: Pricing) => string | false} */
export function yearlySaving({ plans }) {
  const percents = plans.filter((plan) => priceBy(plan, "year")).map((plan) => savingOf(plan).percent);
  const most = Math.max(0, ...percents);
  return most > 0 && `Save ${percents.every((percent) => percent === most) ? "" : "up to "}${most}% with yearly billing`;
}

/**
 * Returns a card for each listed plan. picked keeps the seats chosen for each.
 * @type {(pricing: Pricing, me: Entitlements | undefined, interval: string, levels: Levels, picked: Map<string, number>) => Offer[]}
 */
export const planOffers = (pricing, me, interval, levels, picked) =>
  pricing.plans.map((plan) => {
    const price = priceBy(plan, interval) ?? plan.prices[0];
    const saved = price?.interval === "year" ? savingOf(plan).cents : 0;
    /** @type {(seats: number | undefined) => Offer} */
    const offer = (seats) => ({
      product: plan,
      price,
      ...termsOf(pricing, plan, seats, levels),
      saving: saved ? `Save ${money(saved * (seats ?? 1), pricing)} a year` : undefined,
      trial: trialOf(me, plan, seats),
      total: price && seats ? `${money(price.cents * seats, pricing)} a ${price.interval} for ${seatsText(seats)}` : undefined,
      ...wayTo(pricing, me, plan, price, interval, seats),
    });
    const value = picked.get(plan.key) ?? firstSeats(plan, me, levels);
    if (!value || !plan.min_seats || !price) return offer(value);
    /** @param {number} seats */
    const pick = (seats) => {
      picked.set(plan.key, seats);
      return offer(seats);
    };
    return { ...offer(value), picker: { value, min: plan.min_seats, max: mostSeats(plan), pick } };
  });
