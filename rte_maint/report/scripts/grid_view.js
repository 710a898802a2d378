/** What the panel says of the grid. `grid_data.py` describes the fields. */

import { el, link } from "dom";
import { plan, runsIn } from "plan";
import { follow } from "state";
import { counted, signed } from "words";

const HOURS = 24;
const SAVINGS_SHOWN = 8;

export function periodOnGrid(period) {
  if (!plan.grid) return false;
  const { surplus, numRows, numOverloads, overloads, feeds, usualFeeds } =
    plan.grid.periods[period - 1];
  const numOut = plan.jobs.filter((job) => runsIn(job, period)).length;
  const more = numOverloads - overloads.length;
  const sentence = ([loss, asset, worst, added, count, hours]) =>
    (loss === null
      ? `As things stand, ${asset} is overloaded`
      : `Losing ${loss} overloads ${asset}`) +
    ` by up to ${worst} MW${when(count, numRows, hours)}. From the outages: ${signed(added)} MW on average.`;
  return el(
    "div",
    { id: "on-grid" },
    numOut > 1 &&
      el(
        "p",
        {},
        `Together the outages risk ${Math.abs(surplus)} MW ${surplus < 0 ? "less" : "more"} `,
        `than apart. Up to ${plan.grid.tolerance} MW more is tolerated.`,
      ),
    el("h3", {}, "Overloads"),
    items(overloads.map(sentence)) || el("p", {}, "No single loss overloads a branch."),
    more > 0 && el("p", {}, `And ${more} more, to which the outages add less.`),
    el("h3", {}, "Load on a single feed"),
    items(
      feeds.map(([loss, buses, load]) =>
        loss === null
          ? `${buses}: ${load} MW is cut off.`
          : `${buses}: ${load} MW hangs on ${loss}.`,
      ),
    ) || el("p", {}, "The outages put none there."),
    usualFeeds > 0 && el("p", {}, `With nothing out, ${usualFeeds} MW hangs on one.`),
  );
}

export function jobOnGrid(job) {
  if (!plan.grid) return false;
  const { splits, overloads, savings } = plan.grid.pairs[plan.jobs.indexOf(job)];
  const clashes = [
    ...splits.map((other) => [linkTo(other), ": together they split the grid."]),
    ...overloads.map(([other, surplus, count]) => [
      linkTo(other),
      `: up to ${surplus} MW more than apart, and past the tolerance in ${counted(count, "period")}.`,
    ]),
  ];
  const cheaper = savings.slice(0, SAVINGS_SHOWN).map(([other, saving]) => {
    const runsToo = job.isPlaced && runsIn(plan.jobs[other], job.start, job.end);
    return [linkTo(other), `: ${saving} MW less than apart${runsToo ? ", as planned" : ""}.`];
  });
  const scope = job.isPlaced ? "In its planned periods" : "In the rest of the year";
  return [
    clashes.length > 0 && [el("h3", {}, `${scope}, it cannot run with`), items(clashes, "clashes")],
    cheaper.length > 0 && [el("h3", {}, "It is cheaper with"), items(cheaper, "savings")],
  ];
}

function linkTo(index) {
  const job = plan.jobs[index];
  return link(job.name, () => follow({ job }));
}

function items(lines, id) {
  const entries = lines.map((line) => el("li", {}, line));
  return lines.length > 0 && el("ul", id ? { id } : {}, entries);
}

/** Hours that follow each other make one range. */
function when(count, numRows, hours) {
  if (!hours.length) return "";
  const clock = (hour) => `${hour}:00`;
  const ranges = hours
    .filter((hour) => !hours.includes(hour - 1))
    .map((first) => {
      const last = hours.find((hour) => hour >= first && !hours.includes(hour + 1));
      return first === last ? clock(first) : `${clock(first)} to ${clock(last + 1)}`;
    });
  const times = hours.length === HOURS ? "any hour" : ranges.join(", ");
  return `, at ${times} (${count} of ${counted(numRows, "scenario")})`;
}
