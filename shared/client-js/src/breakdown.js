// Where a count's use went, under <plangate-usage breakdown>.
import { formatAmount } from "./amount.js";
import { h } from "./dom.js";

/** @import { Source } from "./connection.js" */
/** @import { MyBreakdown } from "./shapes.js" */

const TOP = 5;
const FEWEST_DAYS = 7;
const DAY = 86_400_000;

/** @type {(date: string | number) => string} A date is in the workspace's zone already, so it is not moved into the reader's. */
const dateText = (date) => new Date(date).toLocaleDateString(undefined, { dateStyle: "medium", timeZone: "UTC" });

/** @type {(of: MyBreakdown) => {key: string, amount: number}[]} Leaves out the rest. */
const keyed = (of) => of.items.flatMap(({ key, amount }) => (key === null ? [] : { key, amount }));

/**
 * Lists the first keys of a breakdown, and then its rest.
 * @type {(caption: string, of: MyBreakdown, label: (key: string) => string, most?: number) => HTMLElement}
 */
function table(caption, of, label, most) {
  /** @type {(text: Node, amount: number) => HTMLElement} */
  const row = (text, amount) => h("tr", {}, h("th", { scope: "row" }, text), h("td", {}, formatAmount(amount, of)));
  const rest = of.items.find(({ key }) => key === null);
  return h("table", { className: "amounts" },
    h("caption", {}, caption),
    ...keyed(of).slice(0, most).map(({ key, amount }) => row(key ? h("bdi", {}, label(key)) : h("i", {}, "No user"), amount)),
    rest && row(h("i", {}, "Not itemized"), rest.amount));
}

/** @type {(caption: string, of: MyBreakdown) => HTMLElement} */
const ranking = (caption, of) => table(caption, of, (key) => (Object.hasOwn(of.names, key) ? of.names[key] : key), TOP);

/**
 * Draws a column for each day. A day without use leaves a gap, and a negative one hangs below the axis.
 * @param {MyBreakdown} of
 */
function chart(of) {
  const days = keyed(of);
  if (days.length === 0) return undefined;
  const last = Date.parse(days[days.length - 1].key);
  const first = Math.min(Date.parse(days[0].key), last - (FEWEST_DAYS - 1) * DAY);
  const width = 100 / ((last - first) / DAY + 1);
  const amounts = days.map(({ amount }) => amount);
  const top = Math.max(0, ...amounts);
  const scale = 100 / (top - Math.min(0, ...amounts));
  const columns = days.map(({ key, amount }) => h("i", {
    title: `${dateText(key)}: ${formatAmount(amount, of)}`,
    style: `left:${((Date.parse(key) - first) / DAY) * width}%;width:${width * 0.8}%;` +
      `top:${(top - Math.max(amount, 0)) * scale}%;height:${Math.abs(amount) * scale}%`,
  }));
  const axis = h("div", { style: `height:${top * scale}%` });
  return h("div", {},
    h("div", { className: "days", role: "img", ariaLabel: "Use on each day. The figures follow." }, axis, ...columns),
    h("div", { className: "ends muted" }, h("span", {}, dateText(first)), h("span", {}, dateText(last))),
    h("details", {}, h("summary", {}, "The figures"), table("By day", of, dateText)));
}

/**
 * Draws the use that counts now, as far as the token may see it.
 * @type {(from: Source, feature: string) => Promise<HTMLElement>}
 */
export async function drawBreakdown(from, feature) {
  const all = await Promise.all(["day", "user", "feature"].map((by) => from.breakdown(feature, by)));
  const [days, users, features] = all;
  const everyone = days.user === null;
  return h("div", { className: "breakdown stack" },
    h("b", {}, `${everyone ? "Everyone's" : "Your"} use: ${formatAmount(days.total, days)}`),
    chart(days),
    h("div", { className: "tops" },
      everyone && users.items.length > 0 && ranking("Top users", users),
      keyed(features).some(({ key }) => key !== feature) && ranking("Top features", features)),
    all.some(({ complete }) => !complete) && h("small", { className: "muted" }, "Not all use could be itemized."));
}
