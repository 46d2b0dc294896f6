import { connect } from "../src/components.js";

/** @type {(path: string, init?: RequestInit) => Promise<any>} */
const ask = async (path, init) => (await fetch(path, init)).json();

connect({
  url: document.body.dataset.plangate ?? "",
  getToken: async () => (await ask("/plangate/token")).token,
  checkout: async (order) => (await ask("/plangate/checkout", { method: "POST", body: JSON.stringify(order) })).url,
});
