/** A change in words, and whether time has overtaken it. */

import { now } from "draft";
import { jobs, numPeriods, resources } from "plan";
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
  new: ({ name, like, duration }) =>
    `Add ${name}, ${like ? `like ${like}` : `for ${counted(duration, "period")}`}`,
  link: ({ names: [first, then], minGap, maxGap }) => {
    const gap = maxGap === null ? minGap && `at least ${minGap}` : `${minGap} to ${maxGap}`;
    return `Start ${then} after ${first} has ended${gap ? `, with ${gap} free between` : ""}`;
  },
  together: ({ names }) => `Give ${names.join(" and ")} one outage`,
  apart: ({ names, first, last }) =>
    `Keep ${names.join(" and ")} apart${first > 1 || last < numPeriods ? ` in ${spanName(first, last)}` : ""}`,
  blackout: ({ names, first, last }) =>
    `No work ${names.length ? `on ${names.join(" and ")} ` : ""}in ${spanName(first, last)}`,
  optional: ({ name, price }) => `${name} may be put off, at a price of ${price}`,
};

export function describeChange(change) {
  return WORDS[change.kind](change);
}

/** It bears on nothing that is still open. It stays in the file, as the record of the year. */
export function hasExpired({ kind, name, names, last, started, end }) {
  const isSettled = (one) => !byName.has(one) || byName.get(one).isBegun;
  if (kind === "now") return false;
  if (kind === "progress") return started && (end ?? byName.get(name).end) < now() - 1;
  if (["capacity", "apart", "blackout"].includes(kind)) return last < now();
  return (names ?? [name]).every(isSettled);
}
