/** The panel for one intervention: all that `rte-explain` says of it. */

import { describeStart } from "dock";
import { el, fill, link, table } from "dom";
import { jobEditor } from "editors";
import { blockersAt, endAt, periods } from "plan";
import { follow, lookAt, on, state } from "state";
import { statusNames } from "statuses";
import { counted, figure, number, periodName, runName, signed } from "words";

const trial = el("div", { id: "trial", class: "card", "aria-live": "polite" });
on("start", () => drawTrial(state.selection.job));

export const jobLink = (job) => link(job.name, () => follow({ job }));

export function jobView(job) {
  const status = el("span", { class: "status" }, statusNames(job));
  drawTrial(job);
  return [
    el("h2", {}, job.name, " ", status),
    job.isPlaced &&
      el(
        "p",
        {},
        `Runs in ${runName(job.start, job.end)}. `,
        `Cost ${figure(job.cost)}, mean risk ${figure(job.meanRisk)}.`,
      ),
    job.isMoved && moveNote(job),
    el("p", { id: "answer" }, job.summary),
    trial,
    jobEditor(job, () => (status.textContent = statusNames(job))),
    section(
      "Resources",
      job.loads.map((load) => resourceItem(job, load)),
    ),
    section("Excluded partners", job.exclusions.map(partnerItem)),
    section(
      "Violations",
      job.violations.map((violation) => link(violation.message, () => follow({ violation }))),
    ),
    allStarts(job),
  ];
}

function section(heading, items) {
  return (
    items.length > 0 && [
      el("h3", {}, heading),
      el(
        "ul",
        {},
        items.map((item) => el("li", {}, item)),
      ),
    ]
  );
}

function moveNote(job) {
  const back = job.changes[job.before - 1];
  if (back === undefined)
    return el("p", {}, `Moved from ${periodName(job.before)}, where it cannot start.`);
  const effect = back
    ? `${back > 0 ? "gains" : "costs"} ${number(Math.abs(back))}`
    : "costs nothing";
  const from = link(periodName(job.before), () => lookAt(job.before));
  return el("p", {}, "Moved from ", from, `. The move ${effect}.`);
}

function drawTrial(job) {
  const { start } = state;
  const [blockers, change] = [blockersAt(job, start), job.changes[start - 1]];
  const effect = start === job.start ? "as planned" : `objective ${signed(change)}`;
  fill(
    trial,
    el("h3", {}, `Start ${periodName(start)}: ${effect}`),
    start === job.start
      ? el("p", {}, "Pick another start in the strip under the chart.")
      : el("p", {}, `It would run in ${runName(start, endAt(job, start))}.`),
    blockers.length
      ? [
          el("b", { class: "invalid" }, "Blocked by"),
          el(
            "ul",
            {},
            blockers.map((one) => el("li", {}, blockerItem(one))),
          ),
        ]
      : el("b", { class: "valid" }, "Nothing blocks it."),
  );
}

function blockerItem({ kind, words, subject, period, amount }) {
  if (kind === "window") return words;
  if (kind === "exclusion") return ["the exclusion with ", jobLink(subject)];
  const where = `${subject.name} in period ${periodName(period)}`;
  const side = kind === "resource_max" ? "above its maximum" : "below its minimum";
  return [
    link(where, () => follow({ resource: subject, period })),
    ` would be ${number(amount)} ${side}`,
  ];
}

function resourceItem(job, { resource, amounts }) {
  const [least, most] = [Math.min(...amounts), Math.max(...amounts)];
  const period = job.start + amounts.indexOf(most);
  const range = least === most ? number(most) : `${number(least)} to ${number(most)}`;
  return [link(resource.name, () => follow({ resource, period })), `: ${range} in each period`];
}

function partnerItem({ name, partner, season }) {
  const when = partner.isPlaced
    ? `runs in ${runName(partner.start, partner.end)}`
    : "has no valid start";
  return [jobLink(partner), ` ${when}. Never together in ${season.name} (${name}).`];
}

/** The strip as text. It is built only when it is opened. */
function allStarts(job) {
  const starts = periods.slice(0, job.changes.length);
  const summary = el("summary", {}, `${counted(starts.length, "start")}, as a table`);
  const row = (start) => [link(periodName(start), () => lookAt(start)), describeStart(job, start)];
  const toggle = ({ target }) =>
    fill(target.lastChild, table(["Start", "Change"], starts.map(row)));
  return el("details", { id: "starts", toggle }, summary, el("div", {}));
}
