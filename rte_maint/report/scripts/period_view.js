/** The panel for one period of a resource or of the risk, and for a violation. */

import { button, byId, el, link, list, options, table } from "dom";
import { showOnly } from "filters";
import { whenOf } from "gantt";
import { periodOnGrid } from "grid_view";
import { jobLink } from "job_view";
import { loadOf, numPeriods, plan, sharesIn } from "plan";
import { follow, select, state } from "state";
import { counted, exact, figure, when } from "words";

/** Fields of a job. The parts in the excess add up to the quantile less the mean. */
const RANKINGS = { risks: "Mean risk", excesses: "Part in the excess" };

export function violationView({ title, message, jobs, resource, worstPeriod: period }) {
  const place = resource && `${resource.name} ${when(period)}`;
  return [
    el("h2", { class: "invalid" }, title),
    message && el("p", {}, message),
    resource &&
      el(
        "p",
        {},
        link(place, () => follow({ resource, period })),
      ),
    list(jobs.map((job) => [jobLink(job), `: ${whenOf(job)}`])),
  ];
}

export function loadView({ resource, period }) {
  const at = (key) => resource[key][period - 1];
  const limit = (name, key, original) =>
    `${name} ${exact(at(key))}${at(key) === at(original) ? "" : ` (it was ${exact(at(original))})`}`;
  const users = sharesIn(period, (job) => loadOf(job, resource, period));
  const lines = [
    `Workload ${exact(at("load"))}`,
    limit("Maximum", "max", "originalMax"),
    (at("min") || at("originalMin")) && limit("Minimum", "min", "originalMin"),
  ];
  return [
    el("h2", {}, `${resource.name} ${when(period)}`),
    stepper(period),
    list(lines, { class: "plain" }),
    el("div", { id: "actions" }),
    shares(
      users.filter(({ amount }) => amount),
      "Workload",
      `using ${resource.name} ${when(period)}`,
    ),
  ];
}

export function riskView({ period, rankedBy }) {
  const at = (key) => figure(plan[key][period - 1]);
  const key = plan.grid ? "risks" : rankedBy;
  const input = ({ target }) => reselect({ rankedBy: target.value }, "ranking");
  const choices = options(Object.keys(RANKINGS), (one) => RANKINGS[one]);
  const choice = Object.assign(el("select", { id: "ranking", input }, choices), { value: key });
  const rows = sharesIn(period, (job) => job[key][period - job.start]);
  const lines = [
    `Mean ${at("meanRisk")}`,
    `Bad scenario ${at("quantileRisk")}`,
    `Excess ${at("excess")}`,
  ];
  return [
    el("h2", {}, `Risk ${when(period)}`),
    stepper(period),
    list(lines, { class: "plain" }),
    !plan.grid && el("div", { class: "controls" }, el("label", {}, "Rank by", choice)),
    shares(rows, plan.grid ? "Mean risk alone" : RANKINGS[key], `running ${when(period)}`),
    periodOnGrid(period),
  ];
}

/** On a phone, a period is too narrow to tap. */
function stepper(period) {
  const step = (id, words, to) =>
    button(words, () => reselect({ period: to }, id), { id, disabled: to < 1 || to > numPeriods });
  const steps = [step("earlier", "‹ Earlier", period - 1), step("later", "Later ›", period + 1)];
  return el("div", { class: "controls" }, steps);
}

/** The panel is drawn again, so the focus is given back to the control that was used. */
function reselect(change, id) {
  select({ ...state.selection, ...change }, state.trail);
  byId(id).focus();
}

function shares(rows, heading, words) {
  if (!rows.length) return el("p", {}, `No job is ${words}.`);
  const show = () => {
    showOnly({ jobs: rows.map(({ job }) => job), words });
    byId("chart").scrollIntoView({ block: "nearest" });
  };
  const cells = rows.map(({ job, amount }) => [jobLink(job), figure(amount)]);
  return [
    el("p", {}, link(`Show ${counted(rows.length, "job")} on the chart`, show)),
    el("div", { id: "users" }, table(["Job", heading], cells)),
  ];
}
