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
    cancelled.length && ["cancel = [", ...cancelled.map(({ name }) => `  ${quoted(name)},`), "]"],
    ...ofKind("capacity").map(capacity),
    byName("window", ofKind("window"), windowValue),
    byName("progress", reports, progressValue),
    ...ofKind("new").map(newJob),
    ...ofKind("link").map(link),
    ...["together", "apart", "blackout"].flatMap(ofKind).map(group),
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

function windowValue({ first, last }) {
  if (first === last) return `{ start = ${first} }${dates(first)}`;
  const bounds = [
    (first > 1 || last === numPeriods) && `earliest = ${period(first)}`,
    last < numPeriods && `latest = ${last}`,
  ];
  return `{ ${bounds.filter(Boolean).join(", ")} }${dates(first, last)}`;
}

function progressValue({ started, start, end }) {
  if (!started) return "{ started = false }";
  return `{ start = ${start}${end ? `, end = ${end}` : ""} }${dates(start, end)}`;
}

function newJob({ name, like, duration, workload, risk }) {
  if (like) return ["[[new]]", `name = ${quoted(name)}`, `like = ${quoted(like)}`];
  const amounts = workload.map(([resource, amount]) => `${quoted(resource)} = ${amount}`);
  return [
    "[[new]]",
    `name = ${quoted(name)}`,
    `duration = ${duration}`,
    `workload = { ${amounts.join(", ")} }`,
    `risk = ${risk}`,
  ];
}

function link({ names: [first, then], minGap, maxGap }) {
  return [
    "[[link]]",
    `first = ${quoted(first)}`,
    `then = ${quoted(then)}`,
    minGap > 0 && `min_gap = ${minGap}`,
    maxGap !== null && `max_gap = ${maxGap}`,
  ].filter(Boolean);
}

function group(change) {
  const names = change.names.length ? [`names = [${change.names.map(quoted).join(", ")}]`] : [];
  return [`[[${change.kind}]]`, ...names, ...periodLines(change)];
}
