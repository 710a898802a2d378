/** What the panel says of the grid. `grid_data.py` describes the fields. */

import { el, fill, link, list } from "dom";
import { plan, runsIn } from "plan";
import { follow } from "state";
import { counted, lengthName, signed } from "words";

const HOURS = 24;
const SAVINGS_SHOWN = 8;

/** A saved page has all `periods` and `pairs`. `rte-plan` works out each when it is asked for. */
export const gridSource = { find: async (key, index) => plan.grid[key][index] };

export function periodOnGrid(period) {
  return whenFound("periods", period - 1, (found) => describePeriod(period, found));
}

export function jobOnGrid(job) {
  return whenFound("pairs", plan.jobs.indexOf(job), (found) => describePairs(job, found));
}

function whenFound(key, index, describe) {
  if (!plan.grid) return false;
  const [element, shown] = [el("div", { id: "on-grid" }), plan];
  gridSource.find(key, index).then((found) => {
    if (found && plan === shown) fill(element, describe(found));
  });
  return element;
}

function describePeriod(period, { surplus, numRows, numOverloads, overloads, feeds, usualFeeds }) {
  const numOut = plan.jobs.filter((job) => runsIn(job, period)).length;
  const more = numOverloads - overloads.length;
  const sentence = ([loss, asset, worst, added, count, hours]) =>
    (loss === null
      ? `As things stand, ${asset} is overloaded`
      : `Losing ${loss} overloads ${asset}`) +
    ` by up to ${worst} MW${when(count, numRows, hours)}. From the outages: ${signed(added)} MW on average.`;
  return [
    numOut > 1 &&
      el(
        "p",
        {},
        `Together the outages risk ${Math.abs(surplus)} MW ${surplus < 0 ? "less" : "more"} `,
        `than apart. Up to ${plan.grid.tolerance} MW more is tolerated.`,
      ),
    el("h3", {}, "Load on a single feed"),
    list(
      feeds.map(([loss, buses, load]) =>
        loss === null
          ? `${buses}: ${load} MW is cut off.`
          : `${buses}: ${load} MW hangs on ${loss}.`,
      ),
    ) || el("p", {}, "The outages put none there."),
    usualFeeds > 0 && el("p", {}, `With nothing out, ${usualFeeds} MW hangs on one.`),
    el("h3", {}, "Overloads"),
    list(overloads.map(sentence)) || el("p", {}, "No single loss overloads a branch."),
    more > 0 && el("p", {}, `And ${more} more, to which the outages add less.`),
  ];
}

function describePairs(job, { splits, overloads, savings }) {
  const clashes = [
    ...splits.map((other) => [linkTo(other), ": together they split the grid."]),
    ...overloads.map(([other, surplus, count]) => [
      linkTo(other),
      `: up to ${surplus} MW more than apart, and past the tolerance for ${lengthName(count)}.`,
    ]),
  ];
  const cheaper = savings.slice(0, SAVINGS_SHOWN).map(([other, saving]) => {
    const runsToo = job.isPlaced && runsIn(plan.jobs[other], job.start, job.end);
    return [linkTo(other), `: ${saving} MW less than apart${runsToo ? ", as planned" : ""}.`];
  });
  const scope = job.isPlaced ? "Where it is planned" : "In the rest of the year";
  return [
    clashes.length > 0 && [
      el("h3", {}, `${scope}, it cannot run with`),
      list(clashes, { id: "clashes" }),
    ],
    cheaper.length > 0 && [el("h3", {}, "It is cheaper with"), list(cheaper, { id: "savings" })],
  ];
}

function linkTo(index) {
  const job = plan.jobs[index];
  return link(job.name, () => follow({ job }));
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
