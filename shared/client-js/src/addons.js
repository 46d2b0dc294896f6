// What the pricing table says of add-ons. Nothing here draws.
import { bySales, priceBy, upgradeOffers, upgradesOf } from "./offers.js";
import { addonTerms, includedIn, soldOn } from "./terms.js";

/** @import { Offer } from "./offers.js" */
/** @import { Addon, Entitlements, Price, Pricing } from "./shapes.js" */

/** @type {(products: {name: string}[], type?: Intl.ListFormatType) => string} */
const names = (products, type) => new Intl.ListFormat("en", { type }).format(products.map((product) => product.name));

/** @type {(pricing: Pricing, addon: Addon) => string} Says which plans it is for, and what else it needs. */
function conditions(pricing, addon) {
  const included = pricing.plans.filter((plan) => includedIn(pricing, addon, plan.key));
  const sold = pricing.plans.filter((plan) => soldOn(pricing, addon, plan.key) && !included.includes(plan));
  const required = pricing.addons.filter((other) => addon.requires?.includes(other.key));
  return [
    sold.length > 0 && sold.length < pricing.plans.length && `For ${names(sold)}.`,
    included.length > 0 && `Included in ${names(included)}.`,
    required.length > 0 && `Needs ${names(required)}.`,
  ].filter(Boolean).join(" ");
}

/**
 * Says how to get an add-on that no denial offers. A subscriber can add the first unit here; the meter offers more at the limit.
 * @type {(pricing: Pricing, me: Entitlements | undefined, addon: Addon, price: Price | undefined) => Partial<Offer>}
 */
function wayTo(pricing, me, addon, price) {
  const note = conditions(pricing, addon);
  if (!me) return { note };
  if (me.addons.includes(addon.key)) {
    const quantity = me.addon_quantities?.[addon.key] ?? 1;
    return { note: `You have ${quantity > 1 ? quantity : "this"}` };
  }
  if (!me.interval || !soldOn(pricing, addon, me.plan)) return { note };
  const clashes = pricing.addons.filter((other) => addon.excludes?.includes(other.key) && me.addons.includes(other.key));
  if (clashes.length > 0) return { note: `Not with your ${names(clashes, "disjunction")}` };
  if (addon.requires?.some((key) => !me.addons.includes(key))) return { note };
  if (!price || bySales(addon, price) || me.changes_by_hand) return { contact: true };
  if (price.interval !== me.interval) return { note: `Sold only by the ${price.interval}` };
  return { action: { label: `Add ${addon.name}`, order: { interval: me.interval, addons: [{ key: addon.key, quantity: 1 }] } } };
}

/**
 * Returns a card for each add-on, unless it has no description and no released feature.
 * A subscriber buys in their own interval. What they hold would follow them to the chosen one.
 * @type {(pricing: Pricing, me: Entitlements | undefined, interval: string) => Offer[]}
 */
export function addonOffers(pricing, me, interval) {
  const upgrades = upgradesOf(me).filter((upgrade) => upgrade.addon_alone && upgrade.orders);
  const unlocking = me ? upgrades.flatMap((upgrade) => upgradeOffers(pricing, me, upgrade).slice(0, 1)) : [];
  return pricing.addons.flatMap((addon) => {
    const offered = unlocking.find((offer) => offer.product.key === addon.key);
    if (offered) return { ...offered, note: undefined }; // the table says once where the total is
    const lines = addonTerms(pricing, addon);
    if (lines.length === 0 && !addon.description) return [];
    const bought = me?.addons.includes(addon.key) ? interval : me?.interval;
    const price = priceBy(addon, bought ?? interval) ?? addon.prices[0];
    return { product: addon, price, lines, ...wayTo(pricing, me, addon, price) };
  });
}
