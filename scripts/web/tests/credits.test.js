// Credits in the example app and the components.
import { applyCredits, expect, markup } from "./fixtures.js";
import { buyButtons, card, show, story } from "./story.js";

story.use({ contextOptions: { reducedMotion: "reduce" } });

const count = (example, verb, fields) => example.api(`POST /v1/usage/${verb}`, { workspace: "example", feature: "credits", ...fields });
const level = (example) => count(example, "check");

story("jobs run until one is denied, a top-up is bought, and they run again", async ({ page, example, app }) => {
  const meter = page.locator("plangate-usage .meter");
  const costs = async () => (await page.locator(".drafts small").allTextContents()).map((text) => parseInt(text));
  const paid = async () => (await costs()).reduce((sum, cost) => sum + cost, 0);
  async function runJob(topic) {
    await page.getByLabel("Topic").fill(topic);
    await Promise.all([page.waitForEvent("load"), app.press("Write an update")]);
  }

  await app.open("/assistant");
  await expect(meter).toContainText("0 of 100");
  await expect(page.getByText("Buy more")).toBeVisible();
  await expect(buyButtons(page).first()).toBeHidden();

  const failed = await page.request.post(`${example.url}/assistant`, { form: { topic: " " } });
  expect(failed.status()).toBe(400);
  expect(await level(example)).toMatchObject({ used: 0, reserved: 0 });

  while ((await paid()) <= 60) {
    const before = (await costs()).length;
    await runJob(markup);
    expect(await costs()).toHaveLength(before + 1);
  }
  const spent = await paid();
  await runJob("one too many");
  await expect(page.getByRole("alert")).toContainText("That did not run");
  await expect(meter).toContainText(`${spent} of 100`);
  expect(await paid()).toBe(spent);
  await expect(card(page, "500 credits")).toContainText("$8 once");
  await expect(card(page, "5,000 credits")).toContainText("Expires after 365 days");
  await app.look("denied");

  await app.press("Buy 500 credits");
  await app.press("Pay");
  await expect(page).toHaveURL(`${example.url}/assistant`);
  await expect(meter).toContainText(`${spent} of 600`);
  await expect(meter).toContainText("500 extra left · The allowance resets");
  await runJob("the launch");
  await expect(page.getByText("Work on the launch is on track.")).toBeVisible();
  expect(await level(example)).toMatchObject({ used: await paid(), reserved: 0, remaining: 600 - (await paid()) });
  await expect(meter).toContainText(`${await paid()} of 600`);
  await app.look("topped-up");
});

story("a meter is full when nothing remains, whatever the allowance", async ({ page, example, app }) => {
  const meter = page.locator(".meter");
  await count(example, "grants", { amount: 50, idempotency_key: "gift" });
  await count(example, "consume", { amount: 120 });
  await app.open("/assistant");
  await expect(meter).toContainText("120 of 150");
  await expect(meter.locator("progress")).not.toHaveClass("full");

  const { reservation } = await count(example, "reserve", { amount: 30 });
  await app.open("/assistant");
  await expect(meter).toContainText("30 extra left · 30 reserved");
  await expect(meter.locator("progress")).toHaveClass("full");
  await expect(buyButtons(page).first()).toBeVisible();

  await example.api("POST /v1/usage/settle", { workspace: "example", reservation, amount: 35 });
  await app.open("/assistant");
  await expect(meter).toContainText("155 of 150");
});

story("a meter sells no top-up without a limit, or while a payment is owed", async ({ page, example, app }) => {
  await app.subscribe({ plan: "team" });
  await app.failRenewal();
  await app.open("/assistant?denied");
  await expect(page.getByRole("button", { name: "Pay the invoice" })).toBeVisible();
  await expect(buyButtons(page)).toHaveCount(0);

  await example.api("PUT /v1/admin/workspaces/example/overrides/credits", { value: "unlimited" });
  await app.open("/assistant");
  await expect(page.getByText("0 of unlimited")).toBeVisible();
  await expect(page.locator(".meter :is(details, button)")).toHaveCount(0);
});

story("a paywall sells as many of a top-up as would lift the limit, where no plan would", async ({ page, example, app }) => {
  await example.api("PATCH /v1/admin/plans/business", { overage: null });
  await example.api("PUT /v1/admin/workspaces/example/plan", { plan: "business" });
  await count(example, "reserve", { amount: 5000 });
  await example.api("PUT /v1/admin/workspaces/example/overrides/credits", { value: 4400 });
  await show(page, app, "plangate-paywall", { feature: "credits", "at-limit": "" });
  await expect(page.getByRole("dialog", { name: "Top up for more Credits" })).toContainText("You use 0 of 4,400, with 5,000 reserved.");
  await expect(buyButtons(page)).toHaveText(["Buy 2 × 500 credits"]);
  await expect(card(page, "500 credits")).toContainText("Total: $16");
  await app.look("paywall");
  await app.press("Buy 2 × 500 credits");
  await app.press("Pay");
  await expect.poll(() => level(example)).toMatchObject({ granted: 1000, remaining: 400 });
});

story("the table words periods and limits for each user, and a short period's meter has the time", async ({ page, example, app }) => {
  applyCredits(example);
  await example.api("PATCH /v1/admin/features/images", { reset: "hour", anchor: "first_use" });
  await example.api("PATCH /v1/admin/plans/max", { entitlements: { images: 9 } });
  await app.open("/plans");
  await expect(card(page, "Free").getByRole("listitem")).toHaveText(["Credits: 100 a month", "Chat messages: 20 per user every 5 hours"]);
  await expect(card(page, "Pro").getByRole("listitem").last()).toHaveText("Images: 25 credits each");
  await expect(card(page, "Max")).toContainText("Images: 9 an hour");

  await count(example, "consume", { feature: "chat", user: { id: "owner" } });
  await show(page, app, "plangate-usage", { feature: "chat" });
  await expect(page.locator(".meter")).toContainText(/1 of 20Resets on .*\d:\d\d/);
});

story("the meter and the paywall of a feature that draws on a pool show the pool, and sell its top-up", async ({ page, example, app }) => {
  const meter = page.locator(".meter");
  applyCredits(example);
  await example.api("PATCH /v1/admin/features/credits", { prorate: false }); // or the limit would depend on how long the start took
  await example.api("PUT /v1/admin/workspaces/example/plan", { plan: "pro" });
  await example.api("PUT /v1/workspaces/example/spending/credits", { cap_cents: 0 });
  await count(example, "consume", { feature: "images", amount: 3 });
  await show(page, app, "plangate-usage", { feature: "images" });
  await expect(meter).toContainText("Images3 usedEach takes 25 credits, and you have 1,925 left");
  await expect(meter.locator("progress")).not.toHaveClass("full");

  await count(example, "consume", { amount: 1915 });
  await show(page, app, "plangate-usage", { feature: "images" });
  await expect(meter.locator("progress")).toHaveClass("full");
  await expect(buyButtons(page).first()).toBeVisible();
  await app.look("pool-meter");

  await show(page, app, "plangate-paywall", { feature: "images", "at-limit": "" });
  await expect(page.getByRole("dialog")).toContainText("Each takes 25 credits, and you have 10 left.");
  await app.look("pool-paywall");
  await app.press("Buy 500 credits");
  await app.press("Pay");
  await expect.poll(() => count(example, "check", { feature: "images" })).toMatchObject({ allowed: true });
});
