export class Component extends HTMLElement {
    static observedAttributes: string[];
    connectedCallback(): void;
    disconnectedCallback(): void;
    attributeChangedCallback(): void;
    /** Draws again. If Plangate does not answer, "plangate-error" is fired, and what was drawn stays. */
    update(): Promise<void>;
    /** @param {Node | undefined} content */
    show(content: Node | undefined): void;
    /** @param {unknown} error */
    report(error: unknown): void;
    /** @param {Source} from */
    retryButton(from: Source): HTMLElement & object;
    /** Reports whether the collapsible section should be drawn open. */
    unfolded(): boolean;
    /** @type {(from: Source, me: Me | undefined, feature: string) => Promise<Node | undefined>} */
    draw: (from: Source, me: Me | undefined, feature: string) => Promise<Node | undefined>;
    /** @type {(from: Source) => Node | undefined} What shows while Plangate has never answered. */
    drawOutage: (from: Source) => Node | undefined;
    #private;
}
/** @type {(from: Source, pricing: Pricing) => Promise<Record<string, Level>>} Seats can be sold without them. */
export const levelsForSeats: (from: Source, pricing: Pricing) => Promise<Record<string, Level>>;
import type { Source } from "./connection.js";
import type { Me } from "./browser.js";
import type { Pricing } from "./shapes.js";
import type { Level } from "./shapes.js";
