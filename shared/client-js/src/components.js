// <plangate-paywall>, <plangate-crown>, <plangate-usage>, <plangate-pricing> and <plangate-billing>.
// They show the server's own decisions, read with a feature token. Call connect once.
import { Billing } from "./billing.js";
import { Meter } from "./meter.js";
import { Crown, Paywall } from "./paywall.js";
import { PricingTable } from "./pricing-table.js";

/** @typedef {import("./shapes.js").Order} Order */
/** @typedef {import("./connection.js").Options} Options */
/** @typedef {import("./connection.js").Source} Source */

export { connect } from "./connection.js";

for (const [name, component] of Object.entries({ paywall: Paywall, crown: Crown, usage: Meter, pricing: PricingTable, billing: Billing })) {
  if (globalThis.customElements && !customElements.get(`plangate-${name}`)) customElements.define(`plangate-${name}`, component);
}
