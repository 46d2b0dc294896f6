export class Component extends HTMLElement {
    static observedAttributes: string[];
    connectedCallback(): void;
    disconnectedCallback(): void;
    attributeChangedCallback(): void;
    /** Draws again. If Plangate does not answer, what was drawn stays, and "plangate-error" is fired. */
    update(): Promise<void>;
    /** Reports whether the collapsible section should be drawn open. */
    unfolded(): boolean;
    /** @type {(from: Source, me: Me | undefined, feature: string) => Promise<Node | undefined>} */
    draw: (from: Source, me: Me | undefined, feature: string) => Promise<Node | undefined>;
    #private;
}
/** @type {(from: Source, pricing: Pricing) => Promise<Record<string, Level>>} Seats can be sold without them. */
export const levelsForSeats: (from: Source, pricing: Pricing) => Promise<Record<string, Level>>;
import type { Source } from "./connection.js";
import type { Me } from "./browser.js";
import type { Pricing } from "./shapes.js";
import type { Level } from "./shapes.js";
