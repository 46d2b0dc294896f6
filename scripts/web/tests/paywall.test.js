// What the paywall says of trials, and what it does when it cannot sell.
import { expect } from "./fixtures.js";
import { button, buyButtons, card, show, story } from "./story.js";

story.use({ contextOptions: { reducedMotion: "reduce" } });

const sheet = (page) => page.getByRole("dialog");
const refresh = (page) => page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
const useProjects = (example, amount) => example.api("POST /v1/usage/set", { workspace: "example", feature: "projects", amount });

story("the paywall offers a trial, and later says that it has ended", async ({ page, app }) => {
  await app.open("/reports");
  await expect(buyButtons(page), "a trial would not bring the add-on").toHaveText(["Choose Team", "Choose Business"]);
  await app.open("/timeline");
  await app.look("trials");
  await button(card(page, "Team"), "Try free for 14 days").click();
  await expect(page.getByText("Add a project to see it here.")).toBeVisible();
  await app.expectAccess(["timeline"], { plan: "team", status: "trialing" });

  await app.wait("15d");
  await app.open("/timeline");
  await expect(sheet(page)).toContainText("Your trial has ended.");
  await expect(buyButtons(page)).toHaveText(["Choose Team", "Choose Business"]);
});

story("someone who paid after a trial is not told that the trial has ended", async ({ page, example, app }) => {
  await example.api("POST /v1/workspaces/example/trial", { plan: "team" });
  await app.wait("15d");
  await app.subscribe({ plan: "team" });
  await app.open("/reports");
  await expect(sheet(page)).toContainText("Your plan does not include it.");
  await example.api("POST /v1/billing/cancel", { workspace: "example", when: "now" });
  await app.open("/timeline");
  await expect(sheet(page)).toContainText("Your subscription has ended.");
});

story("with nothing for sale, the paywall leads to sales", async ({ page, example, app }) => {
  for (const plan of ["team", "business"]) await example.api(`PATCH /v1/admin/plans/${plan}`, { active: false });
  await show(page, app, "plangate-paywall", { feature: "timeline" });
  await expect(sheet(page)).toHaveAccessibleName("Contact us to use Timeline");
  await expect(sheet(page).getByRole("link", { name: "Contact us" })).toHaveAttribute("href", "mailto:sales@example.com");
  await app.look("nothing-for-sale");
});

story("the paywall stays away from what money does not decide", async ({ page, example, app }) => {
  await example.api("PUT /v1/admin/workspaces/example/overrides/timeline", { value: false });
  await show(page, app, "plangate-paywall", { feature: "timeline" });
  await page.waitForLoadState("networkidle");
  await expect(sheet(page)).toHaveCount(0);
});

for (const path of ["me", "plans"]) {
  story(`while /v1/${path} does not answer, the paywall says so and can try again`, async ({ page, app }) => {
    await page.route(`**/v1/${path}`, (route) => route.abort());
    await app.open("/timeline");
    await expect(sheet(page)).toHaveAccessibleName("Your plan could not be loaded");
    await app.look("outage");
    await page.unroute(`**/v1/${path}`);
    await app.press("Try again");
    await expect(sheet(page)).toHaveAccessibleName("Upgrade to use Timeline");

    await page.route(`**/v1/${path}*`, (route) => route.abort());
    const failed = page.evaluate(() => new Promise((resolve) => document.addEventListener("plangate-error", () => resolve())));
    await refresh(page);
    await failed;
    await expect(sheet(page), "what was drawn stays").toHaveAccessibleName("Upgrade to use Timeline");
  });
}

story("at a limit the paywall can be closed, until the limit is reached again", async ({ page, example, app }) => {
  await useProjects(example, 3);
  await show(page, app, "plangate-paywall", { feature: "projects", "at-limit": "" });
  await expect(sheet(page)).toContainText("You use 3 of 3.");
  await app.look("closable");
  await app.press("Close");
  await expect(sheet(page)).toHaveCount(0);
  const redraw = async () => {
    await refresh(page);
    await page.locator("plangate-paywall").evaluate((paywall) => paywall.update());
  };
  await redraw();
  await expect(sheet(page)).toHaveCount(0);

  await useProjects(example, 2);
  await redraw();
  await useProjects(example, 3);
  await redraw();
  await button(page, "Close").press("Escape");
  await expect(sheet(page)).toHaveCount(0);

  await app.open("/timeline");
  await expect(sheet(page)).toBeVisible();
  await expect(button(page, "Close"), "behind it is only a preview").toHaveCount(0);
});

story("a buyer is not shown Stripe's own errors", async ({ page, app }) => {
  await page.route("**/plangate/checkout*", (route) => route.fulfill({ status: 422, body: "Stripe says: No such price: 'price_team_month'" }));
  await app.open("/timeline");
  await app.press("Choose Team");
  await expect(page.getByRole("alert")).toHaveText("That could not be started. Please try again.");
});
