// Each app of ../apps is copied to where it finds its framework in ../node_modules, and gets the client from the packed tarball.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, root, test } from "./fixtures.js";

const web = join(root, "scripts/web");

test.beforeAll(() => void (process.env.CORS_ORIGINS = "*"));
test.afterAll(() => void delete process.env.CORS_ORIGINS);
test.beforeEach(({ plangate }) => plangate.api("PUT /v1/workspaces/acme", {}));

function install(app, plangate, info) {
  const options = { cwd: info.outputPath(app), env: { ...process.env, ...plangate.env, NEXT_TELEMETRY_DISABLED: "1" } };
  function run(command, ...args) {
    try {
      return execFileSync(command, args, { ...options, encoding: "utf8", stdio: "pipe" }).trim();
    } catch (cause) {
      throw new Error(cause.stdout + cause.stderr, { cause });
    }
  }
  cpSync(join(web, "apps", app), options.cwd, { recursive: true });
  writeFileSync(join(options.cwd, "package.json"), '{"type": "module"}');
  run("npm", "install", "--no-audit", "--prefer-offline", "--no-package-lock", `./${run("npm", "pack", `${root}shared/client-js`)}`);
  return { run, options };
}

test("Hono, with every import on a server", ({ plangate }, info) => {
  const { run } = install("hono", plangate, info);
  run(`${web}/node_modules/.bin/tsc`, "--strict", "--module", "nodenext", "--target", "es2023", "--types", "node", "main.ts");
  expect(run("node", "main.js").split("\n")).toEqual([
    "/page 402 plan_required", "/page 200 preview", "/page 401 no_workspace",
    "/wrapped 402 plan_required", "/wrapped 200 preview",
    "/broken 500 broken", "/projects 201 made", "/projects 402 limit_reached",
  ]);
});

const nextTest = test.extend({
  next: [async ({ plangate }, use, info) => {
    const { run, options } = install("next", plangate, info);
    const next = `${web}/node_modules/.bin/next`;
    run(next, "build");
    const child = spawn(next, ["start", "--hostname=127.0.0.1", "--port=0"], { ...options, stdio: ["ignore", "pipe", "inherit"] });
    let printed = "";
    child.stdout.on("data", (text) => (printed += text));
    try {
      await expect.poll(() => printed, { timeout: 60_000 }).toContain("Ready");
      await use(printed.match(/http:\/\/127\.0\.0\.1:\d+/)[0]);
    } finally {
      child.kill("SIGKILL"); // it would wait for the browser's connections
      await once(child, "exit");
    }
  }, { timeout: 300_000 }],
});

nextTest("Next: a server render, hooks, a route handler, and gates on a navigation", async ({ next, page, plangate }) => {
  const follow = (name) => page.getByRole("link", { name, exact: true }).click();
  const add = () => page.getByRole("button", { name: "Add", exact: true }).click();
  const loads = [];
  page.on("request", (request) => request.isNavigationRequest() && loads.push(request.url()));
  expect(await (await fetch(next)).text()).toContain("<p>Gantt is shut: plan_required</p>");

  await page.goto(next);
  await expect(page.getByText("3 left")).toBeVisible();
  await expect(page.locator("plangate-crown a")).toBeVisible();
  for (const used of [1, 2, 3]) {
    await add();
    await expect(page.locator("plangate-usage.wide")).toContainText(`${used} of 3`);
    await expect(page.getByText(`${3 - used} left`)).toBeVisible();
  }
  expect((await fetch(`${next}/api/projects`, { method: "POST" })).status).toBe(402);

  await follow("Gantt");
  await expect(page.getByRole("dialog", { name: "Upgrade to use the chart" })).toBeVisible();
  await expect(page.getByText("The paid chart")).toHaveCount(0);
  const summary = page.waitForResponse("**/api/billing");
  await follow("Deals");
  await expect(page).toHaveURL(`${next}/plans`);
  await expect(page.getByRole("heading", { name: "Growth" })).toBeVisible();
  await expect(page.getByText("0 of 250")).toBeVisible();
  await expect(page.getByRole("region", { name: "Billing" }).getByRole("heading")).toHaveText("Free");
  await expect(page.locator("plangate-billing .error"), "this server has no Stripe to ask").toHaveText(await (await summary).text());

  await follow("Home");
  await plangate.api("POST /v1/workspaces/acme/trial", { plan: "growth" });
  await add();
  await expect(page.getByText("Gantt is open: plan")).toBeVisible();
  await expect(page.locator("plangate-crown a")).toHaveCount(0);
  expect(loads, "no navigation loaded a document").toHaveLength(1);

  await page.route("**/v1/me", (route) => route.abort());
  await add();
  await expect(page.getByText("Plangate is away")).toBeVisible();
  await expect(page.getByText("Gantt is open: plan")).toBeVisible();
  await page.goto(`${next}/gantt`);
  await expect(page.getByText("The paid chart")).toBeVisible();
});
