// <plangate-paywall>, <plangate-crown>, <plangate-usage> and <plangate-pricing>.
// They show the server's own decisions, read with a feature token. Call connect once.
import { Meter } from "./meter.js";
import { Crown, Paywall } from "./paywall.js";
import { PricingTable } from "./pricing-table.js";

/** @typedef {import("./shapes.js").Order} Order */
/** @typedef {import("./connection.js").Options} Options */
/** @typedef {import("./connection.js").Source} Source */

export { connect } from "./connection.js";

for (const [name, component] of Object.entries({ paywall: Paywall, crown: Crown, usage: Meter, pricing: PricingTable })) {
  if (globalThis.customElements && !customElements.get(`plangate-${name}`)) customElements.define(`plangate-${name}`, component);
}
