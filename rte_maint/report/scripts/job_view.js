/** The panel for one intervention: all that `rte-explain` says of it. */

import { describeStart } from "dock";
import { el, fill, link, table } from "dom";
import { whenOf } from "gantt";
import { jobOnGrid } from "grid_view";
import { jobEditor } from "editors";
import { blockersAt, endAt, periods, plan } from "plan";
import { follow, lookAt, on, state } from "state";
import { statusNames } from "statuses";
import { counted, figure, number, periodName, runName, signed, spanName } from "words";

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
        `Cost ${figure(job.cost)}, mean risk ${plan.grid ? "alone " : ""}${figure(job.meanRisk)}.`,
      ),
    ownColumns(job),
    job.isMoved && moveNote(job),
    !job.isBegun && [el("p", { id: "answer" }, job.summary), deferralNote(job), trial],
    jobEditor(job, () => (status.textContent = statusNames(job))),
    jobOnGrid(job),
    section(
      "Resources",
      job.loads.map((load) => resourceItem(job, load)),
    ),
    section("Rules", [
      ...job.rules.map(partnerItem),
      ...new Set(job.limits.map((place) => plan.limits[place])),
      ...job.blackouts.flatMap(({ name, spans }) =>
        spans.map((span) => `No work in ${spanName(...span)} (${name}).`),
      ),
    ]),
    section(
      "Violations",
      job.violations.map((violation) => link(violation.message, () => follow({ violation }))),
    ),
    !job.isBegun && allStarts(job),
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

function ownColumns(job) {
  const texts = plan.columns.map(
    (heading, at) => job.columns[at] && `${heading}: ${job.columns[at]}`,
  );
  return texts.some(Boolean) && el("p", { id: "own" }, texts.filter(Boolean).join(" · "));
}

function deferralNote({ price, deferral, isDeferred }) {
  if (!deferral) return false;
  if (isDeferred) return el("p", {}, `Putting it off has a price of ${number(price)}.`);
  const blockers = [...new Set(deferral.blockers)].join(" and ");
  return el(
    "p",
    {},
    `Putting it off, at a price of ${number(price)}, would change the total by ${signed(deferral.change)}`,
    blockers ? `, and is blocked by ${blockers}.` : ".",
  );
}

function moveNote(job) {
  if (job.wasDeferred) return el("p", {}, "It was put off before.");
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
  const effect =
    start === job.start
      ? "as planned"
      : `${job.isDeferred ? "total" : "objective"} ${signed(change)}`;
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

function blockerItem({ kind, words, noun, subject, isOfPair, period, amount }) {
  if (!subject) return words;
  if (isOfPair) return [`the ${noun} with `, jobLink(subject)];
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

function partnerItem({ name, words, partner, season, spans }) {
  const when = partner.isPlaced
    ? `runs in ${whenOf(partner)}`
    : `is ${partner.isDeferred ? "put off" : "without a valid start"}`;
  const apart = season === null ? "Kept apart" : `Never together in ${season}`;
  const rule = spans.length ? apart : `Rule: ${words}`;
  return [jobLink(partner), ` ${when}. ${rule} (${name}).`];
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
