import AxeBuilder from "@axe-core/playwright";
import { test as base, expect } from "@playwright/test";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export { expect };
export const root = fileURLToPath(new URL("../../..", import.meta.url));

/** Text that does something if a page takes it for markup. */
export const markup = `<img src=x onerror="document.title='ran'"><b id=ran>&amp;`;

async function scratch(use) {
  const dir = mkdtempSync(join(tmpdir(), "plangate-"));
  await use(dir);
  rmSync(dir, { recursive: true });
}

/** Runs a program of bin/ that prints a sign-in link and writes an env file. */
async function serve(program, args, data, use) {
  const child = spawn(join(root, "bin", program), args, { stdio: ["ignore", "pipe", "inherit"] });
  const [printed] = await once(child.stdout.setEncoding("utf8"), "data");
  const env = Object.fromEntries(readFileSync(join(data, "env"), "utf8").trim().split("\n").map((line) => line.split("=")));
  const api = async (request, body) => {
    const [method, path] = request.split(" ");
    const response = await fetch(env.PLANGATE_URL + path, { method, headers: { authorization: `Bearer ${env.PLANGATE_ADMIN_KEY}` }, body: JSON.stringify(body) });
    const text = await response.text();
    expect(response.ok, `${request}: ${text}`).toBe(true);
    return text && JSON.parse(text);
  };
  await use({ env, api, url: printed.match(/http\S+/)[0], link: printed.match(/http\S+code=\S+/)[0] });
  child.kill();
  await once(child, "exit");
}

export const applyLadder = (server) => applyExample(server, "ladder");
export const applySeats = (server) => applyExample(server, "seats");
export const applyCredits = (server) => applyExample(server, "credits");

/** Replaces a server's catalog with an example. */
function applyExample({ env }, name) {
  const file = join(root, `shared/catalog/examples/${name}.yaml`);
  execFileSync(join(root, "bin/plangate"), ["catalog", "apply", "--force", file], { env: { ...process.env, ...env } });
}

export const test = base.extend({
  dir: ({}, use) => scratch(use), // eslint-disable-line no-empty-pattern -- Playwright reads the pattern
  plangate: ({ dir }, use) => serve("plangate", ["serve", "--quiet", "--addr=127.0.0.1:0", `--data=${dir}/data`], `${dir}/data`, use),
  example: ({ dir }, use) => serve("example", ["-addr=127.0.0.1:0", `-data=${dir}/data`], `${dir}/data`, use),
  // Every page fails its test on a script error, a breach of its CSP or a missing file.
  page: async ({ page }, use) => {
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => /Content Security Policy|status of (404|500)/.test(message.text()) && errors.push(message.text()));
    await use(page);
    expect(errors).toEqual([]);
  },
});

/** Expects no serious axe finding, no sideways scrolling, and no markup taken from text. */
export async function expectSound(page) {
  const { violations } = await new AxeBuilder({ page }).analyze();
  const serious = violations.filter((v) => ["serious", "critical"].includes(v.impact));
  expect(serious.map((v) => `${page.url()} ${v.id}: ${v.nodes[0].html}`)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth), `${page.url()} overflows`).toBeLessThanOrEqual(0);
  await expect(page.locator("#ran")).toHaveCount(0);
}

/** Expects every dialog to lie in the window, and every button within its width, or within the open dialog. */
export async function expectInView(page) {
  const outside = await page.evaluate(() => {
    const window = new DOMRect(0, 0, innerWidth, innerHeight);
    const across = (inner, outer) => inner.left >= outer.left - 1 && inner.right <= outer.right + 1;
    const within = (inner, outer) => across(inner, outer) && inner.top >= outer.top - 1 && inner.bottom <= outer.bottom + 1;
    const box = (element) => element.getBoundingClientRect();
    const inView = (element) => {
      if (element.matches("dialog")) return within(box(element), window);
      if (element.matches("dialog .submit > *")) return within(box(element), box(element.closest("dialog")));
      const card = element.closest(".card");
      return across(box(element), window) && (!card || box(card).width === 0 || across(box(element), box(card)));
    };
    const shown = [...document.querySelectorAll("dialog[open], button, .button")].filter((element) => element.checkVisibility());
    return shown.filter((element) => !inView(element)).map((element) => element.textContent.slice(0, 60));
  });
  expect(outside, `what lies out of view on ${page.url()}`).toEqual([]);
}
