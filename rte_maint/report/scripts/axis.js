/** The axis over each chart and the lines behind it, for the periods that are in view. */

import { byId, el, fill } from "dom";
import { days, months } from "months";
import { numPeriods, periods, plan } from "plan";
import { emit, on, state } from "state";
import { horizon, mark } from "tracks";
import { hasDates, isDaily, spanName } from "words";

const STEPS = [1, 2, 4, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];
/** The pixels that a label needs. */
const ROOM = { period: 34, day: 17, month: 27, initial: 12 };
const PAPER_PIXELS = 480;
const MOST_SEASON_ROWS = 4;
const SEASON_COLOURS = 4;
const MONDAY = 1;

const { view } = state;
let lines = [];

export function setUpAxes() {
  new ResizeObserver(() => drawAxes()).observe(byId("filters"));
  addEventListener("beforeprint", () => drawAxes(PAPER_PIXELS));
  addEventListener("afterprint", () => drawAxes());
  on("plan", () => Object.assign(view, { first: 0, last: 0 }));
  on("selection", drawBands);
}

export function zoom(first, last) {
  if (first === view.first && last === view.last) return;
  Object.assign(view, { first, last });
  const variables = { periods: numPeriods, "view-first": first, "view-last": last };
  for (const { style } of document.querySelectorAll("#chart, .lanes")) {
    for (const [name, value] of Object.entries(variables)) style.setProperty(`--${name}`, value);
  }
  drawAxes();
  emit("zoom");
}

function drawAxes(pixels = byId("risk").querySelector(".axis .track")?.clientWidth) {
  const scale = (pixels || PAPER_PIXELS) / (view.last - view.first + 1);
  const rows = hasDates() ? [monthTicks(scale), dayTicks(scale)] : [periodTicks(scale)];
  const labelled = rows[0].map(({ year }) => year).filter(Boolean);
  const years = [...new Set([labelled[0], labelled.at(-1)])];
  lines = rows[0].map(({ from }) => from);
  for (const axis of document.querySelectorAll(".axis")) {
    const tag = axis.tagName === "TR" ? "th" : "div";
    const unit = el("span", {}, hasDates() ? years.join(" to ") : "Period");
    const ticks = rows.filter((row) => row.length).map(drawTicks);
    fill(
      axis,
      el(tag, { class: "label" }, unit, tag === "th" && el("small", {}, "Cost")),
      el(tag, { class: "track" }, seasonRows().map(drawSeasons), ticks),
    );
  }
  drawBands();
}

/** Behind the rows: the past, the selected periods, and a line at each month or tick. */
function drawBands() {
  const { period, violation } = state.selection ?? {};
  const span = violation?.periods ?? (period && [period, period]);
  for (const band of document.querySelectorAll(".band")) {
    const past = plan.now > 1 && mark("past", 1, plan.now - 1);
    const rules = lines.map((at) => mark("divider", at, at));
    fill(band, horizon(past, rules, span && mark("picked", ...span)));
  }
}

/** A tick has its `words`, and runs `from` one place up `to` another. */
function drawTicks(ticks, row) {
  const marks = ticks.map(({ from, to, words }) => mark("tick", from, to - 1, false, words));
  return el("div", { class: row ? "ticks minor" : "ticks" }, horizon(marks));
}

function periodTicks(scale) {
  const step = STEPS.find((one) => one * scale >= ROOM.period) ?? numPeriods;
  return periods
    .filter((one) => one >= view.first && one <= view.last && (one - view.first) % step === 0)
    .map((from) => {
      const hasRoom = from === view.first || (view.last + 1 - from) * scale >= ROOM.day;
      return { from, to: from + step, words: hasRoom && String(from) };
    });
}

/** A month with little room has only its initial, or no label. */
function monthTicks(scale) {
  return months()
    .filter(({ from, to }) => to > view.first && from < view.last + 1)
    .map(({ name, ...month }) => {
      const [from, to] = [Math.max(month.from, view.first), Math.min(month.to, view.last + 1)];
      const pixels = (to - from) * scale;
      const words = pixels >= ROOM.initial && name.slice(0, pixels < ROOM.month ? 1 : 3);
      return { from, to, words, year: words && name.slice(-4) };
    });
}

/** Each day if there is room, or else the first of each week, or else none. */
function dayTicks(scale) {
  const isEach = isDaily() && scale >= ROOM.day;
  const step = isDaily() && !isEach ? 7 : 1;
  if (step * scale < ROOM.day) return [];
  return days()
    .filter(({ at }) => at >= view.first && at <= view.last && Number.isInteger(at))
    .filter(({ date }) => step === 1 || date.getUTCDay() === MONDAY)
    .map(({ date, at }) => ({ from: at, to: at + step, words: String(date.getUTCDate()) }));
}

/** Seasons that share no period share a row. */
function seasonRows() {
  const rows = [];
  const meet = (one, other) =>
    one.spans.some(([a, b]) => other.spans.some(([c, d]) => a <= d && c <= b));
  for (const season of plan.seasons.filter(({ spans }) => spans.length)) {
    const row = rows.find((others) => !others.some((other) => meet(season, other)));
    if (row) row.push(season);
    else if (rows.length < MOST_SEASON_ROWS) rows.push([season]);
  }
  return rows;
}

function drawSeasons(row) {
  const bands = row.map((season) => {
    const kind = `season colour-${plan.seasons.indexOf(season) % SEASON_COLOURS}`;
    return season.spans
      .filter(([first, last]) => first <= view.last && last >= view.first)
      .map(([first, last]) => {
        const title = `Season ${season.name}: ${spanName(first, last)}`;
        const inView = [Math.max(first, view.first), Math.min(last, view.last)];
        return mark(kind, ...inView, title, season.name);
      });
  });
  return el("div", { class: "seasons" }, horizon(bands));
}
