/** Puts the views together, and shows a plan in them. */

import { setUpAxes } from "axis";
import { setUpDock } from "dock";
import { byId } from "dom";
import { setUpFilters } from "filters";
import { setUpGantt } from "gantt";
import { drawHistory } from "history";
import { setUpLoads } from "loads";
import { setUpPanel } from "panel";
import { jobNamed, load, numPeriods, plan, resources } from "plan";
import { emit, select, state } from "state";
import { setUpTable } from "table";

export function setUpViews(data) {
  load(data);
  setUpGantt();
  setUpTable();
  setUpLoads();
  setUpAxes();
  setUpDock();
  setUpFilters();
  setUpPanel();
  document.addEventListener("keydown", hearKey);
  document.addEventListener("click", hearLink);
}

/** The filters stay, and so does the selection if the plan still has it. */
export function showPlan(data = plan) {
  const { job, resource, period, rankedBy } = state.selection ?? {};
  if (data !== plan) load(data);
  Object.assign(state, { selection: null, trial: null });
  emit("plan");
  drawHistory();
  const kept = [
    job && { job: jobNamed(job.name) },
    resource && { resource: resources.find(({ name }) => name === resource.name), period },
    rankedBy && { rankedBy, period },
  ].find((one) => one && Object.values(one).every(Boolean) && !(period > numPeriods));
  select(kept ?? null, [], true);
}

function hearLink({ target }) {
  const { job, violation } = target.closest("[data-job], [data-violation]")?.dataset ?? {};
  if (job !== undefined) select({ job: jobNamed(job) });
  if (violation !== undefined) select({ violation: plan.violations[violation] });
}

function hearKey(event) {
  if (event.defaultPrevented || event.target.closest("dialog")) return;
  if (event.key === "Escape" && state.selection) select(null);
  if (event.key === "/" && !event.target.matches("input, select")) {
    event.preventDefault();
    byId("search").focus();
  }
}
