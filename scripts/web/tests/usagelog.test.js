// The usage log in <plangate-usage> and in the console.
import { applyCredits, expect, markup } from "./fixtures.js";
import { buyButtons, show, story } from "./story.js";

// Far west, a date read as a moment in UTC would show as the day before.
story.use({ contextOptions: { reducedMotion: "reduce" }, timezoneId: "Pacific/Honolulu", locale: "en-US" });

const FORMULA = "=HYPERLINK(1)";
const LONG = "x".repeat(200);

/** Spends the credits example's pool over some days of January 2040, the last of which is negative. */
async function spend(example) {
  const use = (verb, feature, amount, id, properties) =>
    example.api(`POST /v1/usage/${verb}`, { workspace: "example", feature, amount, user: id && { id }, properties });
  const goTo = (day) => example.api("POST /dev/clock", { now: `2040-01-${day}T12:00:00Z` });
  applyCredits(example);
  await example.api("PATCH /v1/admin/features/credits", { anchor: "calendar" });
  await example.api("PUT /v1/users/owner", { name: "Olive Owner" });
  await goTo("03");
  await use("consume", "chat", 18, markup, { model: markup, [markup]: FORMULA });
  await use("consume", "credits", 30, "owner", { model: "deep" });
  await goTo("05");
  await use("consume", "chat", 9, FORMULA, { model: "y".repeat(128) });
  await use("consume", "chat", 7, LONG);
  await goTo("12");
  await use("consume", "chat", 12, "constructor");
  await goTo("13");
  await use("release", "credits", 5);
}

const rows = (page, name) => page.getByRole("table", { name }).getByRole("row");

story("the meter shows an owner everyone's use, and a member their own", async ({ page, example, app }) => {
  await spend(example);
  await app.open("/assistant");
  await expect(page.getByText("Everyone's use: 71")).toBeVisible();
  await expect(rows(page, "Top users")).toHaveText(["Olive Owner30", `${markup}18`, "constructor12", `${FORMULA}9`, `${LONG}7`]);
  await expect(rows(page, "Top features")).toHaveText(["Chat messages46", "Credits25"]);
  await expect(page.getByRole("img", { name: "Use on each day" }).locator("i")).toHaveCount(4);
  await page.getByText("The figures").click();
  await expect(rows(page, "By day")).toHaveText(["Jan 3, 204048", "Jan 5, 204016", "Jan 12, 204012", "Jan 13, 2040-5"]);
  await app.look("everyone");

  const { token } = await example.api("POST /v1/tokens", { workspace: "example", user: { id: FORMULA } });
  await page.route("**/plangate/token", (route) => route.fulfill({ json: { token } }));
  await app.open("/assistant");
  await expect(page.getByText("Your use: 9")).toBeVisible();
  await expect(rows(page, "Top users")).toHaveCount(0);
});

story("the meter stands alone without the attribute or a log, and says what is not itemized", async ({ page, example, app }) => {
  const asked = [];
  page.on("request", (request) => request.url().includes("/breakdown") && asked.push(request.url()));
  await show(page, app, "plangate-usage", { feature: "credits" });
  await expect(page.locator(".meter")).toContainText("0 of 100");
  expect(asked).toEqual([]);

  await example.api("POST /v1/usage/consume", { workspace: "example", feature: "projects", amount: 2 });
  await show(page, app, "plangate-usage", { feature: "projects", breakdown: "" });
  await expect(page.locator(".meter")).toHaveText("Projects2 of 3");

  await example.api("PATCH /v1/admin/features/projects", { log_days: 7 });
  await show(page, app, "plangate-usage", { feature: "projects", breakdown: "" });
  await expect(rows(page, "Top users")).toHaveText(["Not itemized2"]);
  await expect(page.getByText("Not all use could be itemized.")).toBeVisible();
});

story("an unlisted feature is off the pricing table, and its paywall still sells", async ({ page, example, app }) => {
  await example.api("PATCH /v1/admin/features/timeline", { listed: false });
  await show(page, app, "plangate-pricing", { open: "" });
  await expect(page.getByRole("rowheader", { name: "Projects" })).toBeVisible();
  await expect(page.getByRole("rowheader", { name: "Timeline" })).toHaveCount(0);
  await app.open("/timeline");
  await expect(buyButtons(page).first()).toBeVisible();
});

story("the console charts a log, and users' text stays text", async ({ page, example, app }) => {
  await spend(example);
  await page.goto(`${example.env.PLANGATE_URL}/console/sign-in`);
  await page.locator("input[name=key]").fill(example.env.PLANGATE_ADMIN_KEY);
  await page.keyboard.press("Enter");
  await page.waitForURL(/console\/?$/);
  await page.goto(`${example.env.PLANGATE_URL}/console/workspaces/example`);
  await page.getByRole("link", { name: "Credits", exact: true }).click();
  await page.getByLabel("Property").fill("model");
  await app.press("Show");
  await expect(page.locator(".ranking").first()).toContainText("Olive Owner (owner) 30");
  await expect(page.locator(".ranking").last()).toContainText(`${markup} 18`);
  await expect(page.locator(".days rect")).toHaveCount(4);
  await app.look("console");

  await page.getByLabel("From").fill("2040-01-05");
  await page.getByLabel("Property").fill(markup);
  await app.press("Show");
  await expect(page.getByText("On these dates: 23")).toBeVisible();
  await app.look("dates");
});
