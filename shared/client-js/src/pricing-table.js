// <plangate-pricing>.
import { addonOffers } from "./addons.js";
import { comparison } from "./comparison.js";
import { Component, levelsForSeats } from "./component.js";
import { h } from "./dom.js";
import { holdOf, planOffers, TOTAL_LATER, yearlySaving } from "./offers.js";
import { shop } from "./shop.js";
import { paysInAnother, pendingText, recurringText, scheduledText } from "./standing.js";

/** @import { Entitlements, Pricing } from "./shapes.js" */

/** @type {(pricing: Pricing, me: Entitlements | undefined) => HTMLElement | undefined} Tells a subscriber what the list prices do not. */
function subscriberNote(pricing, me) {
  if (!me?.interval || me.changes_by_hand) return undefined;
  const paid = recurringText(me);
  const sentences = [
    paid && `You pay ${paid}.`,
    paysInAnother(pricing, me) && `The prices below are in ${pricing.currency.toUpperCase()}.`,
    me.scheduled && !me.cancels_at && `${scheduledText(pricing, me.scheduled)} Another order replaces that.`,
    me.pending_until && pendingText(me.pending_until),
    TOTAL_LATER,
  ];
  return h("p", { className: "standing muted" }, sentences.filter(Boolean).join(" "));
}

/** Every listed plan, by the month or the year, the add-ons, and a comparison of all features. */
export class PricingTable extends Component {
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
      subscriberNote(pricing, me),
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
