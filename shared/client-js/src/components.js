// <plangate-paywall>, <plangate-crown>, <plangate-usage> and <plangate-pricing>.
// They show the server's own decisions, read with a feature token. Call connect once.
import { fetchPricing, Session } from "./browser.js";
import { css } from "./styles.js";

/** @import { Me } from "./browser.js" */
/** @import { Level, Plan, Pricing, Product } from "./shapes.js" */

/** @typedef {{plan?: string, interval: string, addons: {key: string, quantity: number}[]}} Order */

/**
 * @typedef {object} Options
 * @property {string} url Plangate's address.
 * @property {() => Promise<string>} [getToken] Asks your backend for a token. Without it, only the pricing table shows.
 * @property {(order: Order) => Promise<string>} [checkout] Asks your backend to open Checkout, and returns its address. Without it, buttons link to the plans page.
 * @property {string} [plansUrl] The catalog's upgrade_url unless set.
 */

/** @typedef {{options: Options, me: () => Promise<Me | undefined>, pricing: () => Promise<Pricing>, usage: () => Promise<Record<string, Level>>}} Source */

/** @type {Source | undefined} */
let source;
/** @type {Set<Component>} */
const onPage = new Set();

/**
 * @template T
 * @param {() => Promise<T>} load
 * @returns {() => Promise<T>}
 */
function once(load) {
  /** @type {Promise<T> | undefined} */
  let result;
  return () => (result ??= load());
}

/**
 * Starts the components. They read again when the tab is shown again, and when you call refresh.
 * @param {Options} options
 * @returns {{session: Session | undefined, refresh: () => Promise<void>}}
 */
export function connect(options) {
  const session = options.getToken && new Session({ url: options.url, getToken: options.getToken });
  const refresh = async () => {
    // However many components there are, each question is asked once.
    source = { options, me: once(async () => session?.me()), pricing: once(() => fetchPricing(options.url)), usage: once(async () => (await session?.usage())?.features ?? {}) };
    await Promise.all([...onPage].map((component) => component.update()));
  };
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  refresh();
  return { session, refresh };
}

/**
 * Builds an element. Children that are text stay text.
 * @param {string} tag
 * @param {object} properties
 * @param {...(Node | string | false | undefined)} children
 */
function h(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(.../** @type {(Node | string)[]} */ (children.filter(Boolean)));
  return element;
}

/** @param {string | undefined} address */
const safe = (address) => (address && /^https?:$/.test(new URL(address, location.href).protocol) ? address : undefined);

/** @type {(pricing: Pricing, key: string) => string} */
const nameOf = (pricing, key) => pricing.features.find((f) => f.key === key)?.name ?? key;

/** @type {(cents: number, currency: string) => string} */
function money(cents, currency) {
  const format = new Intl.NumberFormat(undefined, { style: "currency", currency });
  return format.format(cents / 10 ** (format.resolvedOptions().maximumFractionDigits ?? 2)).replace(/[.,]00(?!\d)/, "");
}

const sheet = new CSSStyleSheet();
sheet.replaceSync(css);

class Component extends HTMLElement {
  static observedAttributes = ["feature", "label"];
  #root = Object.assign(this.attachShadow({ mode: "open" }), { adoptedStyleSheets: [sheet] });
  #turn = 0;

  connectedCallback() {
    onPage.add(this);
    this.update();
  }

  disconnectedCallback() {
    onPage.delete(this);
  }

  attributeChangedCallback() {
    if (onPage.has(this)) this.update();
  }

  /** Draws again. If Plangate does not answer, what was drawn stays, and "plangate-error" is fired. */
  async update() {
    const [from, turn] = [source, ++this.#turn];
    if (!from) return;
    try {
      const me = await from.me();
      const content = me?.platform_admin ? undefined : await this.draw(from, me, this.getAttribute("feature") ?? "");
      if (turn === this.#turn) this.#root.replaceChildren(content ?? "");
    } catch (error) {
      this.dispatchEvent(new CustomEvent("plangate-error", { detail: error, bubbles: true }));
    }
  }

  /** @type {(from: Source, me: Me | undefined, feature: string) => Promise<Node | undefined>} */
  draw = async () => undefined;
}

/**
 * Returns a shelf of cards, and a function that adds one.
 * @param {Options} options
 * @param {Pricing} pricing
 */
function shop({ checkout, plansUrl }, pricing) {
  const cards = h("div", { className: "cards" });
  const error = h("p", { className: "error", role: "alert" });
  /** @type {(order: Order) => (event: Event) => Promise<void>} */
  const buy = (order) => async (event) => {
    const button = /** @type {HTMLButtonElement} */ (event.target);
    [button.disabled, error.textContent] = [true, ""];
    const address = await checkout?.(order).then(safe).catch(() => undefined);
    if (address) location.assign(address);
    else error.textContent = "Checkout could not be started. Please try again.";
    button.disabled = false;
  };
  /** @type {(product: Product & Partial<Plan>, order: Order, details?: {lines?: string[], current?: boolean}) => void} */
  const add = (product, order, { lines = [], current = false } = {}) => {
    const price = product.prices.find((p) => p.interval === order.interval) ?? product.prices[0];
    const forSale = price && product.listing !== "contact";
    const [label, href] = [forSale ? `Choose ${product.name}` : "Contact us", safe(plansUrl ?? pricing.upgrade_url)];
    const link = href && !product.default && h("a", { className: "go", href }, label);
    const action = forSale && checkout ? h("button", { className: "go", onclick: buy({ ...order, interval: price.interval }) }, label) : link;
    const amount = price
      ? [!!price.regular_cents && h("s", {}, money(price.regular_cents, pricing.currency)), ` ${money(price.cents, pricing.currency)}`, h("span", { className: "muted" }, ` a ${price.interval}`)]
      : [product.default ? money(0, pricing.currency) : "Custom"];
    cards.append(h("div", { className: product.popular ? "card popular" : "card" },
      h("h3", {}, product.name),
      h("p", { className: "price" }, ...amount),
      product.description && h("p", { className: "muted" }, product.description),
      lines.length > 0 && h("ul", {}, ...lines.map((line) => h("li", {}, line))),
      current ? h("p", { className: "muted" }, "Your plan") : action));
  };
  return { add, shelf: h("div", {}, cards, error) };
}

/** Slides up over the page while money would unlock its feature. */
class Paywall extends Component {
  /** @type {Component["draw"]} */
  draw = async (from, me, feature) => {
    const upgrade = me?.features[feature]?.upgrade;
    if (!upgrade) return undefined;
    const pricing = await from.pricing();
    const { add, shelf } = shop(from.options, pricing);
    const needed = pricing.addons.filter((addon) => (upgrade.addons ?? [upgrade.addon]).includes(addon.key));
    const addons = needed.map(({ key }) => ({ key, quantity: key === upgrade.addon ? (upgrade.quantity ?? 1) : 1 }));
    if (upgrade.addon_alone && needed[0]) add(needed[0], { interval: "month", addons }, { lines: ["Added to your plan", ...needed.slice(1).map((a) => `With ${a.name}`)] });
    for (const plan of upgrade.plans.flatMap((key) => pricing.plans.filter((p) => p.key === key))) {
      const enough = upgrade.addon_alone || Object.hasOwn(plan.features, feature);
      add(plan, { plan: plan.key, interval: "month", addons: enough ? [] : addons }, { lines: [...(enough ? [] : needed.map((a) => `Plus the ${a.name} add-on`)), ...(plan.highlights ?? [])] });
    }
    const title = `Upgrade to use ${this.getAttribute("label") ?? nameOf(pricing, feature)}`;
    return h("section", { className: "sheet", role: "dialog", ariaLabel: title },
      h("h2", {}, title), h("p", { className: "muted" }, me.locked ? "Your trial has ended." : "Your plan does not include it."), shelf);
  };
}

/** A badge on a feature that the plan lacks, linking to the plans page. */
class Crown extends Component {
  /** @type {Component["draw"]} */
  draw = async (from, me, feature) => {
    const upgrade = me?.features[feature]?.upgrade;
    if (!upgrade) return undefined;
    const [href, title] = [safe(from.options.plansUrl ?? upgrade.url), "Upgrade to unlock this"];
    return h(href ? "a" : "span", { className: "crown", title, ariaLabel: title, ...(href ? { href } : { role: "img" }) });
  };
}

/** How much of a limit is used. */
class Meter extends Component {
  /** @type {Component["draw"]} */
  draw = async (from, me, feature) => {
    const level = me && (await from.usage())[feature];
    if (level?.used === undefined) return undefined;
    const { used, limit, resets_at: resets } = level;
    const label = this.getAttribute("label") ?? nameOf(await from.pricing(), feature);
    return h("div", { className: "meter" },
      h("span", {}, label),
      h("b", {}, `${used.toLocaleString()} of ${limit?.toLocaleString() ?? "unlimited"}`),
      limit !== null && h("progress", { max: limit || 1, value: limit ? used : 1, ariaLabel: label, className: used >= limit ? "full" : "" }),
      !!resets && h("small", { className: "muted" }, `Resets on ${new Date(resets).toLocaleDateString()}`));
  };
}

/** Every listed plan, by the month or the year. */
class PricingTable extends Component {
  #interval = "month";

  /** @type {Component["draw"]} */
  draw = async (from, me) => {
    const pricing = await from.pricing();
    const { add, shelf } = shop(from.options, pricing);
    pricing.plans.forEach((plan, i) => {
      const below = pricing.plans[i - 1]?.features ?? {};
      const gains = Object.entries(plan.features).filter(([key, limit]) => below[key] !== limit).sort(([, a], [, b]) => Number(a === null) - Number(b === null));
      const lines = plan.highlights ?? gains.slice(0, 5).map(([key, limit]) => nameOf(pricing, key) + (limit === null ? "" : `: ${limit.toLocaleString()}`));
      add(plan, { plan: plan.key, interval: this.#interval, addons: [] }, { lines, current: me?.plan === plan.key && me.status !== "trialing" });
    });
    /** @type {(interval: string, label: string) => HTMLElement} */
    const choice = (interval, label) => h("button", { ariaPressed: String(interval === this.#interval), onclick: () => this.#choose(interval) }, label);
    const yearly = pricing.plans.some((plan) => plan.prices.length > 1);
    return h("div", {}, yearly && h("div", { className: "intervals" }, choice("month", "Monthly"), choice("year", "Yearly")), shelf);
  };

  /** @param {string} interval */
  async #choose(interval) {
    this.#interval = interval;
    await this.update();
    /** @type {HTMLElement | null | undefined} */ (this.shadowRoot?.querySelector("[aria-pressed=true]"))?.focus();
  }
}

for (const [name, component] of Object.entries({ paywall: Paywall, crown: Crown, usage: Meter, pricing: PricingTable })) {
  if (!customElements.get(`plangate-${name}`)) customElements.define(`plangate-${name}`, component);
}
