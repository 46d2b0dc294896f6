// What the elements share: each draws again when its attributes or the connection change.
import { currentSource, watchers } from "./connection.js";
import { css } from "./styles.js";

/** @import { Me } from "./browser.js" */
/** @import { Source } from "./connection.js" */
/** @import { Level, Pricing } from "./shapes.js" */

// A server can import this, and then defines no element.
const Base = globalThis.HTMLElement ?? class {};
const sheet = globalThis.CSSStyleSheet && new CSSStyleSheet();
sheet?.replaceSync?.(css);

export class Component extends Base {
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

/** @type {(from: Source, pricing: Pricing) => Promise<Record<string, Level>>} Seats can be sold without them. */
export const levelsForSeats = async (from, { plans }) => (plans.some((plan) => plan.min_seats) ? from.usage().catch(() => ({})) : {});
