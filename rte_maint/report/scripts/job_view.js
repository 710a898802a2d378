/** The panel for one job: when it runs, why there, and what it needs. */

import { describeStart } from "dock";
import { el, fill, link, list, table } from "dom";
import { whenOf } from "gantt";
import { jobOnGrid } from "grid_view";
import { blockedStarts, blockersAt, endAt, periods, plan, statusNames } from "plan";
import { follow, lookAt, on, state } from "state";
import {
  counted,
  exact,
  figure,
  hasDates,
  lengthName,
  periodName,
  sentenceCase,
  signed,
  spanName,
  when,
} from "words";

const CAUSES_SHOWN = 5;

const otherStart = el("div", { id: "other-start", class: "card", "aria-live": "polite" });
on("start", () => {
  drawOtherStart(state.selection.job);
  otherStart.scrollIntoView({ block: "nearest" });
});

export const jobLink = (job) => link(job.name, () => follow({ job }));

export function jobView(job) {
  const isOpen = !job.is.begun;
  drawOtherStart(job);
  return [
    el("h2", {}, job.name, " ", el("span", { class: "status" }, statusNames(job))),
    el("p", { class: "when" }, sentenceCase(whenOf(job))),
    list(facts(job), { id: "facts", class: "plain" }),
    el("div", { id: "actions" }),
    section(
      "Violations",
      job.violations.map((violation) => link(violation.title, () => follow({ violation }))),
    ),
    isOpen && [section(job.isPlaced ? "Why there" : "Where it could go", reasons(job), "answer")],
    isOpen && otherStart,
    jobOnGrid(job),
    section(
      "Resources",
      job.loads.map((use) => resourceItem(job, use)),
    ),
    section("Rules", ruleItems(job)),
    isOpen && allStarts(job),
  ];
}

function section(heading, lines, id = false) {
  const items = list(lines, { id });
  return items && [el("h3", {}, heading), items];
}

function facts(job) {
  const { start, end, cost, meanRisk, isPlaced } = job;
  const numbers = start < end ? `periods ${start} to ${end}` : `period ${start}`;
  return [
    isPlaced && hasDates() && `${lengthName(end - start + 1)} (${numbers})`,
    isPlaced && `Cost ${figure(cost)}, mean risk ${plan.grid ? "alone " : ""}${figure(meanRisk)}`,
    ...plan.columns.map((heading, at) => job.columns[at] && `${heading}: ${job.columns[at]}`),
  ];
}

function reasons(job) {
  const pins = job.windows.filter(({ isPin }) => isPin);
  const best = job.bestMove;
  const bestLink = best && link(periodName(best.start), () => lookAt(best.start));
  return [
    ...pins.map(({ first }) => `It is pinned to start ${when(first)}.`),
    job.is.moved && moveLine(job),
    best
      ? [`Best ${job.isPlaced ? "other" : "free"} start: `, bestLink, ` (${signed(best.change)}).`]
      : !pins.length && `No ${job.isPlaced ? "other " : ""}start is free.`,
    job.isPlaced && cheaperLine(job),
    job.deferral && deferralLine(job),
  ];
}

function moveLine({ before, changes }) {
  if (before === null) return "It was put off before.";
  const back = changes[before - 1];
  if (back === undefined) return `Moved from ${periodName(before)}, where it cannot start.`;
  const effect = back
    ? `${back > 0 ? "saves" : "costs"} ${signed(Math.abs(back)).slice(1)}`
    : "costs nothing";
  return ["Moved from ", link(periodName(before), () => lookAt(before)), `, which ${effect}.`];
}

/** The causes that block the most of the cheaper starts come first. */
function cheaperLine(job) {
  const cheaper = periods.filter((start) => job.changes[start - 1] < 0);
  const isBlocked = blockedStarts(job);
  const blocked = cheaper.filter((start) => isBlocked[start - 1]);
  if (!blocked.length) return !cheaper.length && "No start is cheaper.";
  const counts = new Map();
  for (const start of blocked) {
    const causes = new Set(blockersAt(job, start).map(({ words }) => words));
    for (const words of causes) counts.set(words, (counts.get(words) ?? 0) + 1);
  }
  const ranked = [...counts].sort((one, other) => other[1] - one[1]);
  const lines = ranked.slice(0, CAUSES_SHOWN).map(([words, count]) => `${count} by ${words}`);
  const verb = blocked.length === 1 ? "is" : "are";
  return [`${counted(blocked.length, "cheaper start")} ${verb} blocked:`, list(lines)];
}

function deferralLine({ deferral: { price, change, blockers }, is }) {
  if (is.deferred) return `Putting it off has a price of ${figure(price)}.`;
  const causes = [...new Set(blockers)].join(" and ");
  const words = `Putting it off: ${signed(change)}, with its price of ${figure(price)}.`;
  return causes ? `${words} Blocked by ${causes}.` : words;
}

function drawOtherStart(job) {
  const { start } = state;
  if (start === job.start) {
    return fill(otherStart, el("p", {}, "Pick another start in the strip under the chart."));
  }
  const blockers = list(blockersAt(job, start).map(blockerItem));
  fill(
    otherStart,
    el(
      "h3",
      {},
      `${sentenceCase(spanName(start, endAt(job, start)))}: ${signed(job.changes[start - 1])}`,
    ),
    blockers
      ? [el("b", { class: "invalid" }, "Blocked by"), blockers]
      : el("b", { class: "valid" }, "Nothing blocks it."),
  );
}

function blockerItem({ kind, words, noun, subject, isOfPair, period, amount }) {
  if (!subject) return words;
  if (isOfPair) return [`the ${noun} with `, jobLink(subject)];
  const side = kind === "resource_max" ? "above its maximum" : "below its minimum";
  return [
    link(`${subject.name} ${when(period)}`, () => follow({ resource: subject, period })),
    ` would be ${exact(amount)} ${side}`,
  ];
}

function resourceItem(job, { resource, amounts }) {
  const [least, most] = [Math.min(...amounts.filter(Boolean)), Math.max(...amounts)];
  const period = job.start + amounts.indexOf(most);
  const range = least === most ? exact(most) : `${exact(least)} to ${exact(most)}`;
  return [link(resource.name, () => follow({ resource, period })), `: ${range}`];
}

function ruleItems(job) {
  const source = (name) => [" ", el("code", {}, name)];
  return [
    ...job.windows
      .filter(({ isPin }) => !isPin)
      .map(({ first, last }) => `It may start from ${periodName(first)} to ${periodName(last)}.`),
    ...job.rules.map(({ name, words, partner, season, spans }) => {
      const apart = season === null ? "Kept apart." : `Never together in ${season}.`;
      const rule = spans.length ? apart : `${words}.`;
      return [jobLink(partner), ` (${whenOf(partner)})`, el("br", {}), rule, source(name)];
    }),
    ...new Set(job.limits.map((place) => plan.limits[place])),
    ...job.blackouts.flatMap(({ name, spans }) =>
      spans.map((span) => [`No work: ${spanName(...span)}.`, source(name)]),
    ),
  ];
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
