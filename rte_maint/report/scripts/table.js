/** The table of all interventions, which follows the chart's filters and order. */

import { COLUMNS } from "columns";
import { button, byId, el, fill, rove } from "dom";
import { order, sortBy } from "filters";
import { arrange } from "gantt";
import { jobs } from "plan";
import { on, select, state } from "state";

const body = byId("table").tBodies[0];
const [, ...valueColumns] = COLUMNS;
const statusColumn = COLUMNS.find(({ key }) => key === "status");
const rows = new Map(jobs.map((job) => [job, drawRow(job)]));

export function setUpTable() {
  const renewStop = rove(body);
  const headings = COLUMNS.map((column) =>
    el(
      "th",
      { class: classOf(column), scope: "col" },
      button(column.name, () => sortBy(column)),
    ),
  );
  fill(byId("table").tHead.rows[0], headings);
  on("shown", () => {
    const { column, isDescending } = order();
    for (const heading of headings) heading.ariaSort = null;
    headings[COLUMNS.indexOf(column)].ariaSort = isDescending ? "descending" : "ascending";
    arrange(
      body,
      state.shown.map((job) => rows.get(job)),
    );
    renewStop();
  });
  on("draft", () => {
    for (const [job, row] of rows) {
      const [cell, words] = [row.querySelector(".status"), text(job, statusColumn)];
      if (cell.textContent !== words) cell.textContent = words;
    }
  });
}

function classOf({ key, isText }) {
  return isText ? `${key} words` : key;
}

function text(job, column) {
  const value = column.of(job);
  return value === null ? "" : column.spell(value);
}

function drawRow(job) {
  return el(
    "tr",
    {},
    el(
      "td",
      {},
      button(job.name, () => select({ job }), { class: "link", tabindex: -1 }),
    ),
    valueColumns.map((column) => el("td", { class: classOf(column) }, text(job, column))),
  );
}
