// Overage, caps and automatic top-ups in the example app, with each figure held to the stand-in's invoices.
import { applyCredits, expect, markup } from "./fixtures.js";
import { button, card, show, story } from "./story.js";
import { wired } from "./wire.js";

story.use({ contextOptions: { reducedMotion: "reduce" } });

const who = { workspace: "example", user: { id: "ada" } };
const consume = (example, amount) => example.api("POST /v1/usage/consume", { workspace: "example", feature: "credits", amount });
const spending = (example) => example.api("GET /v1/workspaces/example/spending/credits");
const invoiceRow = (page, text) => page.getByRole("table", { name: "Invoices" }).getByRole("row").filter({ hasText: text });
const credits = (page) => page.getByRole("region", { name: "Credits" });

async function confirm(page, words, label = "Confirm") {
  const dialog = page.getByRole("dialog");
  for (const text of words) await expect(dialog).toContainText(text);
  await button(dialog, label).click();
  await expect(page.getByRole("status")).toHaveText("Done.");
}

async function passMonthsEnd(example, app) {
  const { features } = await example.api("GET /v1/usage/example");
  await example.api("POST /dev/clock", { now: features.credits.resets_at });
  await app.wait("2h");
}

/** Subscribes at the start of a month, so that the subscription does not renew before a test expects it. */
async function subscribe(example, app, interval = "month") {
  await passMonthsEnd(example, app);
  await app.wait("24h");
  await app.subscribe({ plan: "team", interval });
}

story("run into overage, meet the cap, raise it, top up automatically, and read the invoice", async ({ page, example, app }) => {
  story.setTimeout(240_000);
  const meter = page.locator(".meter");

  await story.step("read the price, and subscribe", async () => {
    await app.open("/plans");
    await expect(card(page, "Team")).toContainText("Credits: 1,000 a month, then $0.02 each");
    await expect(card(page, "Business")).toContainText("Credits: 5,000 a month, then $1.50 per 100");
    await app.look("plans");
    await subscribe(example, app);
  });

  await story.step("run into overage", async () => {
    await consume(example, 1000);
    await app.open("/assistant");
    await expect(meter).toContainText("Past the allowance: $0.02 each");
    await page.getByLabel("Topic").fill("the launch");
    await app.press("Write an update");
    const cost = parseInt(await page.locator(".drafts small").textContent());
    await expect(meter).toContainText(`${cost} over the allowance: $${(cost * 0.02).toFixed(2)} so far, of at most $10`);
    await expect(meter.locator("progress")).not.toHaveClass("full");
    await app.look("overage");
    await consume(example, 500 - cost);
  });

  await story.step("meet the cap", async () => {
    await page.getByLabel("Topic").fill("one too many");
    await app.press("Write an update");
    await expect(page.getByRole("alert")).toContainText("That did not run");
    await expect(meter).toContainText("500 over the allowance: $10 so far, of at most $10");
    await expect(meter.locator("progress")).toHaveClass("full");
    await app.look("cap");
    await show(page, app, "plangate-paywall", { feature: "credits", "at-limit": "" });
    await expect(page.getByRole("dialog", { name: "Raise your cap for more Credits" })).toContainText("Your spending cap of $10 allows no more");
    await app.look("paywall");
  });

  await story.step("raise it", async () => {
    await page.getByRole("link", { name: "Raise the cap" }).click();
    await expect(credits(page)).toContainText("500 over the allowance: $10 so far.");
    await expect(credits(page)).toContainText("Your plan's cap is $10 in each period.");
    await app.look("billing");
    await page.getByLabel("Cap, in USD").fill("19.99");
    await page.keyboard.press("Enter");
    await confirm(page, ["may cost up to 19.99 USD in each period"]);
    await expect(credits(page)).toContainText("Your cap is $19.99 in each period.");
    expect(await consume(example, 125)).toMatchObject({ allowed: true, overage: 625, overage_cents: 1250, cap_cents: 1999 });
  });

  await story.step("switch on automatic top-up", async () => {
    await page.getByLabel("When less is left than").fill("100");
    await page.getByLabel("Most in a period").fill("3");
    await app.press("Switch on automatic top-up");
    await expect(page.getByRole("dialog")).toBeVisible();
    await app.look("agreement");
    const words = ["less than 100 left of Credits", "500 more for 8.00 USD", "at most 3 times each month, so for at most 24.00 USD", "ends in 4242"];
    await confirm(page, words, "Agree and switch on");
    await expect.poll(() => spending(example)).toMatchObject({ cap_cents: 1999, top_ups_bought: 1 });
    const { items } = await example.api("GET /v1/admin/audit-logs");
    expect(items.filter((entry) => entry.entity === "spending").map((entry) => entry.user)).toEqual(["owner", "owner"]);
    await app.open("/billing");
    await expect(credits(page)).toContainText("500 more for $8 when less than 100 is left. Bought in this period: 1 of at most 3, which would be $24.");
    await expect(invoiceRow(page, "Automatic top-up").getByRole("cell")).toHaveText(["Paid", "$8"]);
    expect(await consume(example, 50)).toMatchObject({ remaining: 450, overage_cents: 1250 });
  });

  await story.step("pass the month's end, and read the invoice", async () => {
    await passMonthsEnd(example, app);
    await app.open("/billing");
    await expect(invoiceRow(page, "Use past the allowance").getByRole("cell")).toHaveText(["Paid", "$12.50"]);
    await expect(credits(page)).not.toContainText("so far");
    await app.look("invoiced");
    await invoiceRow(page, "Use past the allowance").getByRole("link").click();
    await expect(page.locator("body")).toContainText(/625 over the allowance, at 0\.02 USD each\s*12\.50 USD/);
    await expect(page.getByText("This invoice is paid.")).toBeVisible();
  });

  await story.step("remove each setting, and keep the other", async () => {
    await app.open("/billing");
    await app.press("Use the plan's cap");
    await confirm(page, ["up to 10.00 USD"]);
    expect(await spending(example)).toMatchObject({ cap_cents: null, auto_top_up: { below: 100 } });
    await app.press("Switch off automatic top-up");
    await confirm(page, ["No further top-up"]);
    await expect(credits(page)).toContainText("Automatic top-up is off.");
  });
});

story("an unpaid invoice for overage is paid from the paywall, and a failed top-up is explained", async ({ page, example, app }) => {
  await subscribe(example, app, "year");
  await consume(example, 1100);
  await app.useDecliningCard();
  await example.api("PUT /v1/workspaces/example/spending/credits", { auto_top_up: { top_up: "large", below: 70, max_per_period: 2 } });
  await passMonthsEnd(example, app);
  await consume(example, 1000);

  await app.open("/billing");
  await expect(page.getByText("An invoice for use past your allowance is unpaid.")).toBeVisible();
  await expect(invoiceRow(page, "Use past the allowance").getByRole("cell")).toHaveText(["Unpaid", "$2"]);
  await expect(credits(page)).toContainText("because your card was declined");
  await expect(page.getByLabel("When less is left than")).toHaveValue("70");
  await app.look("unpaid");

  await show(page, app, "plangate-paywall", { feature: "credits", "at-limit": "" });
  await expect(page.getByRole("dialog", { name: "Pay the invoice for more Credits" })).toBeVisible();
  await app.press("Pay the invoice");
  await expect(page.getByText("2.00 USD")).toBeVisible();
  await app.press("Pay");
  await expect.poll(() => consume(example, 1)).toMatchObject({ allowed: true, overage_cents: 2 });
});

story("units, decimals and a currency with none, and names that stay text", async ({ page, example, app }) => {
  await example.api("PATCH /v1/admin/settings", { currency: "jpy" });
  await example.api("PATCH /v1/admin/features/credits", { name: markup, unit: "GB", decimals: 1 });
  await subscribe(example, app);
  await consume(example, 1015);
  await app.open("/plans");
  await expect(card(page, "Team")).toContainText("100 GB a month, then ¥2 per 0.1 GB");
  await app.open("/billing");
  await expect(page.getByText("1.5 GB over the allowance: ¥30 so far.")).toBeVisible();
  await page.getByLabel("Cap, in JPY").fill("12.5");
  await app.press("Set the cap");
  await page.getByLabel("When less is left than, in GB").fill("2.3");
  await app.press("Switch on automatic top-up");
  await expect(page.getByRole("dialog")).toContainText(`less than 2.3 GB left of ${markup}, we will buy you 50 GB more for 800 JPY`);
  await app.look("yen");
  await confirm(page, [], "Agree and switch on");
  expect(await spending(example)).toMatchObject({ cap_cents: null, auto_top_up: { below: 23 } });
});

story("a plan without overage does not claim all of one that has it", async ({ page, example, app }) => {
  applyCredits(example);
  await example.api("PATCH /v1/admin/plans/max", { overage: null });
  await app.open("/plans");
  await expect(card(page, "Pro").getByRole("listitem").first()).toHaveText("Credits: 2,000 a month, then $0.02 each");
  await expect(card(page, "Max")).not.toContainText(/Everything in|then/);
});

story("the client sets a cap, and its lease reaches that only when it is spent", async ({ example, app }) => {
  await subscribe(example, app);
  const { client, wire } = wired(example);
  const reached = async () => (await example.api("GET /v1/admin/events?type=spending.cap_reached")).items;
  expect(await client.setSpending(who, "credits", { cap_cents: 600, auto_top_up: null })).toMatchObject({ plan_cap_cents: 1000 });
  await consume(example, 1000);
  const lease = client.lease(who, "credits");
  for (let i = 0; i < 299; i++) expect((await lease.consume()).allowed).toBe(true);
  expect(await reached()).toEqual([]);
  expect(wire.paths.length).toBeLessThan(100);
  expect(await lease.consume()).toMatchObject({ allowed: true });
  expect(await lease.consume()).toMatchObject({ allowed: false, upgrade: { raise_cap: true } });
  expect(await reached()).toMatchObject([{ data: { overage_cents: 600 } }]);
  await lease.close();

  const forged = { feature: "credits", set: "cap", cap_cents: 700, workspace: "other", user: { id: "eve" } };
  await client.billing("example", { action: "spending", spending: forged }, who);
  expect((await example.api("GET /v1/admin/audit-logs?limit=1")).items[0]).toMatchObject({ user: "ada", after: { cap_cents: 700 } });
  await client.clearSpending(who, "credits");
  expect(await client.spending("example", "credits")).toMatchObject({ cap_cents: null });
});
