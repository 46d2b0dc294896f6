// What the cards and the meter say to those who hold something already.
import { applySeats, expect } from "./fixtures.js";
import { button, buyButtons, card, show, story } from "./story.js";

story.use({ contextOptions: { reducedMotion: "reduce" } });

const lines = (page, name) => card(page, name).getByRole("listitem");
const one = (key) => ({ key, quantity: 1 });
const LATER = "You will see your new total before you confirm.";

story("one more seat, with two add-ons held, has the server's total", async ({ page, example, app }) => {
  applySeats(example);
  await app.subscribe({ plan: "team", seats: 3, addons: [one("security"), one("priority-support")] });
  await example.api("POST /v1/usage/set", { workspace: "example", feature: "members", amount: 3 });
  await show(page, app, "plangate-paywall", { feature: "members", "at-limit": "" });
  await expect(card(page, "More seats")).toContainText("4 seats in all");
  await expect(page.getByRole("dialog")).not.toContainText("Total:");
  await expect(card(page, "More seats")).toContainText(LATER);
  await app.press("Add 1 seat");
  await expect(page.getByRole("main")).toContainText("180.00 USD");
});

story("on a switch to yearly, an add-on that is held has its yearly price", async ({ page, app }) => {
  await app.subscribe({ plan: "team", addons: [one("insights")] });
  await app.press("Yearly");
  await expect(card(page, "Insights").locator(".price")).toHaveText("$95 a year");
  await expect(page.getByText(`You pay $38.50 a month. ${LATER}`)).toBeVisible();
  await app.look("yearly");
  await app.press("Switch to yearly billing");
  await expect(page.getByRole("main")).toContainText("385.00 USD");
});

story("credits that are bought after a trial has lapsed are all there to spend", async ({ page, example, app }) => {
  const { resets_at: monthBegins } = await example.api("POST /v1/usage/check", { workspace: "example", feature: "credits" });
  await example.api("POST /dev/clock", { now: monthBegins });
  await example.api("POST /v1/workspaces/example/trial", { plan: "team" });
  await example.api("POST /v1/usage/consume", { workspace: "example", feature: "credits", amount: 900 });
  await app.wait("15d");
  await app.open("/assistant");
  await app.press("Buy 500 credits");
  await app.press("Pay");
  await expect(page.locator(".meter")).toContainText("900 of 1,400");
  await expect(page.locator(".meter")).toContainText("500 left to spend");
  await expect(page.locator(".meter progress")).not.toHaveClass("full");
});

story("a subscriber can go to the free plan, at the period's end", async ({ page, app }) => {
  await app.subscribe({ plan: "team" });
  await app.press("Switch to Free");
  await app.press(/^Confirm/);
  await app.expectAccess(["timeline"], { plan: "team", cancels_at: expect.any(String) });
  await expect(card(page, "Free")).toContainText("Your plan from");
  await expect(card(page, "Free").getByRole("button")).toHaveCount(0);
  await app.wait("32d");
  await app.expectAccess([], { plan: "free" });
});

story("a plan that gives less of something than the one below lists all that it gives", async ({ page, example, app }) => {
  applySeats(example);
  await app.open("/plans");
  await expect(lines(page, "Team").first()).toHaveText("Members: 1");
  await expect(card(page, "Team")).not.toContainText("Everything in");
  await page.getByRole("spinbutton", { name: "Seats on Team" }).fill("3");
  await expect(card(page, "Team")).toContainText("Everything in Free, with:");
  await expect(card(page, "Business")).toContainText("Everything in Team, with:");
});

story("a plan that does not inherit lists what it shares with the one below", async ({ page, example, app }) => {
  await example.api("PATCH /v1/admin/plans/business", { highlights: null, entitlements: { projects: 50, credits: 5000, timeline: false } });
  await app.open("/plans");
  await expect(lines(page, "Business")).toHaveText(["Credits: 5,000 a month, then $1.50 per 100", "Projects: 50"]);
  await expect(card(page, "Business")).not.toContainText("Everything in");
});

for (const [currency, paid] of [["eur", "€29"], ["jpy", "¥2,900"]]) {
  story(`a subscriber in ${currency} sees what they pay in that currency`, async ({ page, example, app }) => {
    await example.api("PATCH /v1/admin/settings", { currency });
    await page.request.post((await app.checkout({ plan: "team" })).url, { form: { action: "pay" }, maxRedirects: 0 });
    await expect.poll(app.standing).toMatchObject({ plan: "team" });
    await example.api("PATCH /v1/admin/settings", { currency: "usd" });
    await app.open("/plans");
    await expect(page.getByText(`You pay ${paid} a month.`)).toBeVisible();
    await expect(page.getByText("The prices below are in USD.")).toBeVisible();
    await app.look("plans");
    await app.open("/billing");
    await expect(page.getByRole("row", { name: /^Total/ })).toContainText(`${paid} a month`);
    await expect(page.getByRole("table", { name: "Invoices" })).toContainText(paid);
    await expect(page.locator("plangate-billing")).not.toContainText("$");
  });
}

story("plans beneath a contract are not offered", async ({ page, example, app }) => {
  await example.api("PUT /v1/admin/workspaces/example/plan", { plan: "business" });
  await app.open("/plans");
  await expect(card(page, "Business")).toContainText("Your plan");
  await expect(button(page, "Choose Team")).toHaveCount(0);
  await expect(card(page, "Team")).toContainText("Your plan covers this");
});

story("a trial says that it takes a card, and how many seats it has", async ({ page, example, app }) => {
  applySeats(example);
  await example.api("PATCH /v1/admin/plans/team", { trial_card: true, trial_max_seats: 3 });
  await app.open("/plans");
  await expect(card(page, "Team")).toContainText("The trial needs a card, which is charged when it ends unless you cancel.");
  await expect(card(page, "Business")).not.toContainText("card");
  await page.getByRole("spinbutton", { name: "Seats on Team" }).fill("4");
  await expect(card(page, "Team")).toContainText("The trial is for up to 3 seats.");
  await expect(buyButtons(page).first()).toHaveText("Choose Team");
});
