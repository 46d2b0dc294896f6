// Draws offers, and sends their orders to the application's checkout.
import { h, safe } from "./dom.js";
import { money } from "./format.js";
import { overageHold } from "./offers.js";
import { capText } from "./overage.js";
import { FAILED, refusal } from "./refusal.js";
import { nextStep } from "./standing.js";

/** @import { Options } from "./connection.js" */
/** @import { Action, Hold, Offer, Picker, Trial } from "./offers.js" */
/** @import { Entitlements, Level, Pricing, Upgrade } from "./shapes.js" */

const TAKES_A_CARD = "The trial needs a card, which is charged when it ends unless you cancel.";

/** @type {(count: number) => number} Returns the cards in a row where not all fit in one, so that none is left alone. */
function columnsFor(count) {
  if (count < 5) return count === 4 ? 2 : 1;
  return count % 3 === 1 ? 4 : 3;
}

/**
 * Returns the parts of a paywall or a pricing table. While there is a hold, no card has a buy button.
 * @param {Options} options
 * @param {Pricing} pricing
 * @param {Hold | undefined} hold
 */
export function shop({ checkout, trial, portal, plansUrl, billingUrl, contactUrl }, pricing, hold) {
  const plansPage = safe(plansUrl ?? pricing.upgrade_url);
  const problem = h("p", { className: "error", role: "alert" });

  /** @type {(ask: () => Promise<string>, button: HTMLButtonElement) => Promise<void>} */
  async function send(ask, button) {
    button.disabled = true;
    problem.remove();
    try {
      const address = safe(await ask());
      if (!address) throw new Error(FAILED);
      location.assign(address);
    } catch (error) {
      problem.textContent = refusal(error);
      button.after(problem);
      problem.scrollIntoView({ block: "nearest" });
    }
    button.disabled = false;
  }

  /** @type {(label: string, ask: () => Promise<string>, className?: string) => HTMLElement} It leads to the address that the application gives. */
  function sender(label, ask, className = "go") {
    const button = /** @type {HTMLButtonElement} */ (h("button", { className, onclick: () => send(ask, button) }, label));
    return button;
  }

  /** @type {(action: Action, className?: string) => HTMLElement | undefined | ""} */
  function go({ label, order }, className = "go") {
    if (!checkout) return plansPage && h("a", { className, href: plansPage }, label);
    return sender(label, () => checkout(order), className);
  }

  /** @type {(action: Action, tried: Trial | undefined) => (HTMLElement | undefined | false | "")[]} */
  function ways(action, tried) {
    if (!tried || (checkout && !trial)) return [go(action)]; // that button charges at once
    const { days, card: takesCard, tooMany } = tried;
    if (tooMany) return [h("p", { className: "muted" }, tooMany), go(action)];
    const terms = takesCard && h("small", { className: "muted" }, TAKES_A_CARD);
    if (!trial) return [h("p", { className: "perk" }, `${days}-day free trial`), terms, go(action)];
    return [terms, sender(`Try free for ${days} ${days === 1 ? "day" : "days"}`, () => trial(action.order)), go(action, "go plain")];
  }

  function contactUs() {
    const href = safe(contactUrl) ?? plansPage;
    const leadsAway = href && new URL(href, location.href).href !== location.origin + location.pathname;
    return leadsAway ? h("a", { className: "go", href }, "Contact us") : h("b", {}, "Contact us");
  }

  /** @param {Offer} offer */
  function amount({ product, price }) {
    if (!price) return [product.default ? money(0, pricing) : product.key && "Custom"];
    const regular = !!price.regular_cents && h("s", {}, money(price.regular_cents, pricing));
    const per = price.interval ? `${product.min_seats ? " a seat" : ""} a ${price.interval}` : " once";
    return [regular, ` ${money(price.cents, pricing)}`, h("span", { className: "muted" }, per)];
  }

  /** @param {Offer} offer */
  const details = ({ total, saving, lead, lines, note, action, contact, trial: tried }) =>
    h("div", { className: "details" },
      lead && h("p", { className: "lead" }, lead),
      lines.length > 0 && h("ul", {}, ...lines.map((line) => h("li", {}, line))),
      h("div", { className: "foot" },
        total && h("b", { className: "total" }, total),
        saving && h("p", { className: "perk" }, saving),
        note && h("p", { className: "muted" }, note),
        contact && contactUs(),
        ...(action && !hold ? ways(action, tried) : [])));

  /** @type {(name: string, picker: Picker, body: HTMLElement) => HTMLElement} It draws only the body again, to keep the focus. */
  function seatPicker(name, { pick, ...range }, body) {
    const input = /** @type {HTMLInputElement} */ (h("input", { type: "number", required: true, ariaLabel: `Seats on ${name}`, ...range }));
    const outOfRange = h("p", { className: "error" }, `Choose from ${range.min} to ${range.max.toLocaleString()} seats.`);
    body.ariaLive = "polite";
    input.oninput = () => body.replaceChildren(input.validity.valid ? details(pick(input.valueAsNumber)) : outOfRange);
    return h("label", { className: "seats" }, "Seats", input);
  }

  /** @param {Offer} offer */
  function card(offer) {
    const { product, picker } = offer;
    const body = h("div", { className: "details" }, details(offer));
    return h("div", { className: product.popular ? "card popular" : "card" },
      h("h3", {}, product.name),
      product.popular && h("span", { className: "badge" }, "Most popular"),
      h("p", { className: "price" }, ...amount(offer)),
      product.description && h("p", { className: "muted" }, product.description),
      picker && seatPicker(product.name, picker, body),
      body);
  }

  /** @param {Offer[]} offers */
  function cardGrid(offers) {
    const cards = h("div", { className: "cards" }, ...offers.map(card));
    cards.style.setProperty("--all", `${offers.length}`);
    cards.style.setProperty("--some", `${columnsFor(offers.length)}`);
    return offers.length > 0 && cards;
  }

  /** @param {Entitlements} me A portal link lasts five minutes, so it is asked for on the click. */
  function portalButton(me) {
    const isCustomer = !!me.interval || me.status === "canceled";
    return isCustomer && portal && sender("Manage billing", () => portal(), "go plain");
  }

  /** @param {Entitlements | undefined} me */
  function billing(me) {
    const button = me && portalButton(me);
    return button && h("div", { className: "billing" }, h("p", {}, nextStep(me)), button);
  }

  /** @type {(text: string, control: HTMLElement | undefined | "") => HTMLElement} */
  const noticeOf = (text, control) => h("div", { className: "notice" }, h("p", {}, text), control);

  /** @param {Entitlements} me */
  const unpaidOverage = (me) => noticeOf(overageHold(me).text, go(overageHold(me)));

  /** @type {(me: Entitlements, level: Level, upgrade: Upgrade | undefined) => HTMLElement | undefined} Says what stops a count's overage. */
  function overageNotice(me, level, upgrade) {
    if (hold) return undefined;
    if (upgrade?.pay) return unpaidOverage(me);
    const href = safe(billingUrl) ?? plansPage;
    return upgrade?.raise_cap ? noticeOf(capText(level, pricing), href && h("a", { className: "go", href }, "Raise the cap")) : undefined;
  }

  return {
    cardGrid,
    overageNotice,
    unpaidOverage,
    billing,
    contactUs,
    plansPage,
    portalButton,
    /** @param {string} [more] */
    notice: (more) => hold && noticeOf(more ? `${hold.text} ${more}` : hold.text, go(hold)),
  };
}
