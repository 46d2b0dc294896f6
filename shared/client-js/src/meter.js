// <plangate-usage>.
import { formatAmount } from "./amount.js";
import { drawBreakdown } from "./breakdown.js";
import { Component } from "./component.js";
import { h } from "./dom.js";
import { drawText, footnote, poolsOf, totalOf, usedOf } from "./levels.js";
import { holdOf, nameOf, upgradeOffers } from "./offers.js";
import { overageText } from "./overage.js";
import { shop } from "./shop.js";
import { topUpOffers } from "./topups.js";

/**
 * How much of a limit is used, its overage, its top-ups and, once all of it is, the seats or add-ons that would raise it.
 * A feature that only a pool limits, or that a pool has stopped, has the bar and the top-ups of that pool.
 * With the attribute breakdown, it also shows where the use went. If that cannot be read, the bar shows alone.
 */
export class Meter extends Component {
  /** @type {Component["draw"]} */
  draw = async (from, me, feature) => {
    const levels = me ? await from.usage() : {};
    const count = levels[feature];
    if (!me || count?.used === undefined) return undefined;
    const { upgrade } = count;
    const pricing = await from.pricing();
    const wanted = this.hasAttribute("breakdown");
    const breakdown = wanted && (await drawBreakdown(from, feature).catch((error) => void this.report(error)));
    const pools = poolsOf(pricing, levels, count);
    const pool = pools.find((p) => count.limit === null || p.feature.key === count.limited_by);
    const [key, level] = [pool?.feature.key ?? feature, pool?.level ?? count];
    const total = totalOf(level);
    const inOverage = !!level.overage_price?.available && !!count.allowed && !upgrade;
    const room = (!!level.remaining || inOverage) && count.reason !== "limit_reached";
    const label = this.getAttribute("label") ?? nameOf(pricing, feature);
    const { cardGrid, notice, overageNotice } = shop(from.options, pricing, holdOf(me));
    const offers = upgrade?.orders ? upgradeOffers(pricing, me, upgrade, levels) : [];
    const cards = [...topUpOffers(pricing, me, key, { ...level, upgrade }), ...offers.filter((offer, i) => offer.here || i === 0)];
    const forSale = cards.length > 0 && (notice() ?? cardGrid(cards));
    const period = footnote(level, pricing.features.find((f) => f.key === key)?.reset);
    const draws = pools.map(drawText);
    const small = (pool ? [...draws, period] : [period, ...draws]).filter(Boolean).join(" · ");
    const overage = overageText(level, pricing);
    const value = total ? level.used + (level.reserved ?? 0) : 1;
    return h("div", { className: "meter" },
      h("span", {}, label),
      h("b", {}, pool && count.limit === null ? `${formatAmount(count.used, count)} used` : usedOf(count)),
      total !== null && h("progress", { max: total || 1, value, ariaLabel: pool?.feature.name ?? label, className: room ? "" : "full" }),
      overage && h("small", { className: level.overage_cents ? "lead" : "muted" }, overage),
      small && h("small", { className: "muted" }, small),
      overageNotice(me, level, upgrade),
      forSale && (room ? h("details", { open: this.unfolded() }, h("summary", {}, "Buy more"), forSale) : forSale),
      breakdown);
  };
}
