/** A change in words, and whether time has overtaken it. */

import { now } from "draft";
import { jobs, plan, resources } from "plan";
import { counted, endName, periodName, spanName } from "words";

const byName = new Map(jobs.map((job) => [job.name, job]));

export const jobNamed = (name) => byName.get(name);

const WORDS = {
  now: ({ period }) => `Now is period ${periodName(period)}`,
  cancel: ({ name }) => `Cancel ${name}`,
  window: ({ name, first, last }) =>
    first === last
      ? `Pin ${name} at ${periodName(first)}`
      : `Start ${name} in ${spanName(first, last)}`,
  capacity: ({ resource, first, last, ...limits }) => {
    const keys = ["min", "max"].filter((key) => key in limits);
    const amounts = keys.map((key) => `${key} ${limits[key]}`).join(" and ");
    return `Give ${resources[resource].name} ${amounts} in ${spanName(first, last)}`;
  },
  progress: ({ name, started, start, end }) =>
    started
      ? `${name} started in ${periodName(start)}${end ? ` and ends in ${endName(end)}` : ""}`
      : `${name} did not start`,
  new: ({ name, like, unit, duration }) =>
    `Add ${name}, ${like ? `like ${like}` : `for ${counted(duration, unit === "duration" ? "period" : "working day")}`}`,
  optional: ({ name, price }) => `${name} may be put off, at a price of ${price}`,
};

/** A rule that came with the page has its words. One that was made here has its kind's label. */
export function describeChange(change) {
  if (change.words) return change.words[0].toUpperCase() + change.words.slice(1);
  if (!change.keys) return WORDS[change.kind](change);
  const { first, last } = change.keys;
  const rest = new Map(Object.entries(change.keys));
  const label = plan.nextRun.ruleKinds[change.kind].label.replace(/\{(\w+)\}/g, (_, key) => {
    rest.delete(key);
    return [change.keys[key] ?? "anything"].flat().join(" and ");
  });
  const hasSpan = rest.delete("last") && rest.delete("first");
  const others = [...rest].map(([key, value]) => `, ${key.replaceAll("_", " ")} ${value}`);
  return `${label}${hasSpan ? ` in ${spanName(first, last)}` : ""}${others.join("")}`;
}

/** It bears on nothing that is still open. It stays in the file, as the record of the year. */
export function hasExpired({ expiresAt }) {
  return expiresAt !== null && expiresAt <= now();
}
