// What the meter and the paywall offer of top-ups. Nothing here draws.
import { formatAmount } from "./amount.js";
import { money } from "./format.js";

/** @import { Offer } from "./offers.js" */
/** @import { Entitlements, Level, Pricing } from "./shapes.js" */

/**
 * Returns a card for each top-up of a feature. The one that the level's upgrade names has its quantity.
 * @type {(pricing: Pricing, me: Entitlements, feature: string, level: Level) => Offer[]}
 */
export function topUpOffers(pricing, me, feature, level) {
  if (level.limit === null || !me.features[feature]?.allowed) return [];
  const sold = pricing.top_ups?.filter((topUp) => topUp.feature === feature) ?? [];
  return sold.map(({ key, name, amount, cents, expires_days: days }) => {
    const suggested = key === level.upgrade?.top_up ? level.upgrade : undefined;
    const quantity = suggested?.top_up_quantity || 1;
    const total = suggested?.top_up_cents ?? cents * quantity; // an older server does not send the total
    const life = days ? `Expires after ${days} ${days === 1 ? "day" : "days"}` : "Never expires";
    const order = { top_up: key, quantity, interval: me.interval ?? "month", addons: [] };
    return {
      product: { key, name, prices: [] },
      price: { cents, interval: "" },
      lines: [`Adds ${formatAmount(amount * quantity, level)}`, life],
      total: quantity > 1 ? `Total: ${money(total, pricing)}` : undefined,
      action: { label: `Buy ${quantity > 1 ? `${quantity} × ` : ""}${name}`, order },
    };
  });
}
