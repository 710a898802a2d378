/** Puts the page together. */

import { setUpAxes } from "axis";
import { jobNamed } from "changes";
import { setUpDock } from "dock";
import { button, byId, fill, link, rove } from "dom";
import { yearEditor } from "editors";
import { setUpFilters } from "filters";
import { setUpGantt } from "gantt";
import { drawHistory } from "history";
import { setUpLoads } from "loads";
import { setUpNextPlan } from "next_plan";
import { setUpPanel } from "panel";
import { jobs, plan } from "plan";
import { select, state } from "state";
import { setUpTable } from "table";

function linkViolations(list) {
  [...list.children].forEach((item, index) => {
    item.addEventListener("click", () => select({ violation: plan.violations[index] }));
  });
  rove(list);
}

function linkMoves(body) {
  for (const row of body.rows) {
    const job = jobs[row.dataset.job];
    fill(
      row.cells[0],
      button(job.name, () => select({ job }), { class: "link", tabindex: -1 }),
    );
  }
  rove(body);
}

function hearKey(event) {
  if (event.key === "Escape" && state.selection) select(null);
  if (event.key === "/" && !event.target.matches("input, select")) {
    event.preventDefault();
    byId("search").focus();
  }
}

setUpGantt();
setUpTable();
setUpLoads();
setUpAxes();
setUpDock();
setUpNextPlan();
fill(byId("year-editor"), yearEditor());
setUpPanel();
setUpFilters();
drawHistory();
if (byId("violations")) linkViolations(byId("violations"));
if (byId("moves")) linkMoves(byId("moves").tBodies[0]);
for (const name of document.querySelectorAll("[data-name]")) {
  const job = jobNamed(name.dataset.name);
  fill(
    name,
    link(job.name, () => select({ job })),
  );
}
document.addEventListener("keydown", hearKey);
