export function rateText(rate: {
    cents: number;
    per: number;
}, measure: Measure, of: Currency): string;
export function overageText(level: Level, of: Currency): string | false;
export function capText(level: Level, of: Currency): string;
import type { Measure } from "./shapes.js";
import type { Currency } from "./format.js";
import type { Level } from "./shapes.js";
