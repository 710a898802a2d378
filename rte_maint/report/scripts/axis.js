/** The axis over each chart, with the seasons and dates, and the zoom that all tracks share. */

import { byId, el, fill } from "dom";
import { numPeriods, plan } from "plan";
import { on, state } from "state";
import { horizon, mark } from "tracks";
import { hasDates, spanName } from "words";

const TICK_STEPS = [1, 2, 4, 5, 7, 10, 14, 20, 28, 50, 100, 200, 500, 1000, 2000, 5000];
const TICK_PIXELS = hasDates ? 66 : 34;
/** Of the room between two ticks, what the label itself takes. */
const LABEL_SHARE = hasDates ? 0.95 : 0.75;
const PAPER_PIXELS = 480;
const MOST_SEASON_ROWS = 4;
const SEASON_COLOURS = 4;

const frames = [...document.querySelectorAll("#chart, .lanes")];
const view = { first: 1, last: numPeriods, step: null };

export function setUpAxes() {
  setOnFrames({ periods: numPeriods, now: plan.now });
  zoom(1, numPeriods, true);
  new ResizeObserver(() => drawAxes()).observe(byId("scroller"));
  addEventListener("beforeprint", () => drawAxes(PAPER_PIXELS));
  addEventListener("afterprint", () => drawAxes());
  on("selection", () => {
    const { period, violation } = state.selection ?? {};
    const span = violation?.periods ?? (period && [period, period]);
    for (const band of document.querySelectorAll(".band"))
      fill(band, span && horizon(mark("picked", ...span)));
  });
}

export function zoom(first, last, isForced = false) {
  if (!isForced && first === view.first && last === view.last) return;
  Object.assign(view, { first, last, step: null });
  setOnFrames({ "view-first": first, "view-last": last });
  drawAxes();
}

function setOnFrames(variables) {
  for (const { style } of frames) {
    for (const [name, value] of Object.entries(variables)) style.setProperty(`--${name}`, value);
  }
}

function trackPixels() {
  return document.querySelector("#risk .axis .track")?.clientWidth || PAPER_PIXELS;
}

function drawAxes(pixels = trackPixels()) {
  const least = (TICK_PIXELS * (view.last - view.first + 1)) / pixels;
  const step = TICK_STEPS.find((one) => one >= least) ?? numPeriods;
  if (step === view.step) return;
  view.step = step;
  setOnFrames({ step });
  const rows = seasonRows();
  for (const axis of document.querySelectorAll(".axis")) {
    const tag = axis.tagName === "TR" ? "th" : "div";
    fill(
      axis,
      el(
        tag,
        { class: "label" },
        el("span", {}, "Period"),
        tag === "th" && el("small", {}, "Cost"),
      ),
      el(tag, { class: "track" }, rows.map(drawSeasons), drawTicks(step, least)),
    );
  }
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
        return mark(
          kind,
          Math.max(first, view.first),
          Math.min(last, view.last),
          title,
          season.name,
        );
      });
  });
  return el("div", { class: "seasons" }, horizon(bands));
}

/** A label takes the room of `least` periods, so the last tick may go without. */
function drawTicks(step, least) {
  const ticks = [];
  for (let period = view.first; period <= view.last; period += step) {
    if (period > view.first && view.last - period + 1 < least * LABEL_SHARE) break;
    const date = hasDates && el("small", {}, plan.firstDays[period - 1]);
    ticks.push(mark("tick", period, period + step - 1, false, String(period), date));
  }
  return el("div", { class: hasDates ? "ticks dated" : "ticks" }, horizon(ticks));
}
