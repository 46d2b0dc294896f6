// Makes the answer of /v1/check from that of /v1/entitlements. It decides nothing: each decision is the server's.

/** @import { Check, Decision, Entitlements } from "./shapes.js" */

/** @type {(features: unknown[]) => boolean} Reports whether the server would take a list of features. */
export const wellFormed = (features) =>
  features.length >= 1 && features.length <= 100 && features.every((key) => typeof key === "string" && key !== "" && key.length <= 256);

/** @type {(all: Entitlements, feature: string) => Decision} */
const decisionOf = ({ features }, feature) =>
  Object.hasOwn(features, feature) ? features[feature] : { allowed: false, reason: "unknown_feature", feature, limit: null };

/**
 * If several features are denied, the check reports one that no purchase would lift, if there is one.
 * Where several features are asked for, only the server knows the upgrade that unlocks them all, so this names nothing to buy.
 * @param {Entitlements} all
 * @param {string[]} features
 * @returns {Check}
 */
export function compose(all, features) {
  const results = features.map((feature) => decisionOf(all, feature));
  const denials = results.filter((decision) => !decision.allowed);
  const settling = denials.find((denial) => !denial.upgrade) ?? denials[0] ?? results[0];
  const action = settling.allowed ? "allow" : "block";
  /** @type {Check} */
  const check = { plan: all.plan, plan_version: all.plan_version, revision: all.revision, action, results, ...settling };
  if (all.licence_problem) check.licence_problem = all.licence_problem;
  if (check.upgrade && features.length > 1) check.upgrade = { plans: [], url: check.upgrade.url };
  return check;
}
