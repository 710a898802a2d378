/** The Gantt chart: a row for each job that passes the filters. */

import { byId, el, fill, rove } from "dom";
import { endAt, jobs, plan, statusNames } from "plan";
import { on, select, state } from "state";
import { horizon, mark, marks } from "tracks";
import { periodName, short, spanName, when } from "words";

const body = byId("gantt").tBodies[0];
let rows = new Map();
/** The keys of the look in which each row was last drawn. */
let drawnAs = new Map();
let highlighted = [];

export function setUpGantt() {
  const renewStop = rove(body);
  on("plan", () => {
    [rows, drawnAs] = [new Map(jobs.map((job) => [job, drawRow(job)])), new Map()];
    const names = [...jobs, ...plan.resources].map(({ name }) => name.length);
    const longest = names.reduce((one, other) => Math.max(one, other));
    document.querySelector("main").style.setProperty("--name-length", longest);
    jobs.forEach(refreshRow);
    refreshLegend();
  });
  on("shown", (isKept) => {
    const { scrollTop } = byId("scroller");
    const wanted = state.shown.map((job) => rows.get(job));
    if (arrange(body, wanted, isKept)) byId("scroller").scrollTop = isKept ? scrollTop : 0;
    byId("nothing").hidden = wanted.length > 0;
    renewStop();
  });
  on("trial", () => jobs.forEach(refreshRow));
  on("selection", highlight);
}

/** Leaves the rows alone if they are in place already. Returns whether they were not. */
export function arrange(parent, wanted, isAtOnce) {
  const present = [...parent.children];
  const differs = wanted.length !== present.length || wanted.some((row, at) => row !== present[at]);
  if (!differs) return false;
  // Laying out hundreds of rows takes long enough to feel, so the first are drawn before the rest.
  parent.classList.toggle("arriving", !isAtOnce);
  fill(parent, wanted);
  requestAnimationFrame(() => setTimeout(() => parent.classList.remove("arriving")));
  return true;
}

export function rowOf(job) {
  return rows.get(job);
}

export function revealRow(job) {
  const [row, scroller] = [rows.get(job), byId("scroller")];
  if (!row.isConnected) return;
  body.classList.remove("arriving");
  const axis = byId("gantt").tHead.offsetHeight;
  const room = scroller.clientHeight - axis - row.offsetHeight;
  const offset = row.offsetTop - axis - scroller.scrollTop;
  if (offset < 0 || offset > room) scroller.scrollTop += offset - room / 2;
}

/** Its periods and statuses as they are drawn: those of the trial, if there is one. */
function lookOf(job) {
  const { trial } = state;
  const span = trial?.spans.find(({ name }) => name === job.name);
  const keys = job.statuses.filter((key) => !trial || key !== "violation");
  if (trial?.broken.includes(job.name)) keys.push("violation");
  if (span) return { ...span, before: job.start, keys: [...keys, "moved", "tried"] };
  return { start: job.start, end: job.end, before: job.before, keys };
}

export function jobMarks(job) {
  const { start, end, before, keys } = lookOf(job);
  const kinds = keys.map((key) => `is-${key}`).join(" ");
  const was = before !== null && [before, endAt(job, before)];
  const windows = job.windows.map(({ first, last, isPin }) =>
    isPin
      ? mark("pinned", first, last, `Pinned to start ${when(first)}`)
      : mark("windowed", first, last, `May start from ${periodName(first)} to ${periodName(last)}`),
  );
  return [
    job.blackouts.map(({ name, spans }) => marks("blackout", spans, `No work, by ${name}`)),
    was && mark("before", ...was, `It was at ${spanName(...was)}`),
    start === null
      ? el("em", { class: job.is.violation ? "invalid" : "waiting" }, whenOf(job))
      : mark(`bar ${kinds}`, start, end, `${job.name}: ${spanName(start, end)}`),
    !job.is.begun && windows,
  ];
}

export function whenOf(job) {
  if (job.isPlaced) return spanName(job.start, job.end);
  return job.is.deferred ? "put off" : "not planned";
}

function drawRow(job) {
  const title = [`${job.name}: ${whenOf(job)}`, statusNames(job)].filter(Boolean).join(", ");
  return el(
    "tr",
    { click: () => select({ job }), "data-name": job.name },
    el(
      "th",
      { class: "label", scope: "row" },
      el("button", { type: "button", class: "name", tabindex: -1, title }, job.name),
      job.isPlaced && el("small", {}, short(job.cost)),
    ),
    el("td", { class: "track" }),
  );
}

function refreshRow(job) {
  const look = JSON.stringify(lookOf(job));
  if (drawnAs.get(job) === look) return;
  drawnAs.set(job, look);
  fill(rows.get(job).lastChild, horizon(jobMarks(job)));
}

function highlight() {
  for (const row of highlighted) {
    row.className = "";
    row.ariaCurrent = null;
  }
  const job = state.selection?.job;
  highlighted = job ? [...job.rules.map(({ partner }) => partner), job].map(rowOf) : [];
  for (const row of highlighted) row.className = "partner";
  if (job) Object.assign(rows.get(job), { className: "selected", ariaCurrent: "true" });
}

/** It names only what this chart can show. */
function refreshLegend() {
  const tests = {
    planned: (job) => job.isPlaced,
    before: (job) => job.before !== null,
    windowed: (job) => job.windows.some(({ isPin }) => !isPin),
    blackout: (job) => job.blackouts.length,
    partner: (job) => job.rules.length,
    past: () => plan.now > 1,
  };
  for (const item of byId("legend").children) {
    const { key } = item.dataset;
    item.hidden = !jobs.some(tests[key] ?? ((job) => job.is[key]));
  }
}
