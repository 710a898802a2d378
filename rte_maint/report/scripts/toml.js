/** The draft as a changes file. */

import { now, ofKind } from "draft";
import { numPeriods, plan, resources } from "plan";
import { hasDates } from "words";

export function changesFile() {
  const [cancelled, windows] = [ofKind("cancel"), ofKind("window")];
  const blocks = [
    now() > 1 && [`now = ${now()}${dates(now())}`],
    cancelled.length && ["cancel = [", ...cancelled.map(({ name }) => `  ${quoted(name)},`), "]"],
    // Where two overlap, the later one holds.
    ...ofKind("capacity")
      .sort((one, other) => one.order - other.order)
      .map(capacity),
    windows.length && ["[window]", ...windows.map(windowLine)],
  ];
  const lines = [["# Changes for rte-solve --changes"], ...blocks.filter(Boolean)];
  return lines.map((block) => `${block.join("\n")}\n`).join("\n");
}

/** TOML reads JSON's strings, but for one control character that JSON leaves as it is. */
function quoted(name) {
  return JSON.stringify(name).replaceAll("\x7f", "\\u007f");
}

function dates(...periods) {
  return hasDates ? `  # ${periods.map((period) => plan.firstDays[period - 1]).join(" to ")}` : "";
}

function capacity(change) {
  return [
    "[[capacity]]",
    `resource = ${quoted(resources[change.resource].name)}`,
    ...["first", "last"].map((key) => `${key} = ${change[key]}${dates(change[key])}`),
    ...["min", "max"].filter((key) => key in change).map((key) => `${key} = ${change[key]}`),
  ];
}

function windowLine({ name, first, last }) {
  if (first === last) return `${quoted(name)} = { start = ${first} }${dates(first)}`;
  const bounds = [
    (first > 1 || last === numPeriods) && `earliest = ${first}`,
    last < numPeriods && `latest = ${last}`,
  ];
  return `${quoted(name)} = { ${bounds.filter(Boolean).join(", ")} }${dates(first, last)}`;
}
