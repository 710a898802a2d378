/** Risk and workloads by period, on the chart's axis. */

import { el } from "dom";
import { shortened } from "gantt";
import { plan, resources, within } from "plan";
import { on, select, state } from "state";
import { lane, marks, picker, plot } from "tracks";
import { number, short } from "words";

/** A maximum that is further above the workload than this factor is left off the scale. */
const HEADROOM = 3;
const LEAST_EXCESS = 0.02;

export function setUpLoads() {
  document.querySelector("#risk .rows").append(drawRisk(), drawExcess());
  document.querySelector("#resources .rows").append(...resources.map(drawResource));
}

function label(name, chart) {
  const scale = el("small", {}, `${short(chart.low)} to ${short(chart.high)}`);
  return [el("span", { class: "name", title: name }, shortened(name)), scale];
}

function pickable(element, name, describe, resource) {
  const show = picker(element, {
    label: `${name} by period`,
    describe,
    pick: (period) => select({ resource, period }),
  });
  on("selection", () => {
    const { selection } = state;
    show(selection?.period && selection.resource === resource ? selection.period : null);
  });
  return element;
}

function drawRisk() {
  const chart = plot([...plan.meanRisk, ...plan.quantileRisk]);
  const drawing = chart.draw(
    chart.bars("load", plan.meanRisk),
    chart.steps("quantile", plan.quantileRisk),
  );
  const describe = (period) =>
    `mean ${number(plan.meanRisk[period - 1])}, quantile ${number(plan.quantileRisk[period - 1])}`;
  return pickable(lane("tall taller", label("Risk", chart), drawing), "Risk", describe);
}

function drawExcess() {
  const chart = plot(plan.excess);
  const drawing = chart.draw(chart.bars("excess", plan.excess, undefined, LEAST_EXCESS));
  const describe = (period) => number(plan.excess[period - 1]);
  return pickable(lane("tall taller", label("Excess", chart), drawing), "Excess", describe);
}

function drawResource(resource) {
  const { name, load, min, max, originalMin, originalMax } = resource;
  const peak = Math.max(...load, ...min) || Infinity;
  const chart = plot([
    ...load,
    ...min,
    ...[...max, ...originalMax].map((one) => Math.min(one, HEADROOM * peak)),
  ]);
  const original = (before, after) =>
    chart.steps("original", before, (period) => before[period - 1] !== after[period - 1]);
  const drawing = chart.draw(
    chart.bars("load", load),
    chart.bars("full", load, (period) => within(resource.full, period)),
    chart.bars("violation", load, (period) => within(resource.broken, period)),
    original(originalMax, max),
    original(originalMin, min),
    chart.steps("max", max),
    chart.steps("min", min, (period) => min[period - 1] !== 0),
  );
  const bands = [marks("changed", resource.changed), marks("broken", resource.broken)];
  const describe = (period) => `${number(load[period - 1])} of ${number(max[period - 1])}`;
  return pickable(lane("tall", label(name, chart), bands, drawing), name, describe, resource);
}
