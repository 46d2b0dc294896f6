// Charging for usage in the console, on a slow line and with double clicks.

import { expect, expectInView, expectSound, markup, test } from "./fixtures.js";

const catalog = {
  plans: [{ key: "pro", name: "Pro", listing: "contact", entitlements: { credits: 2000 } }],
  top_ups: [{ key: "small", feature: "credits", amount: 500, cents: 800 }],
  features: [{ key: "credits", name: "AI credits", kind: "metered" }],
};

for (const [look, viewport, name] of [["desk", { width: 1280, height: 800 }, "Acme"], ["phone", { width: 375, height: 667 }, markup]]) {
  test(`overage is priced, explained and waived: ${look}`, async ({ page, plangate: { api, url, link } }, info) => {
    const open = (path) => page.goto(`${url}/console/${path}`);
    const press = (name) => page.getByRole("button", { name, exact: true }).dblclick({ delay: 40 });
    const consume = (amount) => api("POST /v1/usage/consume", { workspace: "acme", feature: "credits", amount });
    const inspect = async (shot) => {
      await page.screenshot({ path: info.outputPath(`${shot}.png`), fullPage: true });
      await expectSound(page);
      await expectInView(page);
    };
    await api("PUT /v1/admin/catalog?force=true", catalog);
    await api("PUT /v1/workspaces/acme", { name });
    await api("PUT /v1/admin/workspaces/acme/plan", { plan: "pro" });
    await page.setViewportSize(viewport);
    await page.goto(link);
    const browser = await page.context().newCDPSession(page);
    await browser.send("Network.enable");
    await browser.send("Network.emulateNetworkConditions", { offline: false, latency: 400, downloadThroughput: -1, uploadThroughput: -1 });

    await open("plans/pro");
    const overage = page.getByRole("group", { name: "Overage" });
    await overage.getByRole("button", { name: "Add a rate for overage" }).click();
    await overage.getByLabel("Feature").selectOption("credits");
    await overage.getByLabel("Rate in USD").fill("0.02");
    await overage.getByLabel("Cap in USD").fill("50");
    await inspect("plan");
    await press("Save");
    await expect(page.getByText("(1) gains overage of AI credits (credits) at 0.02 USD each, up to 50.00 USD a period")).toBeVisible();
    await inspect("confirm");
    await press("Make the change");
    await expect(page.getByText("Saved.")).toBeVisible();
    await open("entitlements");
    await expect(page.getByText("then 0.02 USD each")).toBeVisible();
    await inspect("matrix");

    await consume(2300);
    await api("POST /dev/clock", { advance: "32d" });
    const topUp = { top_up: "small", below: 100, max_per_period: 3 };
    await api("PUT /v1/workspaces/acme/spending/credits", { cap_cents: 1000, auto_top_up: topUp, user: { id: "ann" } });
    await consume(2500);
    await open("workspaces/acme");
    await expect(page.getByText("Overage so far: 500, for 10.00 USD of a cap of 10.00 USD.")).toBeVisible();
    await inspect("workspace");
    await open("why?workspace=acme&feature=credits");
    await expect(page.getByText("the cap has no room")).toBeVisible();
    await inspect("why");
    await open("billing");
    await inspect("billing");
    await open("charges");
    await inspect("charges");

    await page.getByRole("link", { name: /^Waive 6\.00 USD/ }).click();
    await page.getByLabel("Why it is waived").fill(name);
    await inspect("charge");
    await press("Waive the charge");
    await expect(page.getByText("A waiver cannot be undone.")).toBeVisible();
    await inspect("question");
    await press("Waive it");
    await expect(page.getByText("No charge is open.")).toBeVisible();
    expect((await api("GET /v1/admin/audit-logs?entity=charge")).items).toMatchObject([{ after: { note: name } }]);
    await open("audit");
    await inspect("audit");
  });
}
