// <plangate-paywall>, and <plangate-crown>, which leads to the same offers.
import { formatAmount } from "./amount.js";
import { Component, levelsForSeats } from "./component.js";
import { h, safe } from "./dom.js";
import { drawText, poolsOf, usedOf } from "./levels.js";
import { holdOf, keysOf, nameOf, upgradeOffers } from "./offers.js";
import { shop } from "./shop.js";
import { endedText } from "./standing.js";
import { topUpOffers } from "./topups.js";

/** @import { Me } from "./browser.js" */
/** @import { Count, Decision, Upgrade } from "./shapes.js" */

/** The denials that a purchase would lift, if there were something to buy. */
const UNPAID = ["plan_required", "addon_required", "no_subscription", "subscription_inactive", "trial_expired", "limit_reached"];

/** @type {(denial: Decision | Count | undefined) => Upgrade | undefined} Where nothing is for sale, the upgrade has no plans. */
const upgradeOf = (denial) => denial?.upgrade ?? (UNPAID.includes(denial?.reason ?? "") ? { plans: [] } : undefined);

/** @type {(me: Me, upgrade: Upgrade) => string} Says what would lift a denial. */
function remedy(me, { pay, card, raise_cap: raiseCap, plans, orders, contact = [], seats_alone: seatsAlone, top_up: topUp }) {
  if (pay) return "Pay the invoice";
  if (card) return "Add a card";
  if (raiseCap) return "Raise your cap";
  if (topUp) return "Top up";
  const ways = orders?.map((order) => keysOf(me, order)) ?? plans.map((plan) => [plan]);
  if (ways.every((keys) => contact.some((key) => keys.includes(key)))) return "Contact us";
  return seatsAlone ? "Add seats" : "Upgrade";
}

/** Slides up over the page while money would unlock its feature or, with at-limit, raise a limit that is used up. */
export class Paywall extends Component {
  /** @type {string | undefined} The feature whose sheet the reader has closed. */
  #closed;

  connectedCallback() {
    this.#closed = undefined;
    super.connectedCallback();
  }

  /** @type {Component["draw"]} */
  draw = async (from, me, feature) => {
    const decision = me?.features[feature];
    const level = decision?.allowed && this.hasAttribute("at-limit") ? (await from.usage())[feature] : undefined;
    const upgrade = upgradeOf(level ?? decision);
    if (!upgrade || !level) this.#closed = undefined;
    if (!me || !upgrade || this.#closed === feature) return undefined;
    const pricing = await from.pricing();
    const { cardGrid, contactUs, notice, overageNotice } = shop(from.options, pricing, holdOf(me));
    const title = `${remedy(me, upgrade)} ${level ? "for more" : "to use"} ${this.getAttribute("label") ?? nameOf(pricing, feature)}`;
    const pool = level && poolsOf(pricing, await from.usage(), level).find((p) => p.feature.key === level.limited_by);
    const held = level?.reserved ? `, with ${formatAmount(level.reserved, level)} reserved` : "";
    const usedUp = pool ? `${drawText(pool)}.` : level && level.limit !== null && `You use ${usedOf(level)}${held}.`;
    const why = [endedText(me), usedUp].filter(Boolean).join(" ") || "Your plan does not include it.";
    const sold = level ? topUpOffers(pricing, me, pool?.feature.key ?? feature, { ...(pool?.level ?? level), upgrade }) : [];
    const topUps = sold.filter((offer) => offer.product.key === upgrade.top_up);
    const cards = cardGrid([...topUps, ...upgradeOffers(pricing, me, upgrade, await levelsForSeats(from, pricing))]);
    const hold = notice(upgrade.pay || upgrade.card ? "" : "Once that is done, you can upgrade.");
    const stopped = level && overageNotice(me, pool?.level ?? level, upgrade);
    const sales = !hold && !stopped && h("div", { className: "actions" }, contactUs());
    return this.#sheet(title, !!level, hold ?? h("p", { className: "muted" }, why), stopped ?? false, cards || sales);
  };

  /** @type {Component["drawOutage"]} It can be closed, since the reader may well have the feature. */
  drawOutage = (from) => {
    if (this.#closed === this.getAttribute("feature")) return undefined;
    return this.#sheet("Your plan could not be loaded", true, h("div", { className: "actions" }, this.retryButton(from)));
  };

  /** @type {(title: string, closable: boolean, ...parts: (Node | false)[]) => HTMLElement} */
  #sheet(title, closable, ...parts) {
    const close = () => {
      this.#closed = this.getAttribute("feature") ?? "";
      this.show(undefined);
      this.dispatchEvent(new Event("plangate-close", { bubbles: true }));
    };
    /** @param {KeyboardEvent} event */
    const onkeydown = (event) => {
      if (closable && event.key === "Escape") close();
    };
    return h("section", { className: "sheet", role: "dialog", ariaLabel: title, onkeydown },
      closable && h("button", { className: "close", ariaLabel: "Close", onclick: close }, "×"),
      h("h2", {}, title),
      ...parts);
  }
}

/** A badge on a feature that money would unlock, linking to the plans page. */
export class Crown extends Component {
  /** @type {Component["draw"]} */
  draw = async (from, me, feature) => {
    const upgrade = me?.features[feature]?.upgrade;
    if (!upgrade) return undefined;
    const href = safe(from.options.plansUrl ?? upgrade.url);
    const title = `${upgrade.pay ? "A payment failed. " : ""}${remedy(me, upgrade)} to unlock this`;
    return h(href ? "a" : "span", { className: "crown", title, ariaLabel: title, ...(href ? { href } : { role: "img" }) });
  };
}
