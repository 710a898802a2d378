/** The panel beside the chart, which tells about the selection. */

import { button, byId, el, fill, link, options, table } from "dom";
import { capacityEditor } from "editors";
import { bringIntoView, showOnly } from "filters";
import { revealRow, whenOf } from "gantt";
import { periodOnGrid } from "grid_view";
import { jobLink, jobView } from "job_view";
import { loadOf, plan, sharesIn } from "plan";
import { follow, goBack, on, select, state } from "state";
import { counted, number, periodName } from "words";

const panel = byId("panel");
/** Where the focus returns when the panel closes. */
let opener = null;
/** Fields of a job. The parts in the excess add up to the quantile less the mean. */
const RANKINGS = plan.grid
  ? { risks: "Mean risk alone" }
  : { risks: "Mean risk", excesses: "Part in the excess" };
let rankedBy = "risks";

export function setUpPanel() {
  // A link in the dock or the panel is gone once they are drawn again.
  let focused = null;
  document.addEventListener("focusin", ({ target }) => {
    focused = target;
    if (!target.closest("#panel, #dock")) opener = target;
  });
  on("selection", () => {
    draw();
    const { job, violation } = state.selection ?? {};
    if (violation) showOnly({ jobs: violation.jobs, words: "in the selected violation" });
    if (job || violation) byId("chart").scrollIntoView({ block: "nearest" });
    if (job) bringIntoView(job);
    if (job) revealRow(job);
    if (!state.selection) opener?.focus({ preventScroll: true });
    else if (!focused?.closest("#gantt, .track")) panel.focus({ preventScroll: true });
  });
  draw();
}

function draw() {
  const { selection, trail } = state;
  document.body.classList.toggle("has-selection", selection !== null);
  panel.scrollTop = 0;
  if (!selection) return fill(panel, help());
  const tools = [trail.length > 0 && button("Back", goBack), button("Close", () => select(null))];
  fill(panel, el("div", { class: "tools" }, tools), view(selection));
}

function view({ job, violation, resource, period }) {
  if (job) return jobView(job);
  if (violation) return violationView(violation);
  return resource ? loadView(resource, period) : riskView(period);
}

function help() {
  const costliest = plan.jobs
    .filter((job) => job.isPlaced && !job.isBegun)
    .sort((one, other) => other.cost - one.cost)[0];
  return [
    el("h2", {}, "Nothing is selected"),
    el(
      "p",
      {},
      "Select an intervention to see why it starts where it does, and to report its progress, limit its start, link it or put it off.",
    ),
    costliest &&
      el(
        "p",
        {},
        "The costliest that can still move is ",
        link(costliest.name, () => select({ job: costliest })),
        ".",
      ),
    el("p", {}, "Select a period of a resource, or of the risk, to see who is behind it."),
    el(
      "p",
      {},
      "Keys: / searches, the arrows move through rows and periods, Enter selects, and Escape closes.",
    ),
  ];
}

function violationView({ message, jobs, resource, worstPeriod }) {
  return [
    el("h2", { class: "invalid" }, "Violation"),
    el("p", {}, message),
    resource &&
      el(
        "p",
        {},
        link(`${resource.name} in period ${periodName(worstPeriod)}`, () =>
          follow({ resource, period: worstPeriod }),
        ),
      ),
    el("h3", {}, counted(jobs.length, "intervention")),
    el(
      "ul",
      {},
      jobs.map((job) => el("li", {}, jobLink(job), `: ${whenOf(job)}`)),
    ),
  ];
}

function loadView(resource, period) {
  const [load, min, max, originalMin, originalMax] = [
    "load",
    "min",
    "max",
    "originalMin",
    "originalMax",
  ].map((key) => resource[key][period - 1]);
  const limit = (value, before) =>
    number(value) + (value === before ? "" : ` (it was ${number(before)})`);
  const users = sharesIn(period, (job) => loadOf(job, resource, period)).filter(
    ({ amount }) => amount,
  );
  return [
    el("h2", {}, `${resource.name} in period ${periodName(period)}`),
    el(
      "p",
      {},
      `Workload ${number(load)}, with a maximum of ${limit(max, originalMax)}`,
      min || originalMin ? ` and a minimum of ${limit(min, originalMin)}.` : ".",
    ),
    shares(users, "Workload", `using ${resource.name} in period ${period}`),
    capacityEditor(resource, period),
  ];
}

function riskView(period) {
  const [mean, quantile, excess] = [plan.meanRisk, plan.quantileRisk, plan.excess].map((values) =>
    number(values[period - 1]),
  );
  const ranking = el("div", {});
  const rank = () => {
    const rows = sharesIn(period, (job) => job[rankedBy][period - job.start]);
    fill(ranking, shares(rows, RANKINGS[rankedBy], `running in period ${period}`));
  };
  const input = ({ target }) => {
    rankedBy = target.value;
    rank();
  };
  const choice = el(
    "select",
    { id: "ranking", input },
    options(Object.keys(RANKINGS), (key) => RANKINGS[key]),
  );
  choice.value = rankedBy;
  rank();
  return [
    el("h2", {}, `Risk in period ${periodName(period)}`),
    el("p", {}, `Mean ${mean}, quantile ${quantile}, excess ${excess}.`),
    !plan.grid && el("div", { class: "controls" }, el("label", {}, "Rank by", choice)),
    ranking,
    periodOnGrid(period),
  ];
}

function shares(rows, heading, words) {
  if (!rows.length) return el("p", {}, `No intervention is ${words}.`);
  const show = () => {
    showOnly({ jobs: rows.map(({ job }) => job), words });
    byId("chart").scrollIntoView({ block: "nearest" });
  };
  const cells = rows.map(({ job, amount }) => [jobLink(job), number(amount)]);
  return [
    el("p", {}, link(`Show ${counted(rows.length, "intervention")} on the chart`, show)),
    el("div", { id: "users", class: "long" }, table(["Intervention", heading], cells)),
  ];
}
