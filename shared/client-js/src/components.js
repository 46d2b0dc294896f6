// <plangate-paywall>, <plangate-crown>, <plangate-usage> and <plangate-pricing>.
// They show the server's own decisions, read with a feature token. Call connect once.
import { addonOffers } from "./addons.js";
import { formatAmount } from "./amount.js";
import { comparison } from "./comparison.js";
import { currentSource, watchers } from "./connection.js";
import { h, safe } from "./dom.js";
import { drawText, footnote, poolsOf, totalOf, usedOf } from "./levels.js";
import { holdOf, keysOf, nameOf, planOffers, upgradeOffers, yearlySaving } from "./offers.js";
import { shop } from "./shop.js";
import { css } from "./styles.js";
import { topUpOffers } from "./topups.js";

/** @import { Me } from "./browser.js" */
/** @import { Level, Pricing, Upgrade } from "./shapes.js" */

/** @typedef {import("./shapes.js").Order} Order */
/** @typedef {import("./connection.js").Options} Options */
/** @typedef {import("./connection.js").Source} Source */

export { connect } from "./connection.js";

// A server can import this, and then defines no element.
const Base = globalThis.HTMLElement ?? class {};
const sheet = globalThis.CSSStyleSheet && new CSSStyleSheet();
sheet?.replaceSync?.(css);

class Component extends Base {
  static observedAttributes = ["feature", "label", "at-limit", "open"];
  #root = Object.assign(this.attachShadow({ mode: "open" }), { adoptedStyleSheets: [sheet] });
  #turn = 0;
  #watcher = () => this.update();

  connectedCallback() {
    watchers.add(this.#watcher);
    this.update();
  }

  disconnectedCallback() {
    watchers.delete(this.#watcher);
  }

  attributeChangedCallback() {
    if (watchers.has(this.#watcher)) this.update();
  }

  /** Draws again. If Plangate does not answer, what was drawn stays, and "plangate-error" is fired. */
  async update() {
    const [from, turn] = [currentSource(), ++this.#turn];
    if (!from) return;
    try {
      const me = await from.me();
      const content = me?.platform_admin ? undefined : await this.draw(from, me, this.getAttribute("feature") ?? "");
      if (turn === this.#turn) this.#root.replaceChildren(content ?? "");
    } catch (error) {
      this.dispatchEvent(new CustomEvent("plangate-error", { detail: error, bubbles: true }));
    }
  }

  /** Reports whether the collapsible section should be drawn open. */
  unfolded() {
    return this.hasAttribute("open") || !!this.#root.querySelector("details")?.open;
  }

  /** @type {(from: Source, me: Me | undefined, feature: string) => Promise<Node | undefined>} */
  draw = async () => undefined;
}

/** @type {(me: Me, upgrade: Upgrade) => string} Says what would lift a denial. */
function remedy(me, { pay, card, plans, orders, contact = [], seats_alone: seatsAlone, top_up: topUp }) {
  if (pay) return "Pay the invoice";
  if (card) return "Add a card";
  if (topUp) return "Top up";
  const ways = orders?.map((order) => keysOf(me, order)) ?? plans.map((plan) => [plan]);
  if (ways.every((keys) => contact.some((key) => keys.includes(key)))) return "Contact us";
  return seatsAlone ? "Add seats" : "Upgrade";
}

/** @type {(from: Source, pricing: Pricing) => Promise<Record<string, Level>>} Seats can be sold without them. */
const levelsForSeats = async (from, { plans }) => (plans.some((plan) => plan.min_seats) ? from.usage().catch(() => ({})) : {});

/** Slides up over the page while money would unlock its feature or, with at-limit, raise a limit that is used up. */
class Paywall extends Component {
  /** @type {Component["draw"]} */
  draw = async (from, me, feature) => {
    const decision = me?.features[feature];
    const level = decision?.allowed && this.hasAttribute("at-limit") ? (await from.usage())[feature] : undefined;
    const upgrade = (level ?? decision)?.upgrade;
    if (!me || !upgrade) return undefined;
    const pricing = await from.pricing();
    const { cardGrid, notice } = shop(from.options, pricing, holdOf(me));
    const title = `${remedy(me, upgrade)} ${level ? "for more" : "to use"} ${this.getAttribute("label") ?? nameOf(pricing, feature)}`;
    const pool = level && poolsOf(pricing, await from.usage(), level).find((p) => p.feature.key === level.limited_by);
    const held = level?.reserved ? `, with ${formatAmount(level.reserved, level)} reserved` : "";
    const usedUp = pool ? `${drawText(pool)}.` : level && level.limit !== null && `You use ${usedOf(level)}${held}.`;
    const why = me.locked ? "Your trial has ended." : usedUp || "Your plan does not include it.";
    const sold = level ? topUpOffers(pricing, me, pool?.feature.key ?? feature, { ...(pool?.level ?? level), upgrade }) : [];
    const topUps = sold.filter((offer) => offer.product.key === upgrade.top_up);
    return h("section", { className: "sheet", role: "dialog", ariaLabel: title },
      h("h2", {}, title),
      notice(upgrade.pay || upgrade.card ? "" : "Once that is done, you can upgrade.") ?? h("p", { className: "muted" }, why),
      cardGrid([...topUps, ...upgradeOffers(pricing, me, upgrade, await levelsForSeats(from, pricing))]));
  };
}

/** A badge on a feature that money would unlock, linking to the plans page. */
class Crown extends Component {
  /** @type {Component["draw"]} */
  draw = async (from, me, feature) => {
    const upgrade = me?.features[feature]?.upgrade;
    if (!upgrade) return undefined;
    const href = safe(from.options.plansUrl ?? upgrade.url);
    const title = `${upgrade.pay ? "A payment failed. " : ""}${remedy(me, upgrade)} to unlock this`;
    return h(href ? "a" : "span", { className: "crown", title, ariaLabel: title, ...(href ? { href } : { role: "img" }) });
  };
}

/**
 * How much of a limit is used, its top-ups and, once all of it is, the seats or add-ons that would raise it.
 * A feature that only a pool limits, or that a pool has stopped, has the bar and the top-ups of that pool.
 */
class Meter extends Component {
  /** @type {Component["draw"]} */
  draw = async (from, me, feature) => {
    const levels = me ? await from.usage() : {};
    const count = levels[feature];
    if (!me || count?.used === undefined) return undefined;
    const { upgrade } = count;
    const pricing = await from.pricing();
    const pools = poolsOf(pricing, levels, count);
    const pool = pools.find((p) => count.limit === null || p.feature.key === count.limited_by);
    const [key, level] = [pool?.feature.key ?? feature, pool?.level ?? count];
    const total = totalOf(level);
    const room = !!level.remaining && count.reason !== "limit_reached";
    const label = this.getAttribute("label") ?? nameOf(pricing, feature);
    const { cardGrid, notice } = shop(from.options, pricing, holdOf(me));
    const offers = upgrade?.orders ? upgradeOffers(pricing, me, upgrade, levels) : [];
    const cards = [...topUpOffers(pricing, me, key, { ...level, upgrade }), ...offers.filter((offer, i) => offer.here || i === 0)];
    const forSale = cards.length > 0 && (notice() ?? cardGrid(cards));
    const period = footnote(level, pricing.features.find((f) => f.key === key)?.reset);
    const draws = pools.map(drawText);
    const small = (pool ? [...draws, period] : [period, ...draws]).filter(Boolean).join(" · ");
    const value = total ? level.used + (level.reserved ?? 0) : 1;
    return h("div", { className: "meter" },
      h("span", {}, label),
      h("b", {}, pool && count.limit === null ? `${formatAmount(count.used, count)} used` : usedOf(count)),
      total !== null && h("progress", { max: total || 1, value, ariaLabel: pool?.feature.name ?? label, className: room ? "" : "full" }),
      small && h("small", { className: "muted" }, small),
      forSale && (room ? h("details", { open: this.unfolded() }, h("summary", {}, "Buy more"), forSale) : forSale));
  };
}

/** Every listed plan, by the month or the year, the add-ons, and a comparison of all features. */
class PricingTable extends Component {
  /** @type {string | undefined} */
  #interval;
  /** @type {Map<string, number>} */
  #seats = new Map();

  /** @type {Component["draw"]} */
  draw = async (from, me) => {
    const pricing = await from.pricing();
    const { cardGrid, notice, billing } = shop(from.options, pricing, holdOf(me));
    const shown = this.#interval ?? me?.interval ?? "month";
    /** @type {(interval: string, label: string) => HTMLElement} */
    const choice = (interval, label) =>
      h("button", { ariaPressed: String(interval === shown), onclick: () => this.#choose(interval) }, label);
    const sold = pricing.plans.flatMap((plan) => plan.prices.map((price) => price.interval));
    const switchable = sold.some((interval) => interval !== (me?.interval ?? sold[0]));
    const saving = yearlySaving(pricing);
    const addons = cardGrid(addonOffers(pricing, me, shown));
    return h("div", { className: "pricing" },
      notice(),
      billing(me),
      switchable && h("div", { className: "intervals" }, choice("month", "Monthly"), choice("year", "Yearly"), saving && h("p", { className: "perk" }, saving)),
      cardGrid(planOffers(pricing, me, shown, await levelsForSeats(from, pricing), this.#seats)),
      addons && h("section", { className: "addons", ariaLabel: "Add-ons" }, h("b", {}, "Add-ons"), addons),
      comparison(pricing, this.unfolded()));
  };

  /** @param {string} interval */
  async #choose(interval) {
    this.#interval = interval;
    await this.update();
    /** @type {HTMLElement | null | undefined} */ (this.shadowRoot?.querySelector("[aria-pressed=true]"))?.focus();
  }
}

for (const [name, component] of Object.entries({ paywall: Paywall, crown: Crown, usage: Meter, pricing: PricingTable })) {
  if (globalThis.customElements && !customElements.get(`plangate-${name}`)) customElements.define(`plangate-${name}`, component);
}
