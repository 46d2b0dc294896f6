import { gzipSync } from "node:zlib";
import { expect, expectSound, markup, test } from "./fixtures.js";

test.use({ contextOptions: { reducedMotion: "reduce" } });

test("the paywall stands until an upgrade, and never sees the service key", async ({ page, example }, info) => {
  const seen = [];
  page.on("requestfinished", (request) => seen.push(request.response().then(async (r) => JSON.stringify(request.headers()) + (await r.text())).catch(() => "")));
  await page.goto(`${example.url}/timeline`);
  const paywall = page.getByRole("dialog", { name: "Upgrade to use Timeline" });
  await expect(paywall.getByRole("heading", { level: 3 })).toHaveText(["Team", "Business"]);
  const crown = page.locator("plangate-crown[feature=timeline]").getByRole("link", { name: "Upgrade to unlock this" });
  await expect(crown).toHaveAttribute("href", "/plans");
  expect((await page.request.get(`${example.url}/api/timeline`)).status()).toBe(402);
  await page.screenshot({ path: info.outputPath("paywall.png") });
  await expectSound(page);

  await paywall.getByRole("button", { name: "Choose Team" }).click();
  await page.getByRole("button", { name: "Pay" }).click();
  await expect(page.getByText("Add a project to see it here.")).toBeVisible();
  await page.waitForLoadState("networkidle");
  await expect(paywall).toHaveCount(0);
  await expect(crown).toHaveCount(0);
  expect((await page.request.get(`${example.url}/api/timeline`)).status()).toBe(200);
  expect((await Promise.all(seen)).join()).not.toContain(example.env.PLANGATE_SERVICE_KEY);
});

test("the meter fills, and the fourth project leads to the pricing table", async ({ page, example }, info) => {
  await page.goto(example.url);
  for (const n of [0, 1, 2, 3]) {
    await expect(page.getByText(`${n} of 3`)).toBeVisible();
    if (n === 3) await expectSound(page);
    await page.getByLabel("Project name").fill(markup);
    await page.keyboard.press("Enter");
  }
  await expect(page).toHaveURL(/\/plans$/);
  await page.getByRole("button", { name: "Yearly" }).click();
  await expect(page.getByText("$290 a year")).toBeVisible();
  await expect(page.getByText("Your plan")).toBeVisible();
  await page.screenshot({ path: info.outputPath("pricing.png") });
  await expectSound(page);

  await page.evaluate(async (url) => {
    const { connect } = await import("/bundle/components.js");
    await connect({ url, checkout: async () => "/" }).refresh();
  }, example.env.PLANGATE_URL);
  await expect(page.locator("plangate-pricing"), "without trial, its buttons charge at once").not.toContainText(/trial|Try free/);
});

test("names stay text in the components, in the dark and on a phone", async ({ page, example }, info) => {
  await example.api("PATCH /v1/admin/plans/team", { name: markup, description: markup, highlights: [markup] });
  await example.api("PATCH /v1/admin/features/timeline", { name: markup });
  await page.emulateMedia({ colorScheme: "dark" });
  await page.setViewportSize({ width: 375, height: 740 });
  for (const path of ["plans", "timeline"]) {
    await page.goto(`${example.url}/${path}`);
    await expect(page.getByRole("heading", { name: markup, exact: true })).toBeVisible();
    await page.screenshot({ path: info.outputPath(`${path}.png`) });
    await expectSound(page);
  }
});

test("a platform admin is shown nothing", async ({ page, example }) => {
  const token = await example.api("POST /v1/tokens", { workspace: "example", user: { id: "staff", platform_role: "admin" } });
  await page.route("**/plangate/token", (route) => route.fulfill({ json: token }));
  for (const path of ["", "timeline", "plans", "billing"]) {
    await Promise.all([page.waitForResponse("**/v1/me"), page.goto(`${example.url}/${path}`, { waitUntil: "networkidle" })]);
    await expect(page.locator(":is(plangate-paywall, plangate-crown, plangate-usage, plangate-pricing, plangate-billing) *")).toHaveCount(0);
  }
});

test("what a page loads for the components weighs under 19.5 KB gzipped", async ({ page, example }) => {
  const scripts = [];
  page.on("response", (response) => response.request().resourceType() === "script" && scripts.push(response));
  await page.goto(example.url, { waitUntil: "networkidle" });
  const bodies = await Promise.all(scripts.map((response) => response.body()));
  const bytes = bodies.reduce((sum, body) => sum + gzipSync(body).length, 0);
  console.log(`${scripts.length} scripts, with the example's own: ${bytes} bytes gzipped`);
  expect(scripts.map((response) => response.url())).toContain(`${example.url}/bundle/components.js`);
  expect(bytes).toBeLessThan(19_500);
});
