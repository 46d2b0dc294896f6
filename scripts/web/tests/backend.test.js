import { fetchGates, forBuyer, paywall, PlangateError } from "../../../shared/client-js/src/index.js";
import { expect } from "./fixtures.js";
import { test, wired } from "./wire.js";

const owner = { workspace: "acme", user: { id: "u1", role: "owner" } };

test("workspaces, trials, toggles and history", async ({ plangate }) => {
  const { client } = wired(plangate, { cache: true });
  const reason = async (feature) => (await client.check(owner, feature)).reason;
  expect(await reason("projects:gantt")).toBe("unknown_workspace");
  expect(await client.putWorkspace("acme", { name: "Acme" })).toMatchObject({ id: "acme", plan: "free" });
  expect(await reason("projects:gantt")).toBe("plan_required");
  expect(await client.startTrial("acme", "growth")).toMatchObject({ status: "trialing" });
  expect(await reason("projects:gantt")).toBe("plan");
  await client.setToggle(owner, "projects:gantt", { enabled: false });
  expect(await reason("projects:gantt")).toBe("workspace_off");
  await client.clearToggle(owner, "projects:gantt");
  expect(await reason("projects:gantt")).toBe("plan");
  await client.consume(owner, "workspace:api-calls", { amount: 4 });
  await plangate.api("POST /dev/clock", { advance: "32d" });
  expect((await client.usageHistory("acme", "workspace:api-calls")).items).toContainEqual(expect.objectContaining({ used: 4 }));
  expect(await client.workspace("acme")).toMatchObject({ name: "Acme" });
  await expect(client.clearToggle(owner, ".."), "which a URL would read as the workspace").rejects.toThrow("not an ID");
  await expect(client.takeBack("acme", "..")).rejects.toThrow("not an ID");
  await expect(client.putWorkspace(undefined)).rejects.toThrow("not an ID");
  await client.deleteWorkspace("acme");
  expect(await reason("projects:gantt")).toBe("unknown_workspace");
});

test("erasing a user and a workspace", async ({ plangate }) => {
  const { client } = wired(plangate, { cache: true });
  await client.putWorkspace("acme");
  expect((await client.check(owner, "projects:gantt")).reason).toBe("plan_required");
  const { id } = await client.eraseUser("u1");
  expect(await client.eraseWorkspace("acme")).toMatchObject({ kind: "workspace", status: "open", catalog_lists: [] });
  expect((await client.check(owner, "projects:gantt")).reason).toBe("unknown_workspace");
  await plangate.api("POST /dev/clock", { advance: "1m" });
  expect(await client.erasure(id)).toMatchObject({ kind: "user", status: "done" });
});

test("checkout, a change whose answer is lost, an add-on and the portal", async ({ example, page }) => {
  const { client, wire } = wired(example, { cache: true });
  const plan = async () => (await client.entitlements({ workspace: "example" })).plan;
  const { plans, addons } = await client.plans();
  const [lower, higher] = plans.filter((p) => p.prices.length > 0).map((p) => p.key);
  const { url } = await client.checkout("example", { workspace: "another", plan: lower, success_url: example.url });
  await page.goto(url);
  await page.getByRole("button", { name: "Pay", exact: true }).click();
  await expect.poll(() => (client.drop("example"), plan())).toBe(lower);
  expect(await client.change("example", { plan: higher, dry_run: true })).toMatchObject({ outcome: "preview" });
  expect(await plan()).toBe(lower);
  wire.answered = async () => {
    wire.answered = async () => {};
    throw new Error("lost");
  };
  expect(await client.change("example", { plan: higher })).toMatchObject({ outcome: "applied" });
  expect(await plan()).toBe(higher);
  await client.change("example", { plan: lower, when: "now" });
  expect(await plan()).toBe(lower);
  expect(await client.setAddon("example", addons[0].key, 1)).toMatchObject({ addons: [addons[0].key] });
  expect(await client.portal("example", { return_url: example.url })).toMatchObject({ kind: "portal" });
});

test("cancel, resume, the summary, and what a page may ask for", async ({ example, page }) => {
  const { client, wire } = wired(example, { cache: true });
  const standing = () => client.entitlements({ workspace: "example" });
  const { url } = await client.checkout("example", { plan: "business", success_url: example.url });
  await page.request.post(url, { form: { action: "pay" }, maxRedirects: 0 });
  await expect.poll(() => (client.drop("example"), standing())).toMatchObject({ plan: "business", recurring_cents: 7900 });
  expect(await client.summary("example")).toMatchObject({ next_invoice: { cents: 7900 }, invoices: [{ cents: 7900, status: "paid" }] });

  const fromPage = (request) => client.billing("example", { workspace: "another", when: "now", ...request });
  const order = { plan: "team", workspace: "another", when: "now" };
  expect(await fromPage({ action: "change", order })).toMatchObject({ outcome: "scheduled", recurring_cents: 2900 });
  expect(await standing()).toMatchObject({ plan: "business", scheduled: { plan: "team" } });
  await fromPage({ action: "resume" });
  expect(await fromPage({ action: "cancel", dry_run: true })).toMatchObject({ outcome: "preview" });
  expect(await standing()).toMatchObject({ scheduled: null, cancels_at: null });
  await fromPage({ action: "cancel" });
  expect(await standing()).toMatchObject({ plan: "business", cancels_at: expect.any(String) });
  for (const request of [null, {}, { action: "portal" }]) await expect(client.billing("example", request)).rejects.toMatchObject({ status: 400 });

  wire.paths.length = 0;
  wire.down = () => true;
  await expect(client.resume("example")).rejects.toMatchObject({ unavailable: true });
  expect(wire.paths, "it has no key, so it is tried once").toEqual(["/v1/billing/resume"]);
  wire.down = () => false;
  await client.cancel("example", { when: "now" });
  expect(await standing()).toMatchObject({ plan: "free" });
});

test("a change waits longer than a check, since Stripe may be slow", async () => {
  const slow = (url, { signal }) => new Promise((resolve, reject) => {
    signal.onabort = reject;
    setTimeout(() => resolve(Response.json({ outcome: "applied" })), 5500);
  });
  const { client } = wired({ env: { PLANGATE_URL: "http://127.0.0.1", PLANGATE_SERVICE_KEY: "key" } }, { fetch: slow, tries: 1 });
  const answers = await Promise.allSettled([client.change("acme", { seats: 2 }), client.check(owner, "reports")]);
  expect(answers.map((answer) => answer.status)).toEqual(["fulfilled", "rejected"]);
});

test("a buyer is told why Plangate refused, and nothing of Stripe or of the setup", () => {
  const told = (status, code) => forBuyer(new PlangateError(status, code, "the detail"));
  for (const code of ["invoice_limit", "change_incomplete", "change_unconfirmed"]) expect(told(409, code)).toEqual({ status: 409, message: "the detail" });
  for (const [status, code] of [[422, "stripe_refused"], [422, "no_price"], [401, "unauthorized"], [503, "stripe_unavailable"]]) {
    expect(told(status, code).message).not.toMatch(/the detail|try again/i);
  }
  expect(forBuyer(new Error("the detail")).message).not.toContain("the detail");
});

test("a quote", async ({ plangate }) => {
  await plangate.api("PATCH /v1/admin/features/projects:gantt", { price_cents: 500 });
  expect(await wired(plangate).client.quote({ features: ["projects:gantt"] })).toMatchObject({ total_cents: 500 });
});

test("gates that observe let all through, and report what they would have denied", async ({ plangate }) => {
  const { client, wire } = wired(plangate, { tries: 1 });
  await client.putWorkspace("acme");
  const [seen, errors] = [[], []];
  const options = { subject: () => owner, observe: (denial) => seen.push(denial), onError: (error) => errors.push(error.message) };
  async function through(makeGate, more, status = 200) {
    const handler = (request) => new Response(paywall(request) ? "preview" : "all", { status });
    const response = await makeGate(fetchGates(client, { ...options, ...more }))(handler)(new Request("http://127.0.0.1/", { headers: { accept: "text/html" } }));
    expect([response.status, await response.text()]).toEqual([status, "all"]);
    return seen.splice(0);
  }
  const gantt = (gates) => gates.feature("projects:gantt");
  const projects = (gates) => gates.limit("projects:crud", 2);
  const used = async () => (await client.usageSummary(owner))["projects:crud"].used;

  expect(await through(gantt)).toMatchObject([{ gate: "feature", features: ["projects:gantt"], subject: owner, reason: "plan_required", upgrade: {} }]);
  expect(await through((gates) => gates.page("projects:gantt"))).toMatchObject([{ gate: "page", reason: "plan_required" }]);
  expect(await through(projects, {}, 500)).toEqual([]);
  expect(await through(projects)).toEqual([]);
  expect(await through(projects, {}, 500)).toMatchObject([{ gate: "limit", reason: "limit_reached" }]);
  expect(await used(), "what was not counted is not given back").toBe(2);
  expect(await through(gantt, { subject: () => null })).toMatchObject([{ reason: "no_workspace" }]);
  expect(await through(gantt, { subject: () => Promise.reject(new Error("no session")) })).toMatchObject([{ reason: "no_workspace" }]);
  await through(gantt, { observe: () => Promise.reject(new Error("no log")) });
  expect(errors).toEqual(["no session", "no log"]);

  await plangate.api("PATCH /v1/admin/settings", { on_trial_end: "block" });
  await client.startTrial("acme", "growth");
  await plangate.api("POST /dev/clock", { advance: "8d" });
  expect(await through((gates) => gates.trial())).toMatchObject([{ gate: "trial", reason: "trial_expired" }]);
  wire.down = () => true;
  expect(await through(gantt)).toMatchObject([{ reason: "plangate_unavailable" }]);
  expect(() => fetchGates(client, { ...options, observe: true })).toThrow("must be a function");
});
