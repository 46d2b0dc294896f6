import { applyCredits, expect } from "./fixtures.js";
import { seeded, test, wired } from "./wire.js";

const acme = { workspace: "acme" };
const calls = "workspace:api-calls"; // 1,000 a month
const levelOf = async ({ api }, feature = calls) => (await api("GET /v1/usage/acme")).features[feature];
const count = (paths, verb) => paths.filter((path) => path.endsWith(verb)).length;

test.beforeEach(({ plangate }) => plangate.api("PUT /v1/workspaces/acme", {}));

test("five processes admit the limit and no more, and the count is exact", async ({ plangate }) => {
  const pick = seeded(5);
  let admitted = 0;
  const run = async () => {
    const lease = wired(plangate).client.lease(acme, calls);
    const caller = async () => {
      for (let amount = 1; (await lease.consume(amount)).allowed; amount = pick([1, 1, 2, 7])) admitted += amount;
    };
    await Promise.all([caller(), caller(), caller()]);
    await lease.close();
  };
  await Promise.all(Array.from({ length: 5 }, run));
  expect(admitted).toBeGreaterThan(990);
  expect(admitted).toBeLessThanOrEqual(1000);
  expect(await levelOf(plangate)).toMatchObject({ used: admitted, reserved: 0 });
});

test("blocks shrink to the last unit, a denial is not asked again at once, and an upgrade is seen", async ({ plangate, freeze }) => {
  const { client, wire } = wired(plangate);
  const lease = client.lease(acme, calls);
  const answers = await Promise.all(Array.from({ length: 1500 }, () => lease.consume()));
  expect(answers.filter((answer) => answer.allowed)).toHaveLength(1000);
  expect(answers.at(-1)).toMatchObject({ reason: "limit_reached", upgrade: { plans: expect.arrayContaining(["growth"]) } });
  expect(wire.paths.length).toBeLessThan(50);
  await client.startTrial("acme", "growth");
  freeze(2);
  expect(await lease.consume()).toMatchObject({ allowed: true });
  await lease.close();
  await expect(lease.consume()).rejects.toThrow("closed");
  await expect(lease.consume(0.5)).rejects.toThrow("whole number");
  for (const options of [{ block: 0 }, { size: 5 }, { ttlSeconds: 15 }]) expect(() => client.lease(acme, calls, options)).toThrow(TypeError);
});

test("a block of a feature that draws is a share of the pool", async ({ plangate }) => {
  applyCredits(plangate);
  await plangate.api("PATCH /v1/admin/features/credits", { prorate: false }); // or the limit would depend on how long the start took
  await plangate.api("PUT /v1/admin/workspaces/acme/plan", { plan: "pro" });
  await plangate.api("PUT /v1/workspaces/acme/spending/credits", { cap_cents: 0 });
  const lease = wired(plangate).client.lease(acme, "images");
  await lease.consume();
  await lease.consume();
  expect(await levelOf(plangate, "credits")).toMatchObject({ used: 25, reserved: 19 * 25 });
  let admitted = 2;
  while ((await lease.consume()).allowed) admitted++;
  expect(await lease.consume()).toMatchObject({ limited_by: "credits" });
  expect(admitted).toBe(80);
  await lease.close();
});

test("an idle block is settled, and a frozen process spends none of an old one", async ({ plangate, freeze }) => {
  const { client } = wired(plangate);
  const idle = client.lease(acme, calls, { maxAgeSeconds: 0.3 });
  for (let n = 0; n < 5; n++) await idle.consume();
  await expect.poll(() => levelOf(plangate)).toMatchObject({ used: 5, reserved: 0 });

  const frozen = client.lease(acme, calls);
  for (let n = 0; n < 5; n++) await frozen.consume();
  await plangate.api(`PUT /v1/admin/workspaces/acme/overrides/${calls}`, { value: false });
  await plangate.api("POST /dev/clock", { advance: "1h" });
  freeze(3600);
  expect(await frozen.consume()).toMatchObject({ allowed: false, reason: "override_off" });
  expect(await levelOf(plangate)).toMatchObject({ used: 10, reserved: 0 });
});

test("a block is settled before its period resets", async ({ plangate, freeze }) => {
  const { client, wire } = wired(plangate);
  await plangate.api("POST /dev/clock", { advance: "40d" });
  const reset = Date.parse((await levelOf(plangate)).resets_at);
  await plangate.api("POST /dev/clock", { now: new Date(reset - 30_000) });
  const lease = client.lease(acme, calls, { maxAgeSeconds: 100 });
  for (let n = 0; n < 5; n++) await lease.consume();
  freeze(29);
  await lease.consume();
  expect(count(wire.paths, "settle")).toBe(1);
  expect(await levelOf(plangate)).toMatchObject({ used: 5 });
  await lease.close();
});

test("an outage spends the block and no more, and a settle whose answer is lost counts once", async ({ plangate }) => {
  const { client, wire } = wired(plangate, { tries: 1 });
  const lease = client.lease(acme, calls, { block: 10 });
  await lease.consume();
  await lease.consume();
  wire.down = () => true;
  const answers = await Promise.allSettled(Array.from({ length: 50 }, () => lease.consume()));
  expect(answers.filter((answer) => answer.status === "fulfilled")).toHaveLength(9);
  expect(count(wire.paths, "settle")).toBe(1);
  wire.down = () => false;
  wire.answered = () => Promise.reject(new Error("lost"));
  await expect(lease.close()).rejects.toMatchObject({ unavailable: true });
  wire.answered = async () => {};
  await lease.close();
  expect(await levelOf(plangate)).toMatchObject({ used: 11, reserved: 0 });
});

test("a block that is too old to settle is reported, and the lease goes on", async ({ plangate, freeze }) => {
  const errors = [];
  const lease = wired(plangate).client.lease(acme, calls, { onError: (error) => errors.push(error.status) });
  await lease.consume();
  await lease.consume();
  await plangate.api("POST /dev/clock", { advance: "25h" });
  freeze(25 * 3600);
  expect(await lease.consume()).toMatchObject({ allowed: true });
  expect(errors).toEqual([410]);
  await lease.close();
});
