/** Asks what moving a job would do, and shows the answer. Nothing is saved by that. */

import { act } from "actions";
import { button, byId, el, fill, link, list } from "dom";
import { jobNamed, plan } from "plan";
import { post } from "server";
import { emit, on, state } from "state";
import { tellOf } from "toast";
import { plot } from "tracks";
import { counted, spanName } from "words";

const card = byId("trial");
/** The next thing to ask. While one request is under way, later ones replace each other. */
let wanted = null;
let isAsking = false;
/** The moves of the trial, which are tried again when the plan is drawn anew. */
let tried = [];

export function setUpTrial() {
  on("start", () => moveTo(state.selection.job, state.start));
  on("selection", () => state.trial && setTrial(state.trial));
  on("plan", tryAgain);
}

export function startOf(job) {
  return state.trial?.spans.find(({ name }) => name === job.name)?.start ?? job.start ?? plan.now;
}

/** `origin` tells the server in which direction to look for a working day. */
export function moveTo(job, start, origin = startOf(job)) {
  wanted = { job, start, origin };
  askInTurn();
}

export function moveBy(job, by) {
  wanted = { job, by: by + (wanted?.job === job ? (wanted.by ?? 0) : 0) };
  askInTurn();
}

export function putBack() {
  wanted = null;
  setTrial(null);
}

function tryAgain() {
  draw();
  const last = tried.at(-1);
  const job = last && plan.app.hasPlan && jobNamed(last.name);
  if (job) moveTo(job, last.start, last.start);
  else tried = [];
}

/** The moves go to the server for good, unless it refuses them. */
async function settle(action) {
  const moves = tried;
  tried = [];
  if (!(await act(action, { moves }))) tried = moves;
}

async function askInTurn() {
  if (isAsking) return;
  isAsking = true;
  card.ariaBusy = true;
  while (wanted) {
    const [{ job, by, origin = startOf(job), start = origin + by }, asked] = [wanted, plan];
    wanted = null;
    const request = { name: job.name, start, origin, moves: tried };
    const answer = await post("trial", request).catch(tellOf);
    if (plan === asked) setTrial(answer ? answer.spans.length > 0 && answer : state.trial);
  }
  card.ariaBusy = isAsking = false;
}

function setTrial(trial) {
  [state.trial, tried] = [trial || null, trial ? trial.spans : []];
  const job = state.selection?.job;
  if (job) state.start = Math.min(startOf(job), job.changes.length);
  if (trial && card.hidden) byId("panel").scrollTop = 0;
  emit("trial");
  draw();
}

function draw() {
  const { trial } = state;
  card.hidden = !trial;
  document.body.classList.toggle("has-trial", !!trial);
  if (!trial) return;
  const focused = card.contains(document.activeElement) && document.activeElement;
  const job = state.selection?.job;
  const step = (id, sign, by) => {
    const attributes = { id, "data-repeats": true, "aria-label": by < 0 ? "Earlier" : "Later" };
    return button(sign, () => moveBy(job, by), attributes);
  };
  const moves = trial.spans;
  const change =
    trial.change === "0" ? "no change" : trial.change + (trial.hasPrices ? " with prices" : "");
  fill(
    card,
    job &&
      !job.is.begun &&
      el("div", { class: "steps" }, step("left", "‹", -1), step("right", "›", 1)),
    el("h2", {}, `Risk ${trial.risk} (${change})`),
    list(moves.map(moveLine), { class: "plain" }),
    drawRisk(trial),
    verdict(trial),
    el(
      "div",
      { class: "controls" },
      trial.isValid && button("Propose this", () => settle("keep"), { id: "keep", class: "main" }),
      button("Pin and re-plan", () => settle("pin"), {
        id: "pin",
        class: !trial.isValid && "main",
      }),
      button("Put back", putBack, { id: "put-back" }),
    ),
  );
  if (focused) (byId(focused.id) ?? byId("put-back")).focus();
}

function moveLine({ name, start, end }) {
  const job = jobNamed(name);
  const canReturn = state.trial.spans.length > 1 && job.isPlaced;
  const back = canReturn && [" ", link("Put back", () => moveTo(job, job.start))];
  return [el("b", {}, name), el("br", {}), spanName(start, end), back];
}

function drawRisk({ meanRisk }) {
  const chart = plot([...meanRisk, ...plan.meanRisk]);
  const differs = (period) => meanRisk[period - 1] !== plan.meanRisk[period - 1];
  return chart.draw(
    chart.bars("load", meanRisk),
    chart.bars("excess", meanRisk, differs),
    chart.steps("original", plan.meanRisk, differs),
  );
}

function violationLine({ title, message }) {
  return message ? el("details", {}, el("summary", {}, title), message) : title;
}

function verdict({ isValid, violations, numMore, numStill }) {
  if (isValid) return el("b", { class: "valid" }, "It breaks no rule.");
  return [
    violations.length > 0 && el("b", { class: "invalid" }, "This breaks:"),
    list([...violations.map(violationLine), numMore && `And ${numMore} more.`], { id: "breaks" }),
    numStill > 0 &&
      el(
        "p",
        {},
        `${counted(numStill, "violation")} of the plan remain${numStill > 1 ? "" : "s"}.`,
      ),
  ];
}
