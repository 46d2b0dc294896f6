// What the elements share: each draws again when its attributes or the connection change.
import { currentSource, watchers } from "./connection.js";
import { h } from "./dom.js";
import { css } from "./styles.js";

/** @import { Me } from "./browser.js" */
/** @import { Source } from "./connection.js" */
/** @import { Level, Pricing } from "./shapes.js" */

// A server can import this, and then defines no element.
const Base = globalThis.HTMLElement ?? class {};
const sheet = globalThis.CSSStyleSheet && new CSSStyleSheet();
sheet?.replaceSync?.(css);

export class Component extends Base {
  static observedAttributes = ["feature", "label", "at-limit", "open", "breakdown"];
  #root = Object.assign(this.attachShadow({ mode: "open" }), { adoptedStyleSheets: [sheet] });
  #turn = 0;
  #drawn = false;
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

  /** Draws again. If Plangate does not answer, "plangate-error" is fired, and what was drawn stays. */
  async update() {
    const [from, turn] = [currentSource(), ++this.#turn];
    if (!from) return;
    try {
      const me = await from.me();
      const content = me?.platform_admin ? undefined : await this.draw(from, me, this.getAttribute("feature") ?? "");
      if (turn !== this.#turn) return;
      this.#drawn = true;
      this.show(content);
    } catch (error) {
      if (turn === this.#turn && !this.#drawn) this.show(this.drawOutage(from));
      this.report(error);
    }
  }

  /** @param {Node | undefined} content */
  show(content) {
    this.#root.replaceChildren(content ?? "");
  }

  /** @param {unknown} error */
  report(error) {
    this.dispatchEvent(new CustomEvent("plangate-error", { detail: error, bubbles: true }));
  }

  /** @param {Source} from */
  retryButton(from) {
    return h("button", { className: "go", onclick: () => from.refresh() }, "Try again");
  }

  /** Reports whether the collapsible section should be drawn open. */
  unfolded() {
    return this.hasAttribute("open") || !!this.#root.querySelector("details[open]:not(.breakdown *)");
  }

  /** @type {(from: Source, me: Me | undefined, feature: string) => Promise<Node | undefined>} */
  draw = async () => undefined;

  /** @type {(from: Source) => Node | undefined} What shows while Plangate has never answered. */
  drawOutage = () => undefined;
}

/** @type {(from: Source, pricing: Pricing) => Promise<Record<string, Level>>} Seats can be sold without them. */
export const levelsForSeats = async (from, { plans }) => (plans.some((plan) => plan.min_seats) ? from.usage().catch(() => ({})) : {});
