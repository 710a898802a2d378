/** Everything that lies along the periods. The styles place it from `--first` and `--last`. */

import { clamp, el, svg } from "dom";
import { numPeriods } from "plan";
import { periodName } from "words";

const HEIGHT = 100;
const PAGE_PERIODS = 10;
const KEY_STEPS = {
  ArrowRight: 1,
  ArrowUp: 1,
  ArrowLeft: -1,
  ArrowDown: -1,
  PageUp: PAGE_PERIODS,
  PageDown: -PAGE_PERIODS,
  End: Infinity,
  Home: -Infinity,
};

export function mark(kind, first, last, title = false, ...children) {
  return el(
    "i",
    { class: `mark ${kind}`, style: `--first:${first};--last:${last}`, title },
    children,
  );
}

export function marks(kind, spans, title = false) {
  return spans.map(([first, last]) => mark(kind, first, last, title));
}

/** The whole horizon. Zooming widens it behind its track. */
export function horizon(...children) {
  return el("div", { class: "horizon" }, children);
}

export function lane(kind, label, ...children) {
  return el(
    "div",
    { class: `lane ${kind}` },
    el("div", { class: "label" }, label),
    el("div", { class: "track" }, horizon(children)),
  );
}

/** Draws values by period, on a scale that holds zero and all of `extent`. */
export function plot(extent) {
  const low = extent.reduce((one, other) => Math.min(one, other), 0);
  const high = extent.reduce((one, other) => Math.max(one, other), 0);
  const y = (value) => (HEIGHT * (high - value)) / (high - low || 1) || 0;
  const clipped = (value) => clamp(y(value), -HEIGHT, 2 * HEIGHT).toFixed(2);
  const path = (kind, parts) => svg("path", { class: kind, d: parts.join("") });
  return {
    low,
    high,
    /** `least` is the share of the height that keeps a small value in sight. */
    bars: (kind, values, isDrawn = () => true, least = 0) =>
      path(
        `area ${kind}`,
        values.map((value, index) => {
          if (!value || !isDrawn(index + 1)) return "";
          const rise = Math.sign(value) * Math.max(Math.abs(y(value) - y(0)), least * HEIGHT);
          return `M${index} ${y(0).toFixed(2)}h1v${(-rise).toFixed(2)}h-1z`;
        }),
      ),
    steps: (kind, values, isDrawn = () => true) =>
      path(
        `line ${kind}`,
        values.map((value, index) => {
          if (!isDrawn(index + 1)) return "";
          return `${index && isDrawn(index) ? "V" : `M${index} `}${clipped(value)}h1`;
        }),
      ),
    draw: (...paths) =>
      svg(
        "svg",
        {
          viewBox: `0 0 ${numPeriods} ${HEIGHT}`,
          preserveAspectRatio: "none",
          "aria-hidden": "true",
        },
        paths,
      ),
  };
}

/** How many periods lie to the left of the pointer, with the part of the one under it. */
export function placeOf(track, event) {
  const { left, width } = track.firstChild.getBoundingClientRect();
  return ((event.clientX - left) / width) * numPeriods;
}

export function periodAt(track, event) {
  return clamp(Math.ceil(placeOf(track, event)), 1, numPeriods);
}

/**
 * Lets a pointer and the arrow keys pick one of a lane's first `count` periods.
 * Returns the function that shows a period as picked, or none for null.
 */
export function picker(element, { label, count = numPeriods, describe, pick }) {
  const track = element.querySelector(".track");
  const cursor = mark("cursor", 1, 1);
  let current = 1;
  const show = (period) => {
    cursor.hidden = period === null;
    current = period ?? current;
    cursor.style.cssText = `--first:${current};--last:${current}`;
    track.setAttribute("aria-valuenow", current);
    track.setAttribute("aria-valuetext", text(current));
  };
  const text = (period) => `${periodName(period)}: ${describe(period)}`;
  const under = (event) => Math.min(periodAt(track, event), count);

  track.firstChild.append(cursor);
  Object.assign(track, { tabIndex: 0, role: "slider", ariaLabel: label });
  Object.assign(track, { ariaValueMin: 1, ariaValueMax: count });
  track.addEventListener("click", (event) => pick(under(event)));
  track.addEventListener("pointermove", (event) => (track.title = text(under(event))));
  track.addEventListener("keydown", (event) => {
    if (!(event.key in KEY_STEPS) && event.key !== "Enter") return;
    event.preventDefault();
    pick(clamp(current + (KEY_STEPS[event.key] ?? 0), 1, count));
    if (event.key === "Enter") document.getElementById("panel").focus();
  });
  show(null);
  return show;
}
