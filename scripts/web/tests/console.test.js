import { applyCredits, expect, expectInView, expectSound, markup, test } from "./fixtures.js";

const gantt = { workspace: "acme", feature: "projects:gantt" };

test.beforeEach(async ({ page, plangate }) => {
  await plangate.api("PUT /v1/workspaces/acme", { name: "Acme" });
  await page.goto(plangate.link);
  await page.getByRole("link", { name: "Entitlements", exact: true }).click();
});

test("a cell is changed in place, a check follows, and the audit log has it", async ({ page, plangate }) => {
  const dialog = page.getByRole("dialog");
  await page.getByRole("link", { name: "projects:gantt on free: not included" }).click();
  await dialog.getByLabel("On this plan").selectOption("Included");
  await expectSound(page);
  await dialog.getByRole("button", { name: "Save" }).click();
  await expect(page.getByRole("link", { name: "projects:gantt on free: included, set on this plan" })).toBeFocused();
  await expect(page.getByRole("link", { name: "projects:gantt on studio: included, inherited" })).toBeVisible();
  expect(await plangate.api("POST /v1/check", gantt)).toMatchObject({ allowed: true });

  await page.keyboard.press("Enter");
  await dialog.getByLabel("On this plan").selectOption("Not set here");
  await dialog.getByRole("button", { name: "Save" }).click();
  await expect(dialog).toContainText("This takes something from 1 workspace.");
  expect(await plangate.api("POST /v1/check", gantt)).toMatchObject({ allowed: true });
  await dialog.getByRole("button", { name: "Make the change for everyone" }).click();
  await expect(dialog).toBeHidden();
  expect(await plangate.api("POST /v1/check", gantt)).toMatchObject({ reason: "plan_required" });

  await page.getByRole("link", { name: "Audit log", exact: true }).click();
  await page.getByLabel("Words").fill("upd");
  await page.getByRole("button", { name: "Filter" }).click();
  await expect(page.locator("tbody tr")).toHaveCount(2);
  await page.locator("tbody a").first().click();
  await expect(dialog.locator(".before")).toContainText("projects:gantt");
  await expectSound(page);
});

test("a lowered limit is kept for those who have it", async ({ page, plangate }) => {
  const dialog = page.getByRole("dialog");
  const check = (workspace) => plangate.api("POST /v1/check", { workspace, feature: "projects:crud" });
  await plangate.api("POST /dev/clock", { advance: "1h" });
  await page.getByRole("link", { name: "projects:crud on free" }).click();
  await dialog.getByLabel("Limit on this plan").fill("1");
  await dialog.getByRole("button", { name: "Save" }).click();
  await dialog.getByLabel("Key of the version").fill("early");
  await expectSound(page);
  await dialog.getByRole("button", { name: "Keep these terms for the 1 workspace that has them" }).click();
  await expect(page.getByRole("link", { name: "projects:crud on free" })).toHaveText("1");
  expect(await check("acme")).toMatchObject({ limit: 3, plan_version: "early" });

  await plangate.api("POST /dev/clock", { advance: "1h" });
  await plangate.api("PUT /v1/workspaces/newcomer", {});
  expect(await check("newcomer")).toMatchObject({ limit: 1, plan_version: null });
});

test("a segment is built, and a flag targets it", async ({ page, plangate }) => {
  await plangate.api("PUT /v1/users/u7", { email: "tester@example.com", name: markup });
  await page.getByRole("link", { name: "Segments" }).click();
  await page.getByRole("link", { name: "Create the first" }).click();
  await page.getByLabel("Key", { exact: true }).fill("beta");
  for (const [op, values] of [["in", "dropped"], ["regex", "("]]) {
    await page.getByRole("button", { name: "Add a rule" }).click();
    await page.getByLabel("Attribute").last().fill("user.email");
    await page.getByLabel("Operator").last().selectOption(op);
    await page.getByLabel("Values").last().fill(values);
  }
  await page.getByRole("button", { name: "Remove" }).first().click();
  await page.getByLabel("Search to add to users").fill("TEST");
  await page.getByRole("button", { name: markup }).click();
  await page.getByRole("button", { name: "Create" }).click();
  await expect(page.getByLabel("Values")).toBeFocused();
  await expectSound(page);
  await page.getByLabel("Values").fill("@acme\\.example$");
  await page.getByRole("button", { name: "Create" }).click();

  await page.getByRole("link", { name: "Flags" }).click();
  await page.getByRole("link", { name: "New flag" }).click();
  await page.getByLabel("Key", { exact: true }).fill("new-nav");
  await page.getByLabel("beta").check();
  await page.getByRole("button", { name: "Create" }).click();
  await page.getByRole("switch").click();
  await expect(page.getByRole("switch")).toBeChecked();
  const reason = async (user) => (await plangate.api("POST /v1/check", { workspace: "acme", feature: "new-nav", user })).reason;
  expect([await reason({ id: "u7" }), await reason({ email: "a@acme.example" }), await reason({ id: "u8" })]).toEqual(["flag", "flag", "not_targeted"]);
});

test("credits are granted with a note, shown by source, and taken back", async ({ page, plangate }, info) => {
  applyCredits(plangate);
  const credits = { workspace: "acme", feature: "credits" };
  await plangate.api("POST /v1/usage/consume", { ...credits, amount: 40 });
  const { resets_at: now } = await plangate.api("POST /v1/usage/check", credits);
  await plangate.api("POST /dev/clock", { now });
  await plangate.api("POST /v1/usage/consume", { ...credits, amount: 10 });
  await plangate.api("POST /v1/usage/reserve", { ...credits, amount: 25 });

  await page.goto(`${plangate.url}/console/workspaces/acme`);
  const grants = page.locator("section", { has: page.getByRole("heading", { name: "Grants" }) });
  const balance = page.locator(".bar", { hasText: "credits" });
  await grants.getByText("Grant credits").click();
  await grants.getByLabel("Metered feature").selectOption("credits");
  await grants.getByLabel("Amount").fill("250");
  await grants.getByLabel("Reason").fill(markup);
  await grants.getByRole("button", { name: "Grant", exact: true }).click();
  await expect(balance).toContainText("Left: 100 of the allowance, 50 rolled over, 250 granted. Reserved: 25.");
  await expect(grants.getByRole("listitem").filter({ hasText: markup })).toContainText("250 left of 250");
  await page.screenshot({ path: info.outputPath("granted.png"), fullPage: true });
  await expectSound(page);

  await grants.getByRole("button", { name: "Take back the grant of 250 credits" }).click();
  await page.getByRole("button", { name: "Take it back" }).click();
  await expect(grants).toContainText("250 taken back");
  expect(await plangate.api("POST /v1/usage/check", credits)).toMatchObject({ granted: 50, remaining: 125 });
});

async function furnish({ api }, name) {
  const catalog = await api("GET /v1/admin/catalog");
  const named = { name, description: name };
  Object.assign(catalog.plans[1], named, { highlights: [name] });
  Object.assign(catalog.plans[1].prices[0], { sale: { cents: 1900, stripe_price: "price_sale", ends_at: "2030-01-01T00:00:00Z" } });
  catalog.plans[1].overage = { "workspace:api-calls": { cents: 150, per: 1000, cap_cents: 5000 } };
  Object.assign(catalog.addons[0], named, { adds: { "workspace:seats": 2 } });
  Object.assign(catalog.features[0], named);
  catalog.segments = [{ key: "beta", ...named, users: ["u1"], rules: [{ attribute: "tier", op: "in", values: [name, " padded "] }] }];
  catalog.flags = [{ key: "nav", ...named, enabled: true, segments: ["beta"], rollout: 25, default_value: "1", variants: [{ key: "a", weight: 1, value: { name } }, { key: "b", weight: 3 }] }];
  await api("PUT /v1/admin/catalog", catalog);
  await api("PUT /v1/workspaces/acme", { name, account: "org" });
  await api("POST /v1/workspaces/acme/trial", { plan: "growth" });
  await api("PUT /v1/admin/workspaces/acme/overrides/workspace:seats", { value: 12, note: name });
  await api("PUT /v1/workspaces/acme/toggles/projects:gantt", { enabled: true, allowed_roles: ["owner", name] });
  for (const [feature, amount] of Object.entries({ "workspace:seats": 12, "projects:crud": 41, "workspace:api-calls": 31250, "crm:contacts": 4200 })) {
    await api("POST /v1/usage/consume", { workspace: "acme", feature, amount });
  }
  await api("POST /v1/admin/keys", { name, role: "support" });
}

const editors = ["plans/studio", "addons/ai_pack", "features/account:billing", "segments/beta", "flags/nav", "billing"];
const pages = [
  "", "entitlements", "features", "plans", "addons", "flags", "segments", ...editors, "workspaces", "workspaces/acme",
  "accounts/org", "charges", "plans/-new", "webhooks", "events",  "why?workspace=acme&feature=projects:gantt&role=guest", "history", "history/2", "audit", "keys", "sign-in",
];

test("a form saved as it was shown changes nothing", async ({ page, plangate }) => {
  await furnish(plangate, markup);
  const before = await plangate.api("GET /v1/admin/catalog");
  for (const path of editors) {
    await page.goto(`${plangate.url}/console/${path}`);
    await expect(page.getByRole("option", { name: "lapse" })).toHaveCount(0);
    await page.getByRole("button", { name: "Save" }).click();
    await expect(page.getByText("nothing was changed")).toBeVisible();
  }
  expect(await plangate.api("GET /v1/admin/catalog")).toEqual(before);
});

for (const [look, colorScheme, viewport, name] of [
  ["light", "light", { width: 1280, height: 800 }, "Studio"],
  ["dark", "dark", { width: 1280, height: 800 }, "Acme"],
  ["phone", "light", { width: 375, height: 740 }, markup],
]) {
  test(`every page is sound: ${look}`, async ({ page, plangate }, info) => {
    info.slow();
    await furnish(plangate, name);
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(viewport);
    for (const path of pages) {
      expect((await page.goto(`${plangate.url}/console/${path}`)).status()).toBe(200);
      await page.screenshot({ path: info.outputPath(`${path.split("?")[0].replace(/\W/g, "-") || "home"}.png`), fullPage: true });
      await expectSound(page);
      await page.locator("details").evaluateAll((all) => all.forEach((details) => (details.open = true)));
      await expectInView(page);
      const hidden = await page.locator(".scroll:has(.stacks)").evaluateAll((lists) => lists.filter((list) => list.scrollWidth > list.clientWidth).length);
      expect(hidden, `${path} hides columns`).toBe(0);
    }
  });
}

test("with 1,000 features the matrix is paged, searched and walked by keyboard", async ({ page, plangate }) => {
  const catalog = await plangate.api("GET /v1/admin/catalog");
  catalog.features.push(...Array.from({ length: 1000 - catalog.features.length }, (_, n) => ({ key: `bulk:${n}`, min_plan: "growth" })));
  await plangate.api("PUT /v1/admin/catalog", catalog);
  await page.reload();
  await expect(page.getByText("1–100 of 1000")).toBeVisible();
  expect(await page.locator("*").count()).toBeLessThan(2500);
  await page.getByLabel("Search").fill("bulk:92");
  await page.keyboard.press("Enter");
  await page.getByRole("link", { name: "bulk:92 on free" }).focus();
  for (const key of ["ArrowDown", "ArrowRight", "Enter"]) await page.keyboard.press(key);
  await expect(page.getByRole("dialog")).toContainText("bulk:920 on Studio");
});
