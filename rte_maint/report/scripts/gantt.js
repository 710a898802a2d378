/** The Gantt chart: a row for each intervention that passes the filters. */

import { byId, el, fill, rove } from "dom";
import { isPinned, progressOf, windowOf } from "draft";
import { endAt, jobs, plan } from "plan";
import { on, select, state } from "state";
import { STATUSES, statusesOf, statusNames } from "statuses";
import { horizon, mark, marks } from "tracks";
import { periodName, runName, short, spanName } from "words";

const WHOLE_NAME = 16;
const TAIL = 5;

const body = byId("gantt").tBodies[0];
const rows = new Map(jobs.map((job) => [job, drawRow(job)]));
const drawnAs = new Map();
let highlighted = [];

export function setUpGantt() {
  const renewStop = rove(body);
  const longest = jobs.reduce((most, { name }) => Math.max(most, name.length), 0);
  document.querySelector("main").style.setProperty("--name-length", longest);
  on("shown", () => {
    jobs.forEach(refreshRow);
    const wanted = state.shown.map((job) => rows.get(job));
    if (arrange(body, wanted)) byId("scroller").scrollTop = 0;
    byId("nothing").hidden = wanted.length > 0;
    renewStop();
    refreshLegend();
  });
  on("selection", highlight);
}

/** Leaves the rows alone if they are in place already. Returns whether they were not. */
export function arrange(parent, wanted) {
  const present = [...parent.children];
  const differs = wanted.length !== present.length || wanted.some((row, at) => row !== present[at]);
  if (!differs) return false;
  // Laying out hundreds of rows takes long enough to feel, so the first are drawn before the rest.
  parent.classList.add("arriving");
  fill(parent, wanted);
  requestAnimationFrame(() => setTimeout(() => parent.classList.remove("arriving")));
  return true;
}

export function revealRow(job) {
  const [row, scroller] = [rows.get(job), byId("scroller")];
  if (!row.isConnected) return;
  const axis = byId("gantt").tHead.offsetHeight;
  const room = scroller.clientHeight - axis - row.offsetHeight;
  const offset = row.offsetTop - axis - scroller.scrollTop;
  if (offset < 0 || offset > room) scroller.scrollTop += offset - room / 2;
}

/** A long name loses its middle, as names often differ only at the end. */
export function shortened(name) {
  const letters = [...name];
  if (letters.length <= WHOLE_NAME) return name;
  const head = el("span", { class: "head" }, letters.slice(0, -TAIL).join(""));
  return [head, letters.slice(-TAIL).join("")];
}

export function jobMarks(job) {
  const window = windowOf(job) ?? job.window;
  const kinds = statusesOf(job).map(({ key }) => `is-${key}`);
  const was = job.isMoved && job.before !== null && [job.before, endAt(job, job.before)];
  const end = progressOf(job)?.end ?? job.end;
  return [
    job.blackouts.map(({ name, spans }) => marks("blackout", spans, `No work, by ${name}`)),
    job.isPlaced
      ? mark(`bar ${kinds.join(" ")}`, job.start, job.end, describe(job))
      : el("em", { class: job.isDeferred ? "deferred" : "invalid" }, whenOf(job)),
    end !== job.end && mark("before", progressOf(job).start, end, "As reported for the next plan"),
    was && mark("before", ...was, `It was in ${runName(...was)}`),
    window &&
      (isPinned(job)
        ? mark("pinned", window.first, window.last, `Pinned at ${periodName(window.first)}`)
        : mark(
            "windowed",
            window.first,
            window.last,
            `Starts in ${spanName(window.first, window.last)}`,
          )),
  ];
}

export function whenOf(job) {
  if (job.isPlaced) return runName(job.start, job.end);
  return job.isDeferred ? "put off" : "no valid start";
}

function describe(job) {
  return [`${job.name}: ${whenOf(job)}`, statusNames(job)].filter(Boolean).join(", ");
}

function drawRow(job) {
  const name = el("button", { type: "button", class: "name", tabindex: -1 }, shortened(job.name));
  return el(
    "tr",
    { click: () => select({ job }) },
    el(
      "th",
      { class: "label", scope: "row" },
      name,
      job.isPlaced && el("small", {}, short(job.cost)),
    ),
    el("td", { class: "track" }),
  );
}

function refreshRow(job) {
  const [row, look] = [
    rows.get(job),
    JSON.stringify([statusNames(job), windowOf(job), progressOf(job)]),
  ];
  if (drawnAs.get(job) === look) return;
  drawnAs.set(job, look);
  row.querySelector("button").title = describe(job);
  fill(row.lastChild, horizon(jobMarks(job)));
}

function highlight() {
  for (const row of highlighted) {
    row.className = "";
    row.ariaCurrent = null;
  }
  const job = state.selection?.job;
  highlighted = job
    ? [...job.rules.map(({ partner }) => partner), job].map((one) => rows.get(one))
    : [];
  for (const row of highlighted) row.className = "partner";
  if (job) Object.assign(rows.get(job), { className: "selected", ariaCurrent: "true" });
}

/** It names only what this chart can show. */
function refreshLegend() {
  const isUsed = Object.fromEntries(STATUSES.map(({ key, holds }) => [key, jobs.some(holds)]));
  isUsed.before = isUsed.moved;
  isUsed.windowed ||= jobs.some((job) => job.window);
  isUsed.blackout = jobs.some((job) => job.blackouts.length);
  isUsed.past = plan.now > 1;
  isUsed.partner = jobs.some((job) => job.rules.length);
  for (const item of byId("legend").children) item.hidden = isUsed[item.dataset.key] === false;
}
