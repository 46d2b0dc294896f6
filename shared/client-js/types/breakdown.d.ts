export function drawBreakdown(from: Source, feature: string): Promise<HTMLElement>;
import type { Source } from "./connection.js";
