/** The draft as a changes file. */

import { now, ofKind, progressOf, spent } from "draft";
import { numPeriods, plan, resources } from "plan";
import { hasDates } from "words";

/** `usesBaseline`: the next run counts from this page's baseline, and not from its plan. */
export function changesFile(usesBaseline) {
  const cancelled = ofKind("cancel");
  const reports = [
    ...ofKind("progress"),
    ...spent.filter((one) => usesBaseline && !progressOf(one)),
  ];
  const blocks = [
    now() > 1 && [`now = ${period(now())}${dates(now())}`],
    ...ofKind("notice").map(({ length }) => [`notice = ${length}`]),
    cancelled.length && ["cancel = [", ...cancelled.map(({ name }) => `  ${quoted(name)},`), "]"],
    ...ofKind("capacity").map(capacity),
    byName("window", ofKind("window"), windowValue),
    byName("progress", reports, progressValue),
    ...ofKind("new").map(newJob),
    ...Object.keys(plan.nextRun.ruleKinds).flatMap(ofKind).map(rule),
    byName("optional", ofKind("optional"), ({ price }) => price),
  ];
  const lines = [["# Changes for rte-solve --changes"], ...blocks.filter(Boolean)];
  return lines.map((block) => `${block.join("\n")}\n`).join("\n");
}

/** TOML reads JSON's strings, but for one control character that JSON leaves as it is. */
function quoted(name) {
  return JSON.stringify(name).replaceAll("\x7f", "\\u007f");
}

/** Only a date inside the last period can round up past it. */
function period(number) {
  return number > numPeriods ? plan.lastDays.at(-1) : number;
}

function dates(...periods) {
  const days = periods.map((one) => plan.firstDays[one - 1]).filter(Boolean);
  return hasDates && days.length ? `  # ${days.join(" to ")}` : "";
}

function byName(heading, changes, valueOf) {
  const lines = changes.map((change) => `${quoted(change.name)} = ${valueOf(change)}`);
  return lines.length && [`[${heading}]`, ...lines];
}

function periodLines(change) {
  const keys = ["first", "last"].filter((key) => key in change);
  return keys.map((key) => `${key} = ${change[key]}${dates(change[key])}`);
}

function capacity(change) {
  return [
    "[[capacity]]",
    `resource = ${quoted(resources[change.resource].name)}`,
    ...periodLines(change),
    ...["min", "max"].filter((key) => key in change).map((key) => `${key} = ${change[key]}`),
  ];
}

function windowValue({ first, last, isPin = first === last, week, replace }) {
  const bounds = [
    isPin && `start = ${week ? quoted(week) : first}`,
    !isPin && (first > 1 || last === numPeriods) && `earliest = ${period(first)}`,
    !isPin && last < numPeriods && `latest = ${last}`,
    replace && "replace = true",
  ];
  return `{ ${bounds.filter(Boolean).join(", ")} }${isPin ? dates(first) : dates(first, last)}`;
}

function progressValue({ started, start, end, asOf = now() }) {
  if (!started) return `{ started = false, as_of = ${period(Math.min(asOf, now()))} }`;
  return `{ start = ${start}${end ? `, end = ${end}` : ""} }${dates(start, end)}`;
}

function newJob({ name, like, unit, duration, workload, risk, assets }) {
  if (like) return ["[[new]]", `name = ${quoted(name)}`, `like = ${quoted(like)}`];
  const amounts = workload.map(([resource, amount]) => `${quoted(resource)} = ${amount}`);
  return [
    "[[new]]",
    `name = ${quoted(name)}`,
    `${unit} = ${duration}`,
    `workload = { ${amounts.join(", ")} }`,
    `risk = ${risk}`,
    ...(assets ? [`assets = [${assets.map(quoted).join(", ")}]`] : []),
  ];
}

function rule({ kind, keys }) {
  const lines = Object.entries(keys).map(([key, value]) => {
    if (Array.isArray(value)) return `${key} = [${value.map(quoted).join(", ")}]`;
    if (typeof value === "string") return `${key} = ${quoted(value)}`;
    return `${key} = ${value}${["first", "last"].includes(key) ? dates(value) : ""}`;
  });
  return [`[[${kind}]]`, ...lines];
}
