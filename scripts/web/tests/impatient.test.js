// The console on a slow line, used by someone who double-clicks, reloads and goes back.

import { applySeats, expect, expectInView, expectSound, test } from "./fixtures.js";

for (const [look, viewport] of Object.entries({ desk: { width: 1280, height: 800 }, phone: { width: 375, height: 667 } })) {
  test.describe(look, () => {
    test.use({ viewport });

    test.beforeEach(async ({ page, plangate }) => {
      applySeats(plangate);
      await plangate.api("PUT /v1/workspaces/acme", { name: "Acme" });
      await page.goto(plangate.link);
      const browser = await page.context().newCDPSession(page);
      await browser.send("Network.enable");
      await browser.send("Network.emulateNetworkConditions", { offline: false, latency: 400, downloadThroughput: -1, uploadThroughput: -1 });
    });

    const press = (where, name) => where.getByRole("button", { name, exact: typeof name === "string" }).dblclick({ delay: 40 });
    const shoot = async (page, info, name) => {
      await expectInView(page);
      await page.screenshot({ path: info.outputPath(`${name}.png`) });
    };

    test("a trial is extended once, and a key is made and shown once", async ({ page, plangate }, info) => {
      const { trial_ends_at: before } = await plangate.api("POST /v1/workspaces/acme/trial", { plan: "team" });
      await page.goto(`${plangate.url}/console/workspaces/acme`);
      await page.locator("summary", { hasText: "Extend the trial" }).click();
      await press(page, "Extend the trial");
      await expect(page.getByText("Saved.")).toBeVisible();
      await page.reload();
      const { trial_ends_at: after } = await plangate.api("GET /v1/workspaces/acme");
      expect((Date.parse(after) - Date.parse(before)) / 86_400_000).toBe(7);

      await page.goto(`${plangate.url}/console/keys`);
      await page.getByLabel("Name").fill("deploys");
      await press(page, "Create");
      await expect(page.locator(".secret")).toContainText("pg_");
      await shoot(page, info, "secret");
      await page.reload();
      await expect(page.getByText("nothing new has been made")).toBeVisible();
      await page.goBack();
      await page.goForward();
      await expect(page.locator(".secret")).toHaveCount(0);
      const { items } = await plangate.api("GET /v1/admin/keys");
      expect(items.filter(({ name }) => name === "deploys")).toHaveLength(1);
    });

    test("the dialog keeps its buttons in view, and what was typed", async ({ page, plangate }, info) => {
      const dialog = page.getByRole("dialog");
      await page.goto(`${plangate.url}/console/entitlements`);
      await page.getByRole("link", { name: "storage on free" }).click();
      await expect(dialog.getByLabel("Limit on this plan in GB")).toHaveValue("1.5");
      await dialog.getByLabel("Limit on this plan").fill("0.5");

      await page.route("**/cells/**", (route) => route.fulfill({ status: 504, json: { message: "Endpoint request timed out" } }), { times: 1 });
      await dialog.getByRole("button", { name: "Save" }).click();
      await expect(dialog).toContainText("may or may not have been made");
      await shoot(page, info, "silence");
      await press(dialog, "Save");
      await expect(dialog).toContainText("Storage lowered from 1.5 GB to 0.5 GB");
      await expect(dialog).not.toContainText("Even so");
      await shoot(page, info, "impact");
      await expectSound(page);

      await press(dialog, "Cancel");
      await expect(dialog.getByLabel("Limit on this plan")).toHaveValue("0.5");
      await press(dialog, "Save");
      await press(dialog, /Keep these terms/);
      await expect(page.getByRole("link", { name: "storage on free" })).toHaveText("0.5 GB");
      expect(await plangate.api("POST /v1/check", { workspace: "acme", feature: "storage" })).toMatchObject({ limit: 15 });

      await page.goto(`${plangate.url}/console/history`);
      await page.getByRole("link", { name: /^Version/ }).first().click();
      await shoot(page, info, "version");
      await press(page, "Undo this change…");
      await expect(page.getByRole("heading", { name: "Before you change this" })).toBeVisible();
      await shoot(page, info, "undo");
      await press(page, "Make the change");
      await expect(page.getByText("That change is undone.")).toBeVisible();
    });

    test("support corrects a count, after a question", async ({ page, plangate }, info) => {
      await plangate.api("POST /v1/usage/consume", { workspace: "acme", feature: "storage", amount: 12 });
      await page.goto(`${plangate.url}/console/workspaces/acme`);
      await page.getByText("Correct a count").click();
      await page.getByLabel("Counted feature").selectOption("storage");
      await page.getByLabel("Right count").fill("0.7");
      await page.getByLabel("Why it was wrong").fill("An upload was counted twice");
      await press(page, "Correct the count");
      await expect(page.getByText("goes from 1.2 GB to 0.7 GB")).toBeVisible();
      await shoot(page, info, "question");
      await expectSound(page);
      await press(page, "Cancel");
      await expect(page.getByLabel("Why it was wrong")).toHaveValue("An upload was counted twice");
      await press(page, "Correct the count");
      await press(page, "Correct it");
      await expect(page.locator(".bar", { hasText: "Storage" })).toContainText("0.7 GB of 1.5 GB");
      expect((await plangate.api("GET /v1/admin/audit-logs?entity=usage")).items).toHaveLength(1);
    });
  });
}
