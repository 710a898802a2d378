/** The objective and the bound against the run's time. */

import { byId, el, svg } from "dom";
import { plan } from "plan";
import { exact, short } from "words";

const SIZE = 100;
const LINES = { objective: "objective", bound: "quantile" };

export function drawHistory() {
  const points = plan.history.filter(({ seconds }) => seconds !== null);
  const values = points
    .flatMap(({ objective, bound }) => [objective, bound])
    .filter((one) => one !== null);
  if (!values.length) return byId("history")?.remove();
  const low = values.reduce((one, other) => Math.min(one, other));
  const high = values.reduce((one, other) => Math.max(one, other));
  const end = points.at(-1).seconds;

  const line = ([key, kind]) => {
    const steps = points
      .filter((point) => point[key] !== null)
      .map((point, index) => {
        const x = (SIZE * point.seconds) / (end || 1);
        const y = high > low ? (SIZE * (high - point[key])) / (high - low) : SIZE / 2;
        return index ? `H${x}V${y}` : `M${x} ${y}`;
      });
    return (
      steps.length > 0 && svg("path", { class: `line ${kind}`, d: `${steps.join("")}H${SIZE + 1}` })
    );
  };
  const scale = (kind, ...labels) =>
    el(
      "div",
      { class: kind },
      labels.map((text) => el("small", {}, text)),
    );
  const attributes = {
    viewBox: `0 0 ${SIZE} ${SIZE}`,
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": "Objective and bound over time",
  };
  byId("history").append(
    el(
      "div",
      { class: "progress" },
      scale("values", exact(high), exact((high + low) / 2), exact(low)),
      svg("svg", attributes, Object.entries(LINES).map(line)),
      scale("times", ...[0, end / 2, end].map((seconds) => `${short(seconds)} s`)),
    ),
  );
}
