import { connect } from "../bundle/components.js";

/** @type {(path: string, init?: RequestInit) => Promise<any>} */
async function ask(path, init) {
  const response = await fetch(path, init);
  if (!response.ok) throw new Error(await response.text()); // the components show why an order was refused
  return response.json();
}

/** @type {(route: string, body?: object) => Promise<any>} */
const post = (route, body) => ask(`/plangate/${route}?from=${encodeURIComponent(location.pathname)}`, { method: "POST", body: JSON.stringify(body) });

connect({
  url: document.body.dataset.plangate ?? "",
  getToken: async () => (await ask("/plangate/token")).token,
  checkout: async (order) => (await post("checkout", order)).url,
  trial: async (order) => (await post("trial", order)).url,
  portal: async () => (await post("portal")).url,
  billing: (request) => post("billing", request),
  billingUrl: "/billing",
  contactUrl: "mailto:sales@example.com",
});
