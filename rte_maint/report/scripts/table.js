/** The table of all jobs, which follows the chart's filters and order. */

import { columns } from "columns";
import { button, byId, el, fill, rove } from "dom";
import { order, sortBy } from "filters";
import { arrange } from "gantt";
import { jobs } from "plan";
import { on, select, state } from "state";

const body = byId("table").tBodies[0];
let rows = new Map();
let headings = new Map();

export function setUpTable() {
  const renewStop = rove(body);
  on("plan", () => {
    const all = columns();
    headings = new Map(all.map((column) => [column.key, drawHeading(column)]));
    rows = new Map(jobs.map((job) => [job, drawRow(job, all.slice(1))]));
    fill(byId("table").tHead.rows[0], [...headings.values()]);
  });
  on("shown", (isKept) => {
    const { column, isDescending } = order();
    for (const heading of headings.values()) heading.ariaSort = null;
    headings.get(column.key).ariaSort = isDescending ? "descending" : "ascending";
    const wanted = state.shown.map((job) => rows.get(job));
    arrange(body, wanted, isKept);
    renewStop();
  });
}

function classOf({ key, isText }) {
  return isText ? `${key} words` : key;
}

function drawHeading(column) {
  const sorter = button(column.name, () => sortBy(column));
  return el("th", { class: classOf(column), scope: "col" }, sorter);
}

function drawRow(job, valueColumns) {
  const name = button(job.name, () => select({ job }), { class: "link", tabindex: -1 });
  const cells = valueColumns.map((column) => {
    const value = column.of(job);
    return el("td", { class: classOf(column) }, value !== null && column.spell(value));
  });
  return el("tr", {}, el("td", {}, name), cells);
}
