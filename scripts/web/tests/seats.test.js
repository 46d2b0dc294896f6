// The components with the seats example, in the example app.
import { applySeats, expect, expectSound, markup } from "./fixtures.js";
import { button, buyButtons, card, show, story } from "./story.js";

story.use({ contextOptions: { reducedMotion: "reduce" } });
story.beforeEach(({ example }) => applySeats(example));

const picker = (page, plan) => page.getByRole("spinbutton", { name: `Seats on ${plan}` });
const lines = (page, name) => card(page, name).getByRole("listitem");
const use = (example, feature, amount) => example.api("POST /v1/usage/set", { workspace: "example", feature, amount });

story("the table's total and limits follow the seats, which are then bought", async ({ page, app }) => {
  await app.open("/plans");
  await expect(lines(page, "Free")).toHaveText(["Members: 3", "Storage: 1.5 GB", "Automations: 100 runs a month", "History: 30 days", "Support: Community"]);
  await expect(card(page, "Team").locator(".price")).toHaveText("$8 a seat a month");
  await expect(picker(page, "Free")).toHaveCount(0);
  await expect(picker(page, "Business")).toHaveValue("5");
  await expect(card(page, "Business")).toContainText("AI models: swift, deep");

  await picker(page, "Team").fill("");
  await page.keyboard.type("12");
  await expect(lines(page, "Team")).toContainText(["Members: 12", "Storage: 70 GB", "Automations: 12,000 runs", "History: 180 days"]);
  await expect(card(page, "Team")).toContainText("$96 a month for 12 seats");
  await picker(page, "Business").fill("6");
  await expect(lines(page, "Business")).toContainText(["Members: 6", "Storage: 220 GB"]);
  await app.look("table");

  await app.press("Yearly");
  await expect(card(page, "Team")).toContainText("$960 a year for 12 seats");
  await app.press("Choose Team");
  await app.press("Pay");
  await expect.poll(app.standing).toMatchObject({ plan: "team", seats: 12, interval: "year" });
});

story("seats outside the plan's range cannot be ordered", async ({ page, app }) => {
  await app.open("/plans");
  for (const seats of ["51", "0", "2.5", ""]) {
    await picker(page, "Team").fill("50");
    await expect(button(page, "Choose Team")).toBeVisible();
    await picker(page, "Team").fill(seats);
    await expect(card(page, "Team")).toContainText("Choose from 1 to 50 seats.");
    await expect(button(page, "Choose Team")).toHaveCount(0);
  }
  await picker(page, "Business").fill("4");
  await expect(buyButtons(page)).toHaveCount(0);
  await app.look("out-of-range");
});

story("a subscriber starts from their seats, and is warned when lowering them", async ({ page, example, app }) => {
  await app.subscribe({ plan: "team", seats: 8 });
  await use(example, "members", 7);
  await app.open("/plans");
  await expect(picker(page, "Team")).toHaveValue("8");
  await expect(picker(page, "Business")).toHaveValue("8");
  await expect(card(page, "Team").getByRole("button")).toHaveCount(0);

  await picker(page, "Team").fill("6");
  await expect(lines(page, "Team").first()).toHaveText("Members: 6 (you use 7)");
  await app.look("subscriber");
  await app.press("Change to 6 seats");
  await expect(page.getByText("Members: you use 7, and the new limit is 6.")).toBeVisible();
  await app.press(/^Confirm/);
  await expect.poll(app.standing).toMatchObject({ seats: 8, scheduled: { seats: 6 } });
  await app.wait("32d");
  await expect.poll(app.standing).toMatchObject({ plan: "team", seats: 6 });
});

story("a workspace without seats is offered one for each member", async ({ page, example, app }) => {
  await use(example, "members", 3);
  await app.open("/plans");
  await expect(picker(page, "Team")).toHaveValue("3");
  await show(page, app, "plangate-paywall", { feature: "models" });
  await expect(card(page, "Team")).toContainText("Total: $24 a month");
  await app.press("Choose Team");
  await app.press("Pay");
  await expect.poll(app.standing).toMatchObject({ plan: "team", seats: 3 });
});

story("the table says when the workspace has earlier terms", async ({ page, example, app }) => {
  await app.subscribe({ plan: "team" });
  await example.api("PUT /v1/admin/workspaces/example/plan-version", { version: "launch" });
  await app.open("/plans");
  await expect(card(page, "Team")).toContainText("Your plan, on its earlier terms");
});

story("a meter shows its unit, and sells nothing while there is room", async ({ page, example, app }) => {
  await use(example, "storage", 12);
  await show(page, app, "plangate-usage", { feature: "storage" });
  await expect(page.getByText("1.2 of 1.5 GB")).toBeVisible();
  await expect(buyButtons(page)).toHaveCount(0);
  await example.api("PUT /v1/admin/workspaces/example/overrides/storage", { value: "unlimited" });
  await show(page, app, "plangate-usage", { feature: "storage" });
  await expect(page.getByText("1.2 GB of unlimited")).toBeVisible();
});

story("a full meter sells the seats or the add-on that make room", async ({ page, example, app }) => {
  await app.subscribe({ plan: "team", seats: 2 });
  await use(example, "storage", 260);
  await show(page, app, "plangate-usage", { feature: "storage" });
  await expect(page.getByText("26 of 20 GB")).toBeVisible();
  await expect(buyButtons(page)).toHaveText(["Add 2 seats", "Add 100 GB more"]);
  await app.look("meter");
  await app.press("Add 2 seats");
  await expect(page.getByRole("main")).toContainText("32.00 USD");
  await app.press(/^Confirm/);
  await expect.poll(app.standing).toMatchObject({ plan: "team", seats: 4, addons: [] });
});

story("a paywall for a limit that is used up sells one more seat", async ({ page, example, app }) => {
  await app.subscribe({ plan: "team", seats: 3 });
  await use(example, "members", 3);
  await show(page, app, "plangate-paywall", { feature: "members" });
  await page.waitForLoadState("networkidle");
  await expect(page.getByRole("dialog")).toHaveCount(0);

  await page.locator("plangate-paywall").evaluate((paywall) => paywall.toggleAttribute("at-limit"));
  await expect(page.getByRole("dialog", { name: "Add seats for more Members" })).toContainText("You use 3 of 3.");
  await app.look("at-limit");
  await app.press("Add 1 seat");
  await app.press(/^Confirm/);
  await expect.poll(app.standing).toMatchObject({ plan: "team", seats: 4 });
});

story("add-ons that need each other are sold together", async ({ page, app }) => {
  await show(page, app, "plangate-paywall", { feature: "scim" });
  await expect(card(page, "Team")).toContainText("Total: $86 a month");
  await expect(card(page, "Business")).not.toContainText("Security pack");
  await app.look("together");

  await app.subscribe({ plan: "team", seats: 2 });
  await expect(page.getByRole("region", { name: "Add-ons" }).getByRole("button")).toHaveText([
    "Add 100 GB more", "Add Security pack", "Add User provisioning and Security pack", "Add Priority support",
  ]);
  await show(page, app, "plangate-paywall", { feature: "scim" });
  await expect(card(page, "User provisioning")).toContainText(/\$29 a month.*Plus the Security pack add-on, \$49 a month/);
  await app.press("Add User provisioning and Security pack");
  await expect(page.getByRole("main")).toContainText("94.00 USD");
  await app.press(/^Confirm/);
  await expect.poll(app.standing).toMatchObject({ seats: 2, addons: ["security", "provisioning"] });
});

story("an add-on that another plan drops does not bar that plan's interval", async ({ page, example, app }) => {
  const prices = [{ interval: "month", cents: 49900, stripe_price: "price_dedicated_support_monthly" }];
  await example.api("PATCH /v1/admin/addons/dedicated-support", { prices });
  await app.subscribe({ plan: "business", addons: [{ key: "dedicated-support", quantity: 1 }] });
  await app.press("Yearly");
  await expect(card(page, "Business")).toContainText("Your Dedicated support add-on is not sold by the year");
  await app.press("Switch to Team");
  await app.press(/^Confirm/);
  await expect.poll(app.standing).toMatchObject({ plan: "business", scheduled: { plan: "team" } });
  await app.wait("32d");
  await expect.poll(app.standing).toMatchObject({ plan: "team", seats: 5, interval: "year", addons: [] });
});

story("values and units stay text", async ({ page, example, app }) => {
  await example.api("PATCH /v1/admin/features/storage", { unit: "<b id=ran>" });
  await example.api("PATCH /v1/admin/plans/team", { entitlements: { support: markup, models: [markup] } });
  await app.open("/plans");
  await expect(lines(page, "Team")).toContainText(["<b id=ran>", `AI models: ${markup}`, `Support: ${markup}`]);
  await expectSound(page);
});
