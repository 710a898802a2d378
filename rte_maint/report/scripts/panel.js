/** The panel beside the chart, which tells about the selection. */

import { button, byId, el, fill, link, list } from "dom";
import { bringIntoView, showOnly } from "filters";
import { revealRow } from "gantt";
import { jobView } from "job_view";
import { loadView, riskView, violationView } from "period_view";
import { jobs, plan } from "plan";
import { goBack, on, select, state } from "state";

const panel = byId("panel");
/** Where the focus returns when the panel closes. */
let opener = null;

export function setUpPanel() {
  // A link in the dock or the panel is gone once they are drawn again.
  let focused = null;
  document.addEventListener("focusin", ({ target }) => {
    focused = target;
    if (!target.closest("#panel, #dock, dialog")) opener = target;
  });
  on("selection", (isKept) => {
    draw();
    if (isKept) return;
    panel.scrollTop = 0;
    reveal(state.selection ?? {});
    if (!state.selection) giveFocusBack();
    else if (!focused?.closest("#gantt, .track")) panel.focus({ preventScroll: true });
  });
}

function reveal({ job, violation }) {
  if (violation?.jobs.length) {
    showOnly({ jobs: violation.jobs, words: "in the selected violation", violation });
    byId("chart").scrollIntoView({ block: "nearest" });
  }
  if (!job) return;
  bringIntoView(job);
  byId("chart").scrollIntoView({ block: "nearest" });
  revealRow(job);
}

function giveFocusBack() {
  const target = opener?.isConnected ? opener : byId("search");
  target.focus({ preventScroll: true });
  target.scrollIntoView({ block: "nearest" });
}

function draw() {
  const { selection, trail } = state;
  document.body.classList.toggle("has-selection", selection !== null);
  if (!selection) return fill(byId("details"), help());
  const tools = [trail.length > 0 && button("Back", goBack), button("Close", () => select(null))];
  fill(byId("details"), el("div", { class: "tools" }, tools), view(selection));
}

function view(selection) {
  if (selection.job) return jobView(selection.job);
  if (selection.violation) return violationView(selection.violation);
  return selection.resource ? loadView(selection) : riskView(selection);
}

function help() {
  const movable = jobs.filter((job) => job.isPlaced && job.bestMove);
  const [costliest] = movable.sort((one, other) => other.cost - one.cost);
  const name = costliest && link(costliest.name, () => select({ job: costliest }));
  return [
    el("h2", {}, "How to use the chart"),
    list([
      ...(plan.hints ?? []),
      "Select a job to see why it starts there.",
      "Select a point of the risk or of a resource to see who is behind it.",
      costliest && ["The costliest job that has a free start to move to is ", name, "."],
      "Keys: / searches, the arrows move through rows, Enter selects, and Escape closes.",
    ]),
  ];
}
