// <plangate-billing> in the example app, with each total held to the stand-in's invoices.
import { applySeats, expect, markup } from "./fixtures.js";
import { button, card, story } from "./story.js";

story.use({ contextOptions: { reducedMotion: "reduce" } });

const one = (key) => ({ key, quantity: 1 });
const dialog = (page) => page.getByRole("dialog");
const total = (within, name) => within.getByRole("row").filter({ hasText: new RegExp(`^${name}`) }).getByRole("cell");
const longDate = (moment) => new Date(moment).toLocaleDateString("en-US", { dateStyle: "long" });

/** Returns the first amount in some text, whether it reads "$1,234.50" or "1234.50 USD". */
const centsIn = (text) => Math.round(100 * Number(text.match(/\d[\d,]*(\.\d+)?/)[0].replaceAll(",", "")));

/** Returns the stand-in's invoices, newest first. */
async function invoices(stripe) {
  const response = await fetch(`${stripe}/v1/invoices?limit=100`, { headers: { authorization: "Bearer sk_test_123" } });
  return (await response.json()).data;
}

async function confirm(page) {
  await button(dialog(page), /^Confirm/).click();
  await expect(dialog(page)).toHaveCount(0);
}

/** Returns the bodies of the requests that are meant to change something. */
function writesOf(page) {
  const writes = [];
  page.on("request", (request) => {
    const body = request.url().includes("/plangate/billing") && request.postDataJSON();
    if (body && body.action !== "summary" && !body.dry_run) writes.push(body);
  });
  return writes;
}

story("a trial with a card, an add-on, a year, a downgrade that is withdrawn, and a cancellation that is too", async ({ page, example, app }) => {
  story.setTimeout(240_000);
  let stripe;

  /** Expects the page's total, moves the clock to the invoice that it announces, and expects Stripe to charge just that. */
  async function expectRenewal(recurring, cents) {
    await app.open("/billing");
    await expect(total(page, "Total")).toHaveText(recurring);
    const announced = await page.getByText(/^Next invoice/).textContent();
    const before = (await invoices(stripe)).length;
    await example.api("POST /dev/clock", { now: (await app.standing()).current_period_end });
    await app.wait("2h");
    const after = await invoices(stripe);
    expect(after).toHaveLength(before + 1);
    expect(after[0]).toMatchObject({ status: "paid", amount_paid: cents });
    expect(centsIn(announced)).toBe(cents);
    expect(announced).toContain(longDate(after[0].created * 1000));
    await app.open("/billing");
    expect(centsIn(await page.getByRole("table", { name: "Invoices" }).getByRole("cell").nth(1).textContent())).toBe(cents);
  }

  await story.step("take a trial with a card", async () => {
    await app.open("/plans");
    await expect(card(page, "Business")).toContainText("The trial needs a card");
    await app.look("plans");
    await app.press("Try free for 7 days");
    await expect(page.getByText("Total due today")).toBeVisible();
    stripe = new URL(page.url()).origin;
    await app.press(/^(Pay|Start the trial)/);
    await app.expectAccess(["timeline"], { plan: "business", status: "trialing" });
    await app.open("/billing");
    await expect(page.getByText(/^Your trial ends on/)).toBeVisible();
    await app.look("trial");
    await expectRenewal("$79 a month", 7900);
    await app.expectAccess(["timeline"], { plan: "business", status: "active" });
  });

  await story.step("add an add-on", async () => {
    await app.wait("10d");
    await app.open("/plans");
    await app.press("Add Insights");
    await expect(page.getByRole("main")).toContainText("88.50 USD");
    const due = centsIn(await button(page, /^Confirm and pay/).textContent());
    await app.press(/^Confirm/);
    await app.expectAccess(["timeline", "reports"], { addons: ["insights"] });
    expect((await invoices(stripe))[0]).toMatchObject({ status: "paid", amount_paid: due });
    await expectRenewal("$88.50 a month", 8850);
  });

  await story.step("switch to yearly", async () => {
    await app.wait("10d");
    await app.open("/plans");
    await app.press("Yearly");
    await app.press("Switch to yearly billing");
    await expect(page.getByRole("main")).toContainText("885.00 USD");
    await app.look("confirm-yearly");
    const due = centsIn(await button(page, /^Confirm and pay/).textContent());
    await app.press(/^Confirm/);
    await app.expectAccess(["timeline", "reports"], { interval: "year" });
    expect((await invoices(stripe))[0]).toMatchObject({ status: "paid", amount_paid: due });
    await app.open("/billing");
    await expect(total(page, "Total")).toHaveText("$885 a year");
    await app.look("yearly");
  });

  async function downgrade() {
    const before = (await invoices(stripe)).length;
    await app.open("/plans");
    await app.press("Switch to Team");
    await expect(page.getByRole("main")).toContainText("385.00 USD");
    await app.press(/^Confirm/);
    await app.expectAccess(["timeline", "reports"], { plan: "business", scheduled: { plan: "team" } });
    expect(await invoices(stripe)).toHaveLength(before);
  }

  await story.step("schedule a downgrade", async () => {
    await downgrade();
    const end = longDate((await app.standing()).current_period_end);
    await expect(card(page, "Team")).toContainText(`Your plan from ${end}`);
    await app.open("/billing");
    await expect(page.getByText(`From ${end}, you will have Team and Insights, billed yearly.`)).toBeVisible();
    await expect(page.getByText(`Next invoice: $385 on ${end}.`)).toBeVisible();
    await app.look("scheduled");
  });

  await story.step("withdraw it", async () => {
    await app.press("Withdraw this change");
    await expect(total(dialog(page), "New total")).toHaveText("$885 a year");
    await app.look("withdraw");
    await confirm(page);
    await expect(page.getByText("Next invoice: $885 on")).toBeVisible();
    await app.expectAccess(["timeline", "reports"], { plan: "business", scheduled: null });
    await expectRenewal("$885 a year", 88500);
  });

  await story.step("cancel", async () => {
    await app.press("Cancel subscription");
    await expect(dialog(page)).toContainText(/Timeline.*Nothing is due now\./);
    await app.look("cancel");
    await confirm(page);
    await expect(page.getByText(/^Your subscription ends on/)).toBeVisible();
    await expect(page.getByText("No further invoice will come, except for the use below.")).toBeVisible();
    await app.expectAccess(["timeline", "reports"], { plan: "business", cancels_at: expect.any(String) });
    await app.look("cancelled");
  });

  await story.step("resume", async () => {
    await app.press("Resume subscription");
    await expect(total(dialog(page), "New total")).toHaveText("$885 a year");
    await confirm(page);
    await app.expectAccess(["timeline", "reports"], { cancels_at: null });
    await expectRenewal("$885 a year", 88500);
  });

  await story.step("let a downgrade come", async () => {
    await downgrade();
    await expectRenewal("$885 a year", 38500);
    await expect(total(page, "Total")).toHaveText("$385 a year");
    await app.expectAccess(["timeline", "reports"], { plan: "team", scheduled: null });
  });
});

story("an add-on is removed by keyboard, after a preview that changes nothing", async ({ page, app }) => {
  await app.subscribe({ plan: "team", addons: [one("insights")] });
  await app.open("/billing");
  const writes = writesOf(page);
  await button(page, "Remove Insights").press("Enter");
  await expect(dialog(page).getByRole("heading", { name: "Remove Insights?" })).toBeFocused();
  await expect(dialog(page)).toContainText("Reports");
  await expect(total(dialog(page), "New total")).toHaveText("$29 a month");
  await app.look("remove");
  await page.keyboard.press("Escape");
  await expect(button(page, "Remove Insights")).toBeFocused();
  await app.press("Remove Insights");
  await app.press("Go back");
  await expect(button(page, "Remove Insights")).toBeEnabled();
  await expect(button(page, "Remove Insights")).toBeFocused();
  expect(writes).toEqual([]);

  await page.keyboard.press("Enter");
  await expect(dialog(page)).toBeVisible();
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("status")).toContainText("Done. It takes effect on");
  await expect(page.getByRole("heading", { name: "Team" })).toBeFocused();
  await expect(button(page, "Remove Insights")).toHaveCount(0);
  await app.expectAccess(["timeline", "reports"], { scheduled: { plan: "team", addons: [] } });
  await app.wait("32d");
  await app.expectAccess(["timeline"], { plan: "team", addons: [] });
});

story("a removal carries a scheduled change along, and waits with it", async ({ page, example, app }) => {
  applySeats(example);
  await example.api("PATCH /v1/admin/settings", { downgrades: "now" });
  const addons = [{ key: "extra-storage", quantity: 3 }, one("priority-support"), one("security")];
  await app.subscribe({ plan: "team", seats: 8, interval: "year", addons });
  await example.api("POST /v1/billing/change", { workspace: "example", seats: 6, interval: "month", addons: [{ key: "security", quantity: 0 }], when: "period_end" });
  await app.open("/billing");
  await expect(page.getByRole("heading", { name: "Team, 8 seats" })).toBeVisible();
  await expect(button(page, "Remove Security pack"), "it goes already").toHaveCount(0);
  await app.look("seats");
  await app.press("Remove one 100 GB more");
  await expect(total(dialog(page), "New total")).toHaveText("$157 a month");
  await confirm(page);
  const standing = await app.standing();
  expect(standing).toMatchObject({ seats: 8, interval: "year", scheduled: { plan: "team", seats: 6, interval: "month" } });
  expect(standing.scheduled.addon_quantities).toEqual({ "extra-storage": 2, "priority-support": 1 });
});

story("only what was bought can be removed, and a removal that does not wait shows its credit", async ({ page, example, app }) => {
  applySeats(example);
  await example.api("PATCH /v1/admin/settings", { downgrades: "now" });
  await app.subscribe({ plan: "business", addons: [one("priority-support")] });
  await app.open("/billing");
  await expect(page.getByRole("listitem").filter({ hasText: "Security pack" })).toHaveText("Security pack");
  await app.press("Remove Priority support");
  await expect(dialog(page)).toContainText("You get $99 of credit");
  await confirm(page);
  expect(await app.standing()).toMatchObject({ addons: ["security"], scheduled: null });
});

story("units that staff have given are not among those that a removal leaves to pay for", async ({ page, example, app }) => {
  applySeats(example);
  await app.subscribe({ plan: "team", addons: [{ key: "extra-storage", quantity: 2 }] });
  await example.api("PUT /v1/admin/workspaces/example/plan", { plan: "team", addons: [{ key: "extra-storage", quantity: 3 }, one("security")] });
  await app.open("/billing");
  await expect(page.getByRole("listitem").getByRole("button")).toHaveText(["Remove one 100 GB more", "Remove all 100 GB more"]);
  await app.press("Remove one 100 GB more");
  await expect(total(dialog(page), "New total")).toHaveText("$13 a month");
});

story("double clicks on a slow line act once, and a redraw leaves the question open", async ({ page, app }) => {
  await app.subscribe({ plan: "team" });
  await app.open("/billing");
  await expect(button(page, "Cancel subscription")).toBeVisible();
  const writes = writesOf(page);
  await page.route("**/plangate/billing*", (route) => setTimeout(() => route.continue(), 400));
  await button(page, "Cancel subscription").dblclick();
  await expect(dialog(page)).toBeVisible();
  await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
  await page.locator("plangate-billing").evaluate((billing) => billing.update());
  await expect(page.locator("dialog:modal")).toHaveCount(1);

  await button(page, "Confirm").dispatchEvent("click", { detail: 2 });
  await expect(button(page, "Confirm"), "the end of a double click that began elsewhere").toBeVisible();
  await button(page, "Confirm").focus();
  for (const key of ["Enter", "Enter", "Escape"]) await page.keyboard.press(key);
  await expect(page.getByRole("status")).toContainText("Done.");
  expect(writes).toMatchObject([{ action: "cancel" }]);
});

story("a lost answer is not called a failure, and a refusal keeps its words", async ({ page, app }) => {
  await app.subscribe({ plan: "team" });
  await app.open("/billing");
  const onWrite = (answer) => page.route("**/plangate/billing*", (route) => (route.request().postDataJSON().idempotency_key ? answer(route) : route.continue()));
  await onWrite((route) => route.fetch().then(() => route.abort()));
  await app.press("Cancel subscription");
  await confirm(page);
  await expect(page.getByRole("alert")).toContainText("the change may have been made");
  await expect(page.getByText(/^Your subscription ends on/)).toBeVisible();

  await onWrite((route) => route.fulfill({ status: 409, body: markup }));
  await app.press("Resume subscription");
  await confirm(page);
  await expect(page.getByRole("alert")).toHaveText(markup);
  await app.look("refused");
});

story("a change that waits for its payment is shown, and can be withdrawn or paid", async ({ page, example, app }) => {
  await app.subscribe({ plan: "team" });
  await app.useDecliningCard();
  await example.api("POST /v1/billing/change", { workspace: "example", addons: ["insights"] });
  await app.open("/plans");
  await expect(page.getByText("A change waits for its payment.")).toBeVisible();
  await app.open("/billing");
  await expect(page.getByText("A change waits for its payment.")).toBeVisible();
  await app.look("pending");
  await app.press("Do without it");
  await confirm(page);
  await expect(page.getByText("A change waits for its payment.")).toHaveCount(0);

  await example.api("POST /v1/billing/change", { workspace: "example", addons: ["insights"] });
  await app.open("/billing");
  await page.getByRole("link", { name: "Pay $9.50" }).click();
  await app.press("Pay");
  await app.expectAccess(["timeline", "reports"], { addons: ["insights"] });
});

story("someone whom the backend refuses sees the plan, and no invoice or button", async ({ page, example, app }) => {
  await example.api("PATCH /v1/admin/plans/team", { name: markup });
  await example.api("PATCH /v1/admin/addons/insights", { name: markup });
  await app.subscribe({ plan: "team", addons: [one("insights")] });
  await page.emulateMedia({ colorScheme: "dark" });
  await app.open("/billing");
  await app.press(`Remove ${markup}`);
  await expect(dialog(page)).toBeVisible();
  await app.look("markup");

  await page.route("**/plangate/billing*", (route) => route.fulfill({ status: 403, body: "Only the owner can." }));
  await app.open("/billing");
  await expect(page.getByText("You pay $38.50 a month.")).toBeVisible();
  await expect(page.getByText("Only the owner can.")).toBeVisible();
  await expect(page.locator("plangate-billing :is(button, table)")).toHaveCount(0);

  const { token } = await example.api("POST /v1/tokens", { workspace: "example", user: { id: "owner", role: "owner" } });
  for (const route of ["summary", "cancel", "resume", "change"]) {
    const options = { headers: { authorization: `Bearer ${token}` }, data: { workspace: "example" } };
    expect([401, 403], route).toContain((await page.request.post(`${example.env.PLANGATE_URL}/v1/billing/${route}`, options)).status());
  }
});

story("with no subscription there is nothing to cancel, and an outage is said", async ({ page, app }) => {
  await page.route("**/v1/me", (route) => route.abort());
  await app.open("/billing");
  await expect(page.getByText("Your plan could not be loaded.")).toBeVisible();
  await page.unroute("**/v1/me");
  await app.press("Try again");
  await expect(page.locator("plangate-billing .stack")).toHaveText("FreeSee plans");
  await app.look("free");
});
