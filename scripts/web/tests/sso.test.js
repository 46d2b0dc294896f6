import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { test as base, expect, expectSound, markup, root } from "./fixtures.js";

const roles = { OIDC_EMAIL_ROLES: "ann@example.com=admin", OIDC_GROUP_ROLES: "Help Desk=support" };
const ann = { sub: "ann-1", email: "ann@example.com", email_verified: true };

const test = base.extend({
  // The server inherits its settings from this process, and starts after dir. So the provider starts with dir.
  dir: async ({ dir }, use) => {
    const provider = spawn(join(root, "bin/mockidp"), { stdio: ["ignore", "pipe", "inherit"] });
    const [printed] = await once(provider.stdout.setEncoding("utf8"), "data");
    const settings = { ...JSON.parse(printed), ...roles };
    Object.assign(process.env, settings);
    await use(dir);
    for (const name of Object.keys(settings)) delete process.env[name];
    provider.kill();
    await once(provider, "exit");
  },
  // The provider is at 127.0.0.1. As localhost the console is another site, so cookies are held to SameSite.
  baseURL: ({ plangate }, use) => use(plangate.url.replace("127.0.0.1", "localhost")),
});

/** Opens a page of the console, and goes from the sign-in page to the provider's. */
async function begin(page, path = "/console") {
  await page.goto(path);
  await page.getByRole("link", { name: "Continue with single sign-on" }).click();
  await expect(page).toHaveTitle("Identity provider");
}

/** Signs in at the provider, which puts the claims in the ID token. */
async function allow(page, claims) {
  await page.getByLabel("Claims").fill(JSON.stringify(claims));
  await page.getByRole("button", { name: "Allow" }).click();
}

/** Changes a parameter of what the console asked of the provider. */
async function alter(page, name, value) {
  const address = new URL(page.url());
  address.searchParams.set(name, value);
  await page.goto(address.href);
}

async function expectRefused(page, words) {
  await expect(page.getByRole("alert")).toContainText(words);
  expect((await page.context().cookies()).map((cookie) => cookie.name)).not.toContain("plangate_session");
  await page.goto("/console/workspaces");
  await expect(page.getByRole("heading", { name: "Sign in to Plangate" })).toBeVisible();
}

test("a listed address signs in, comes back to its link, and is named in the audit log", async ({ page, plangate }) => {
  await begin(page, "/console/workspaces?q=ac");
  await allow(page, ann);
  await expect(page).toHaveURL("/console/workspaces?q=ac");
  await expect(page.getByRole("banner")).toContainText("ann@example.com");

  const csrf = await page.locator('[name="csrf"]').first().inputValue();
  await page.request.post("/console/workspaces", { form: { csrf, id: "acme" }, failOnStatusCode: true });
  await page.goto("/console/audit");
  await expect(page.getByRole("row", { name: /ann@example\.com/ })).toBeVisible();
  const { items } = await plangate.api("GET /v1/admin/audit-logs?actor=ann@example.com");
  expect(items).toMatchObject([{ actor: { kind: "staff", id: "ann-1", name: "ann@example.com", role: "admin" } }]);
});

test("a group or a role claim gives a role, and a name stays text", async ({ page }) => {
  for (const [claims, role] of [[{ groups: ["Everyone", "Help Desk"] }, "support"], [{ plangate_role: "auditor" }, "auditor"]]) {
    await begin(page);
    await allow(page, { ...claims, name: markup });
    await expect(page.getByRole("banner")).toContainText(markup + role);
    await expectSound(page);
    await page.getByRole("button", { name: "Sign out" }).click();
    await expect(page).toHaveURL("/console/sign-in");
  }
});

test("a key still signs in, and comes back to its link after a typo", async ({ page, plangate }) => {
  await page.goto("/console/audit?entity=key");
  for (const key of ["pg_typo", plangate.env.PLANGATE_ADMIN_KEY]) {
    await page.getByLabel("Staff key").fill(key);
    await page.getByRole("button", { name: "Sign in" }).click();
  }
  await expect(page).toHaveURL("/console/audit?entity=key");
});

for (const [what, claims, words] of [
  ["a wrong nonce", { ...ann, nonce: "other" }, "is for another sign-in"],
  ["a wrong audience", { ...ann, aud: "other" }, "is for another application"],
  ["an expired token", { ...ann, exp: 1000 }, "has expired"],
  ["an unverified address", { ...ann, email_verified: false }, "has not verified the address ann@example.com"],
  ["a user with no role", { ...ann, email: "eve@example.com", groups: ["Everyone"] }, "eve@example.com, who has no role"],
]) {
  test(`${what} is refused`, async ({ page }) => {
    await begin(page);
    await allow(page, claims);
    await expectRefused(page, words);
  });
}

for (const [parameter, words] of [["state", "not the last one begun in this browser"], ["code_challenge", "did not accept"]]) {
  test(`a wrong ${parameter} is refused`, async ({ page }) => {
    await begin(page);
    await alter(page, parameter, "A".repeat(43));
    await allow(page, ann);
    await expectRefused(page, words);
  });
}

test("a callback cannot be replayed, even with its cookie", async ({ page, context }) => {
  await begin(page);
  const cookies = await context.cookies();
  expect(cookies).toMatchObject([{ name: "plangate_sso", httpOnly: true, sameSite: "Lax" }]);
  const callback = page.waitForRequest(/\/console\/sign-in\/callback\?/);
  await allow(page, ann);
  await page.getByRole("button", { name: "Sign out" }).click();
  await expect(page).toHaveURL("/console/sign-in");

  await page.goto((await callback).url());
  await expectRefused(page, "that sign-in is over");
  await context.addCookies(cookies);
  await page.goto((await callback).url());
  await expectRefused(page, "did not accept");
});

test("the provider's refusal stays text, and another try still leads to the link", async ({ page }) => {
  await begin(page, "/console/history");
  await page.getByLabel("Reason").fill(markup);
  await page.getByRole("button", { name: "Deny" }).click();
  await expect(page.getByRole("alert")).toContainText(`did not let you in: ${markup}`);
  for (const width of [1280, 375]) {
    await page.setViewportSize({ width, height: 800 });
    await expectSound(page);
  }
  await page.getByRole("link", { name: "Continue with single sign-on" }).click();
  await allow(page, ann);
  await expect(page).toHaveURL("/console/history");
});
