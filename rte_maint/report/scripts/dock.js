/** Under the chart, on its axis: the selected job's starts, and what blocks them. */

import { button, byId, el, fill } from "dom";
import { jobMarks } from "gantt";
import { blockedStarts, blockersAt, endAt } from "plan";
import { follow, lookAt, on, state } from "state";
import { lane, mark, marks, periodAt, picker, plot } from "tracks";
import { sentenceCase, signed } from "words";

const LEAST_BAR = 0.04;

const dock = byId("dock-lanes");
let showStart = () => {};

export function setUpDock() {
  on("selection", draw);
  on("trial", () => showStart());
  on("start", () => showStart());
}

export function describeStart(job, start) {
  const causes = new Set(blockersAt(job, start).map(({ words }) => words));
  const change = start === job.start ? "its start" : signed(job.changes[start - 1]);
  return `${change}, ${causes.size ? `blocked by ${[...causes].join(", ")}` : "free"}`;
}

function draw() {
  const job = state.selection?.job;
  showStart = () => {};
  byId("dock").hidden = !job;
  byId("dock-legend").hidden = !job || job.is.begun;
  if (!job) return fill(dock);

  const hadFocus = dock.contains(document.activeElement);
  const own = lane("own", el("b", { class: "name" }, job.name), jobMarks(job));
  if (job.is.begun) return fill(dock, own, drawPartners(job, []));
  const strip = drawStrip(job);
  const showPicked = picker(strip, {
    label: `Starts of ${job.name}`,
    count: job.changes.length,
    describe: (start) => describeStart(job, start),
    pick: lookAt,
  });
  showStart = () => {
    const { start } = state;
    const isElsewhere = job.isPlaced && start !== job.start;
    showPicked(start);
    fill(
      own.querySelector(".horizon"),
      jobMarks(job),
      isElsewhere && mark("looked-at", start, endAt(job, start)),
    );
  };
  showStart();

  const rules = job.obstacles.filter(({ isOfPair }) => !isOfPair).map(drawObstacle);
  const causes = [...rules, ...drawPartners(job, job.obstacles)];
  for (const track of causes.map((one) => one.lastChild)) {
    track.addEventListener("click", (event) =>
      lookAt(Math.min(periodAt(track, event), job.changes.length)),
    );
  }
  fill(dock, own, strip, causes);
  if (hadFocus) strip.lastChild.focus({ preventScroll: true });
}

function drawStrip(job) {
  const [chart, isBlocked] = [plot(job.changes), blockedStarts(job)];
  const bars = (kind, isDrawn) => chart.bars(kind, job.changes, isDrawn, LEAST_BAR);
  const isCheaper = (start) => job.changes[start - 1] < 0;
  const scale = el("small", {}, `${signed(chart.low)} to ${signed(chart.high)}`);
  return lane(
    "strip tall",
    [el("span", {}, "Cost of each start"), scale],
    job.obstacles.map(({ spans }) => marks("barred", spans)),
    chart.draw(
      bars("blocked", (start) => isBlocked[start - 1]),
      bars("cheaper", (start) => !isBlocked[start - 1] && isCheaper(start)),
      bars("dearer", (start) => !isBlocked[start - 1] && !isCheaper(start)),
      chart.steps(
        "zero",
        job.changes.map(() => 0),
      ),
    ),
  );
}

function drawObstacle({ kind, words, spans }) {
  const title = `Starts that are blocked by ${words}`;
  const name =
    kind === "blackout" ? "Blackout" : kind === "resource_max" ? words : sentenceCase(words);
  return lane(
    "obstacle",
    el("span", { class: "name", title }, name),
    marks("blocked", spans, title),
  );
}

function drawPartners(job, blocking) {
  return [...new Set(job.rules.map(({ partner }) => partner))].map((partner) => {
    const rules = job.rules.filter((rule) => rule.partner === partner);
    const obstacles = blocking.filter(({ subject }) => subject === partner);
    const title = rules.map(({ words }) => words).join("; ");
    return lane(
      "partner",
      button(partner.name, () => follow({ job: partner }), { class: "name", title }),
      rules.map(({ name, season, spans }) =>
        marks("closed", spans, season ? `${name}, in ${season}` : name),
      ),
      partner.isPlaced && mark("bar", partner.start, partner.end, title),
      obstacles.map(({ words, spans }) =>
        marks("blocked", spans, `Starts that are blocked by ${words}`),
      ),
    );
  });
}
