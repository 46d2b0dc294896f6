// The example app against the real server and the stand-in for Stripe.
import { expect, markup, test } from "./fixtures.js";
import { button, buyButtons, card, story } from "./story.js";

test.use({ contextOptions: { reducedMotion: "reduce" } });

story("a trial, a plan, an add-on, another plan, a declined card, its invoice, and the end", async ({ page, example, app }) => {
  const paywall = page.getByRole("dialog");

  await story.step("take a trial", async () => {
    await app.open("/plans");
    await app.expectAccess([], { plan: "free" });
    await app.press("Try free for 14 days");
    await expect(card(page, "Team")).toContainText("Your trial");
    await app.expectAccess(["timeline"], { plan: "team", status: "trialing" });
    await app.look("trial");
  });

  await story.step("buy a plan", async () => {
    await app.press("Choose Team");
    await app.press("Decline");
    await expect(page.getByRole("alert")).toHaveText("The card was declined.");
    await app.look("checkout");
    await app.expectAccess(["timeline"], { status: "trialing" });
    await app.press("Pay");
    await expect(card(page, "Team")).toContainText("Your plan");
    await app.wait("15d");
    await app.expectAccess(["timeline"], { plan: "team", status: "active", interval: "month" });
  });

  await story.step("add an add-on", async () => {
    await app.open("/reports");
    await expect(card(page, "Insights")).toContainText("$9.50 a month");
    await app.look("addon");
    await app.press("Add Insights");
    await expect(page.getByRole("heading", { name: "Confirm your change" })).toBeVisible();
    await expect(page.getByRole("listitem")).toHaveText(["Added: Insights"]);
    await app.look("confirm");
    await app.expectAccess(["timeline"], { addons: [] });
    await app.press(/^Confirm/);
    await expect(page).toHaveURL(`${example.url}/reports`);
    await app.expectAccess(["timeline", "reports"], { plan: "team", addons: ["insights"] });
  });

  await story.step("change plan", async () => {
    await app.open("/plans");
    await app.press("Switch to Business");
    await expect(page.getByRole("listitem")).toHaveText(["Plan: from Team to Business"]);
    await app.press(/^Confirm/);
    await expect(card(page, "Business")).toContainText("Your plan");
    await app.expectAccess(["timeline", "reports"], { plan: "business", addons: ["insights"] });
    await app.look("subscriber");
  });

  await story.step("have a card declined", async () => {
    await app.failRenewal();
    await app.expectAccess([], { plan: "free", status: "past_due", payment_due: true });
    expect((await (await page.request.get(`${example.url}/api/timeline`)).json()).upgrade).toMatchObject({ pay: true, plans: [] });
    await app.open("/plans");
    await expect(button(page, "Pay the invoice")).toBeVisible();
    await expect(buyButtons(page)).toHaveCount(0);
    await expect(page.getByText("Your plan", { exact: true })).toHaveCount(0);
    await app.look("unpaid-plans");
    await app.open("/timeline");
    await expect(paywall).toHaveAccessibleName("Pay the invoice to use Timeline");
    await expect(paywall).toContainText("A payment failed.");
    await expect(paywall).not.toContainText(/does not include|Business/);
    await expect(page.getByRole("link", { name: "A payment failed. Pay the invoice to unlock this" })).toHaveCount(2);
    await app.look("unpaid-paywall");
  });

  await story.step("pay the invoice", async () => {
    await app.press("Pay the invoice");
    await expect(button(page, "Pay")).toBeVisible();
    await app.look("open-invoice");
    await app.press("Pay");
    await app.expectAccess(["timeline", "reports"], { plan: "business", status: "active", addons: ["insights"] });
  });

  await story.step("cancel", async () => {
    await app.open("/plans");
    await app.press("Manage billing");
    await app.press("Cancel at the period's end");
    await expect(button(page, "Renew")).toBeVisible();
    await app.look("portal");
    await page.getByRole("link", { name: "Return" }).click();
    await expect(page.getByText("Your subscription ends on")).toBeVisible();
    await app.expectAccess(["timeline", "reports"], { plan: "business", cancels_at: expect.any(String) });
    await app.wait("32d");
    await app.expectAccess([], { plan: "free", status: "canceled" });
    await app.open("/timeline");
    await expect(buyButtons(page)).toHaveText(["Choose Team", "Choose Business"]);
  });
});

story("an add-on whose payment is declined counts once its invoice is paid", async ({ page, app }) => {
  await app.subscribe({ plan: "team" });
  await app.useDecliningCard();
  await app.open("/reports");
  await app.press("Add Insights");
  await app.press(/^Confirm/);
  await expect(page.getByRole("heading", { name: "The payment did not go through" })).toBeVisible();
  await app.look("declined");
  await page.getByRole("link", { name: "Open the invoice" }).click();
  await expect(page.getByRole("heading", { name: "Invoice", exact: true })).toBeVisible();
  await app.look("invoice");
  await app.expectAccess(["timeline"], { plan: "team", status: "active", addons: [] });
  await app.press("Pay");
  await app.expectAccess(["timeline", "reports"], { addons: ["insights"] });
});

story("in grace, the table says until when, and nothing is sold", async ({ page, example, app }) => {
  await example.api("PATCH /v1/admin/settings", { past_due_grace_days: 2 });
  await app.subscribe({ plan: "team" });
  await app.failRenewal();
  await app.expectAccess(["timeline"], { plan: "team", payment_due: true });
  const end = new Date((await app.standing()).grace_ends_at).toLocaleDateString("en-US", { dateStyle: "long" });
  await app.open("/plans");
  await expect(page.getByText(`A payment failed. Pay the invoice by ${end} to keep your plan.`)).toBeVisible();
  await expect(buyButtons(page)).toHaveCount(0);
  await app.open("/reports");
  await expect(page.getByRole("dialog").getByRole("button")).toHaveText(["Pay the invoice"]);
  await app.look("grace-paywall");

  await app.wait("2d");
  await app.open("/plans");
  await expect(page.getByText("A payment failed. Pay the invoice to get your plan back.")).toBeVisible();
});

story("an add-on brings the plan that it needs, also in a trial", async ({ page, example, app }) => {
  await app.open("/reports");
  await expect(card(page, "Team")).toContainText("Plus the Insights add-on, $9.50 a month");
  await example.api("POST /v1/workspaces/example/trial", { plan: "team" });
  await app.open("/reports");
  await expect(card(page, "Insights")).toContainText("Bought with Team, $29 a month");
  await app.look("trial-addon");
  await page.getByRole("link", { name: "Upgrade to unlock this" }).click();
  await expect(page).toHaveURL(/\/plans$/);
  await app.press("Add Insights");
  await app.press("Pay");
  await app.wait("15d");
  await app.expectAccess(["timeline", "reports"], { plan: "team", status: "active" });
});

story("what only staff can sell has no buy button", async ({ page, example, app }) => {
  await example.api("PATCH /v1/admin/plans/business", { listing: "contact" });
  await app.open("/timeline");
  await expect(buyButtons(page)).toHaveText(["Try free for 14 days", "Choose Team"]);
  await expect(card(page, "Business").getByRole("link", { name: "Contact us" })).toHaveAttribute("href", "mailto:sales@example.com");
  await app.look("contact");
});

story("a price that Stripe lacks has no buy button", async ({ page, example, app }) => {
  await example.api("PATCH /v1/admin/plans/business", { listing: "contact" });
  await example.api("PATCH /v1/admin/plans/team", { prices: [{ interval: "month", cents: 2900 }] });
  await app.open("/plans");
  await expect(page.locator(".card").getByRole("link")).toHaveText(["Contact us", "Contact us"]);
  await expect(buyButtons(page)).toHaveCount(0);
  await expect(page.getByRole("link", { name: "Contact us to unlock this" })).toHaveCount(2);
});

story("a subscription that only staff can change leads to them", async ({ page, app }) => {
  await app.subscribe({ plan: "team" });
  await page.route("**/v1/me", async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, json: { ...(await response.json()), changes_by_hand: true } });
  });
  await app.open("/plans");
  await expect(card(page, "Business").locator(".go")).toHaveText(["Contact us"]);
});

story("an add-on with no price leads to sales", async ({ page, example, app }) => {
  await example.api("PATCH /v1/admin/addons/insights", { prices: [] });
  await app.open("/reports");
  await expect(page.getByRole("dialog", { name: "Contact us to use Reports" }).locator(".go")).toHaveText(["Contact us", "Contact us"]);
});

story("a trial with no card takes one when its own plan is chosen", async ({ page, app }) => {
  await app.subscribe({ plan: "team", trial: true });
  await app.press("Keep Team");
  await app.press("Use a good card");
  await expect(page).toHaveURL(/\/plans$/);
  await app.wait("15d");
  await app.expectAccess(["timeline"], { plan: "team", status: "active" });
});

story("a subscription that is paused for want of a card asks for one", async ({ page, app }) => {
  // Plangate's own trials end by cancelling, so this one is made in the stand-in.
  const stripe = new URL((await app.checkout({ plan: "team" })).url).origin;
  const body = new URLSearchParams({
    mode: "subscription",
    success_url: stripe,
    client_reference_id: "example",
    payment_method_collection: "if_required",
    "line_items[0][price]": "price_team_month",
    "line_items[0][quantity]": "1",
    "subscription_data[metadata][workspace_id]": "example",
    "subscription_data[trial_period_days]": "3",
    "subscription_data[trial_settings][end_behavior][missing_payment_method]": "pause",
  });
  const headers = { authorization: "Bearer sk_test_123" };
  const session = await fetch(`${stripe}/v1/checkout/sessions`, { method: "POST", headers, body });
  await page.request.post((await session.json()).url, { form: { action: "trial" }, maxRedirects: 0 });
  await app.wait("4d");
  await app.expectAccess([], { status: "paused" });

  await app.open("/plans");
  await expect(button(page, "Add a card")).toBeVisible();
  await expect(buyButtons(page)).toHaveCount(0);
  await app.open("/timeline");
  await expect(page.getByRole("dialog", { name: "Add a card to use Timeline" })).toBeVisible();
  await expect(page.getByRole("link", { name: "Add a card to unlock this" })).toBeVisible();
  await app.look("paused");
  await app.press("Add a card");
  await app.press("Use a good card");
  await app.press("Resume");
  await app.expectAccess(["timeline"], { plan: "team", status: "active" });
});

story("a yearly subscriber buys by the year, unless they choose otherwise", async ({ page, app }) => {
  await app.subscribe({ plan: "team", interval: "year" });
  await expect(button(page, "Yearly")).toHaveAttribute("aria-pressed", "true");
  await app.press("Switch to Business");
  await app.press(/^Confirm/);
  await app.expectAccess(["timeline"], { plan: "business", interval: "year" });
  await app.open("/reports");
  await expect(card(page, "Insights")).toContainText("$95 a year");
  await app.press("Add Insights");
  await app.press(/^Confirm/);
  await app.expectAccess(["timeline", "reports"], { plan: "business", interval: "year" });

  await app.open("/plans");
  await app.press("Monthly");
  await expect(buyButtons(page)).toHaveText(["Switch to Free", "Switch to Team", "Switch to monthly billing"]);
  await app.press("Switch to monthly billing");
  await expect(page.getByRole("heading", { name: "Confirm your change" })).toBeVisible();
  await app.look("confirm-interval");
  await app.press(/^Confirm/);
  await app.expectAccess(["timeline", "reports"], { interval: "year", scheduled: { interval: "month" } });
  await app.wait("367d");
  await app.expectAccess(["timeline", "reports"], { plan: "business", interval: "month" });
});

story("a plan with no price in a subscriber's interval is not sold to them unasked", async ({ page, example, app }) => {
  await example.api("PATCH /v1/admin/plans/team", { prices: [{ interval: "year", cents: 29000, stripe_price: "price_team_year" }] });
  await app.subscribe({ plan: "business" });
  await expect(card(page, "Team")).toContainText("Sold only by the year");
  await expect(button(page, "Switch to Team")).toHaveCount(0);
  await app.press("Yearly");
  await expect(button(page, "Switch to Team")).toBeVisible();
});

story("a yearly subscriber's paywall sells by the year", async ({ page, example, app }) => {
  await example.api("PATCH /v1/admin/features/timeline", { min_plan: "business" });
  await app.subscribe({ plan: "team", interval: "year" });
  await app.open("/timeline");
  await expect(card(page, "Business")).toContainText("$790 a year");
  await app.press("Switch to Business");
  await app.press(/^Confirm/);
  await app.expectAccess(["timeline"], { plan: "business", interval: "year" });
});

story("an add-on with no yearly price bars the year, except on a plan that includes it", async ({ page, example, app }) => {
  const prices = [{ interval: "month", cents: 950, stripe_price: "price_insights_month" }];
  await example.api("PATCH /v1/admin/addons/insights", { prices, included_from: "business" });
  await app.subscribe({ plan: "team", addons: [{ key: "insights", quantity: 1 }] });
  await app.press("Yearly");
  await expect(card(page, "Team")).toContainText("Your Insights add-on is not sold by the year");
  await expect(buyButtons(page)).toHaveText(["Switch to Free", "Switch to Business"]);
  await app.look("barred-interval");
  await app.press("Switch to Business");
  await app.press(/^Confirm/);
  await app.expectAccess(["timeline", "reports"], { plan: "business", interval: "year" });
});

story("a refusal is shown in the server's words, as text, and a lost connection in ours", async ({ page, example, app }) => {
  await app.open("/timeline");
  await expect(button(page, "Choose Team")).toBeVisible();
  await example.api("PATCH /v1/admin/plans/team", { active: false });
  await app.press("Choose Team");
  await expect(page.getByRole("alert")).toHaveText('plan "team" is not active');
  await app.look("refusal");
  await page.route("**/plangate/checkout*", (route) => route.fulfill({ status: 409, body: markup }));
  await app.press("Choose Business");
  await expect(page.getByRole("alert")).toHaveText(markup);
  await page.route("**/plangate/checkout*", (route) => route.abort());
  await app.press("Choose Business");
  await expect(page.getByRole("alert")).toHaveText("That could not be started. Please try again.");
});

for (const [currency, plan, addon] of [["isk", "ISK 29", "ISK 9.50"], ["jpy", "¥2,900", "¥950"], ["kwd", "KWD 2.900", "KWD 0.950"]]) {
  story(`prices in ${currency} have Stripe's decimals`, async ({ page, example, app }) => {
    await example.api("PATCH /v1/admin/settings", { currency });
    await app.open("/reports");
    await expect(card(page, "Team").locator(".price")).toHaveText(`${plan} a month`);
    await expect(card(page, "Team")).toContainText(`add-on, ${addon} a month`);
  });
}
