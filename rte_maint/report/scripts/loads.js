/** Risk and workloads by period, on the chart's axis. With a trial, they are the trial's. */

import { byId, el, fill, link } from "dom";
import { chosenResource, showWholeYear } from "filters";
import { numPeriods, plan, resources, within } from "plan";
import { on, select, state } from "state";
import { lane, marks, picker, plot } from "tracks";
import { exact, figure, short, spanName, when } from "words";

/** A maximum that is further above the workload than this factor is left off the scale. */
const HEADROOM = 3;
const LEAST_EXCESS = 0.02;

/** For each lane, the function that shows the selected period on it. */
let cursors = [];

export function setUpLoads() {
  on("plan", draw);
  on("trial", draw);
  on("zoom", tellOfZoom);
  on("shown", markUnused);
  on("selection", () => cursors.forEach((show) => show()));
}

function draw() {
  const risks = state.trial ?? plan;
  const earlier = state.trial ? plan.meanRisk : plan.earlierRisk;
  cursors = [];
  const loads = resources.map((one, at) => drawResource(one, state.trial?.resources[at] ?? one));
  fill(byId("risk-lanes"), drawRisk(risks, earlier), drawExcess(risks));
  fill(byId("resource-lanes"), loads);
  byId("resources").hidden = !resources.length;
  byId("risk-legend").querySelector("[data-key=original]").hidden = !earlier;
  cursors.forEach((show) => show());
}

function tellOfZoom() {
  const { first, last } = state.view;
  const peak = plan.meanRisk.reduce((one, other) => Math.max(one, other));
  const peakWords = `The year's peak is ${figure(peak)}, ${when(plan.meanRisk.indexOf(peak) + 1)}. `;
  for (const note of document.querySelectorAll(".zoomed")) {
    note.hidden = first === 1 && last === numPeriods;
    fill(
      note,
      `Only ${spanName(first, last)}. `,
      note.closest("#risk") && peakWords,
      link("Show the whole year", showWholeYear),
    );
  }
}

/** A print leaves out the resources that the filtered jobs do not need. */
function markUnused() {
  const used = state.shown.flatMap((job) => job.loads.map(({ resource }) => resource));
  const wanted = new Set(chosenResource() ? [chosenResource()] : used);
  [...byId("resource-lanes").children].forEach((element, at) =>
    element.classList.toggle("unused", !wanted.has(resources[at])),
  );
}

function label(name, chart) {
  const scale = el("small", {}, `${short(chart.low)} to ${short(chart.high)}`);
  return [el("span", { class: "name" }, name), scale];
}

/** `subject` is the rest of the selection that a period of this lane makes. */
function pickable(element, name, describe, subject) {
  const pick = (period) => select({ ...subject, period });
  const show = picker(element, { label: `${name} by period`, describe, pick });
  cursors.push(() => {
    const { period = null, resource, rankedBy } = state.selection ?? {};
    show(resource === subject.resource && rankedBy === subject.rankedBy ? period : null);
  });
  return element;
}

function drawRisk({ meanRisk, quantileRisk }, earlier) {
  const chart = plot([...meanRisk, ...quantileRisk, ...(earlier ?? [])]);
  const differs = (period) => earlier[period - 1] !== meanRisk[period - 1];
  const drawing = chart.draw(
    chart.bars("load", meanRisk),
    chart.steps("quantile", quantileRisk),
    earlier && chart.steps("original", earlier, differs),
  );
  const describe = (period) =>
    `mean ${figure(meanRisk[period - 1])}, bad scenario ${figure(quantileRisk[period - 1])}`;
  const element = lane("tall taller", label("Risk", chart), drawing);
  return pickable(element, "Risk", describe, { rankedBy: "risks" });
}

function drawExcess({ excess }) {
  const chart = plot(excess);
  const drawing = chart.draw(chart.bars("excess", excess, undefined, LEAST_EXCESS));
  const element = lane("tall", label("Excess", chart), drawing);
  const describe = (period) => figure(excess[period - 1]);
  return pickable(element, "Excess", describe, { rankedBy: "excesses" });
}

function drawResource(resource, { load, broken, full = [] }) {
  const { name, min, max, originalMin, originalMax } = resource;
  const peak = Math.max(...load, ...min) || Infinity;
  const limits = [...max, ...originalMax].map((one) => Math.min(one, HEADROOM * peak));
  const chart = plot([...load, ...min, ...limits]);
  const original = (before, after) =>
    chart.steps("original", before, (period) => before[period - 1] !== after[period - 1]);
  const drawing = chart.draw(
    chart.bars("load", load),
    chart.bars("full", load, (period) => within(full, period)),
    chart.bars("violation", load, (period) => within(broken, period)),
    original(originalMax, max),
    original(originalMin, min),
    chart.steps("max", max),
    chart.steps("min", min, (period) => min[period - 1] !== 0),
  );
  const bands = [marks("changed", resource.changed), marks("broken", broken)];
  const describe = (period) => `${exact(load[period - 1])} of ${exact(max[period - 1])}`;
  return pickable(lane("tall", label(name, chart), bands, drawing), name, describe, { resource });
}
