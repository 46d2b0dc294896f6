import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Plangate } from "../../../shared/client-js/src/index.js";
import { retryAfter } from "../../../shared/client-js/src/retry.js";
import { expect, root } from "./fixtures.js";
import { test, wired } from "./wire.js";

const acme = { workspace: "acme", user: { id: "u1" } };
const catalog = `{settings: {default_plan: free}, plans: [{key: free}],
  features: [{key: calls, kind: metered, default: 200, log_days: 30}, {key: export, kind: boolean}]}`;
const busy = { status: 503, code: "store_busy", detail: "try again" };
const usedOf = async ({ api }) => (await api("GET /v1/usage/acme")).features.calls.used;

/** A client whose batches are noted, and pass through a function on their way to the real server. */
function tapped({ env }, options, through = (send) => send()) {
  const batches = [];
  const tap = (url, init) => {
    batches.push(JSON.parse(init.body).items);
    return through((body = init.body) => fetch(url, { ...init, body }), batches.length, batches.at(-1));
  };
  return { batches, client: new Plangate({ url: env.PLANGATE_URL, key: env.PLANGATE_SERVICE_KEY, fetch: tap, ...options }) };
}

/** Holds back the answer to the first batch until release is called. */
function holdingFirst(plangate) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  const hold = async (send, n) => (await Promise.all([send(), n === 1 && released]))[0];
  return { release, ...tapped(plangate, { gather: true, tries: 1 }, hold) };
}

test.beforeEach(async ({ plangate, dir }) => {
  const file = join(dir, "catalog.yaml");
  writeFileSync(file, catalog);
  execFileSync(join(root, "bin/plangate"), ["catalog", "apply", "--force", file], { env: { ...process.env, ...plangate.env } });
  await plangate.api("PUT /v1/workspaces/acme", {});
});

test("a batch has a result for each item, and counts once when an answer is lost", async ({ plangate }) => {
  const loseFirst = async (send, n) => {
    const response = await send();
    if (n === 1) throw new Error("lost");
    return response;
  };
  const { client } = tapped(plangate, {}, loseFirst);
  const calls = { ...acme, feature: "calls" };
  const results = await client.batch([{ ...calls, amount: 150 }, { ...calls, amount: NaN }, { ...acme, feature: "export" }, { ...calls, amount: 51 }, calls]);
  expect(results).toMatchObject([{ used: 150 }, { error: expect.any(TypeError) }, { error: { code: "not_counted" } }, { reason: "limit_reached" }, { used: 151 }]);
  expect(await usedOf(plangate)).toBe(151);
  expect(await client.batch([])).toEqual([]);
  await expect(client.batch(Array(101).fill(calls))).rejects.toThrow("100");
});

for (const gather of [false, true]) {
  test(`only an item that got a 503 is sent again, with its key, after a second; gather: ${gather}`, async ({ plangate }) => {
    const refuseLast = async (send, n, items) => {
      if (n > 1) return send();
      const { results } = await (await send(JSON.stringify({ items: items.slice(0, -1) }))).json();
      return Response.json({ results: [...results, { error: busy }] });
    };
    const { client, batches } = tapped(plangate, { gather }, refuseLast);
    const items = [1, 2].map((amount) => ({ ...acme, feature: "calls", amount }));
    const began = performance.now();
    const results = await (gather ? Promise.all(items.map((item) => client.consume(acme, "calls", item))) : client.batch(items));
    expect(results).toMatchObject([{ used: 1 }, { used: 3 }]);
    expect(batches[1]).toEqual([batches[0][1]]);
    expect(performance.now() - began).toBeGreaterThan(990);
  });
}

test("gathered consumes each get their own answer, from one batch at a time", async ({ plangate }) => {
  let underWay = 0;
  const alone = async (send) => {
    expect(++underWay).toBe(1);
    return send().finally(() => underWay--);
  };
  const { client, batches } = tapped(plangate, { gather: true, tries: 1 }, alone);
  const huge = { workspace: "acme", user: { id: "x".repeat(300_000) } };
  const refused = [client.consume(huge, "calls"), client.consume(acme, "export")].map((call) => call.catch((error) => error.code));
  const answers = await Promise.all(Array.from({ length: 210 }, () => client.consume(acme, "calls")));
  expect(await Promise.all(refused)).toEqual(["invalid_request", "not_counted"]);
  expect(answers.map(({ allowed, used }) => allowed && used)).toEqual(answers.map((_, i) => i < 200 && i + 1));
  expect(batches.map((batch) => batch.length)).toEqual([1, 90, 90, 31]);
  expect(await usedOf(plangate)).toBe(200);
});

test("a caller who aborts leaves the others alone, and counts nothing unless it was sent", async ({ plangate }) => {
  const { client, batches, release } = holdingFirst(plangate);
  const caller = new AbortController();
  const consume = (amount, signal) => client.consume(acme, "calls", { amount, signal }).then(({ used }) => used, ({ name }) => name);
  const sent = [consume(1, caller.signal), consume(2)];
  await expect.poll(() => batches.length).toBe(1);
  const waiting = [consume(10, caller.signal), consume(20)];
  caller.abort();
  expect(await Promise.all([sent[0], waiting[0], consume(40, caller.signal)])).toEqual(Array(3).fill("AbortError"));
  release();
  expect(await Promise.all([sent[1], waiting[1]])).toEqual([3, 23]);
});

test("a consume that has waited five seconds for a batch fails as an outage", async ({ plangate, freeze }) => {
  const { client, batches, release } = holdingFirst(plangate);
  const first = client.consume(acme, "calls");
  await expect.poll(() => batches.length).toBe(1);
  const second = client.consume(acme, "calls").catch((error) => error.unavailable);
  freeze(5);
  release();
  expect(await Promise.all([first, second])).toMatchObject([{ used: 1 }, true]);
  expect(await client.consume(acme, "calls")).toMatchObject({ used: 2 });
});

test("Retry-After is obeyed, unless it is too long", async ({ plangate }) => {
  const refusingFirst = (seconds) => (send, n) => (n > 1 ? send() : Response.json(busy, { status: 503, headers: { "retry-after": seconds } }));
  const began = performance.now();
  expect(await tapped(plangate, {}, refusingFirst("1")).client.consume(acme, "calls")).toMatchObject({ used: 1 });
  expect(performance.now() - began).toBeGreaterThan(990);
  await expect(tapped(plangate, {}, refusingFirst("11")).client.consume(acme, "calls")).rejects.toMatchObject({ code: "store_busy", retryAfter: 11 });

  expect(retryAfter(new Date(Date.now() + 60_000).toUTCString())).toBeGreaterThan(50);
  expect(["", "soon", "-1", "1.5", "Fri, 31 Dec 1999 00:00:00 GMT"].map(retryAfter)).toEqual([0, 0, 0, 0, 0]);
});

test("neither gathering nor an aborted wait leaves a timer to keep the process alive", ({ plangate }) => {
  const program = `
    import { Plangate } from ${JSON.stringify(join(root, "shared/client-js/src/index.js"))};
    const connection = { url: process.env.PLANGATE_URL, key: process.env.PLANGATE_SERVICE_KEY, gather: true };
    const { used } = await new Plangate(connection).consume({ workspace: "acme" }, "calls");
    const fetch = async () => new Response(null, { status: 503, headers: { "retry-after": "10" } });
    const aborted = new Plangate({ ...connection, fetch }).consume({ workspace: "acme" }, "calls", { signal: AbortSignal.timeout(100) });
    console.log(used, await aborted.catch((error) => error.name), process.getActiveResourcesInfo().filter((name) => name === "Timeout").length);`;
  const printed = execFileSync(process.execPath, ["--input-type=module", "-e", program], { env: plangate.env, encoding: "utf8" });
  expect(printed).toBe("1 TimeoutError 0\n");
});

test("properties go into the usage log, and are read back", async ({ plangate }) => {
  const { client } = wired(plangate);
  const properties = { model: "deep & wide" };
  await client.consume(acme, "calls", { amount: 6, properties });
  await client.release(acme, "calls", { properties });
  await client.batch([{ workspace: "acme", feature: "calls", amount: 4, properties }]);
  await client.spend(acme, "calls", { amount: 9, properties }, () => ({ cost: 3 }));
  const held = await client.reserve(acme, "calls", { amount: 9 });
  await client.settle(acme, held.reservation, 2, { properties: { model: "quick" } });

  const items = [{ key: "deep & wide", amount: 12 }, { key: "quick", amount: 2 }];
  expect(await client.usageBreakdown("acme", "calls", { by: "property:model" })).toMatchObject({ items, total: 14, complete: true });
  const records = await client.usageRecords("acme", "calls", { user: "u1" });
  expect(records.items.map(({ amount }) => amount)).toEqual([2, 3, -1, 6]);
  expect(records.items[1]).toMatchObject({ feature: "calls", user: "u1", properties });
  expect((await client.usageRecords("acme", "calls", { to: "2001-01-01" })).items).toEqual([]);
  expect((await client.usageBreakdown("acme", "calls", { from: "2101-01-01" })).total).toBe(0);
});
