import { expect, expectSound, test } from "./fixtures.js";

test("a plan, its price and a trial are made from the forms as they are offered", async ({ page, plangate }, info) => {
  await plangate.api("PUT /v1/workspaces/acme", { name: "Acme", attributes: { region: "emea", teams: ["sales", "ops"] } });
  for (const amount of [310, 480, 720, 960, 640]) {
    await plangate.api("POST /dev/clock", { advance: "744h" });
    await plangate.api("POST /v1/usage/consume", { workspace: "acme", feature: "workspace:api-calls", amount });
  }
  await page.goto(plangate.link);
  await page.goto(`${plangate.url}/console/plans/-new`);
  await expect(page.locator("#preview")).toContainText("Contacts: unlimited");
  await page.getByLabel("Rank just below").selectOption("studio");
  await expect(page.locator("#preview")).toContainText(/Just below Studio.*Projects: 3/s);
  await page.getByLabel("Key", { exact: true }).fill("team");
  await page.getByRole("button", { name: "Add a price" }).click();
  await page.getByLabel("Price in USD", { exact: true }).fill("12.00");
  await page.screenshot({ path: info.outputPath("plan.png"), fullPage: true });
  await expectSound(page);
  await page.getByRole("button", { name: "Create" }).click();
  await expect(page.getByRole("row", { name: "team" })).toContainText(/12\.00 USD a month.*hidden/s);

  await page.goto(`${plangate.url}/console/workspaces/acme`);
  await page.locator("summary", { hasText: "Start the trial" }).click();
  await page.getByRole("button", { name: "Start the trial" }).click();
  await expect(page.getByText("Trial of Studio started")).toBeVisible();
  await expect(page.locator("svg.periods rect")).toHaveCount(5);
});
