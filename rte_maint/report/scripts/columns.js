/** The table's columns, by which the chart sorts too. A value that is not known is null. */

import { jobs, plan } from "plan";
import { statusNames } from "statuses";
import { endName, figure, periodName, signed } from "words";

const collator = new Intl.Collator("en", { numeric: true });
const plain = (value) => String(value);
const hasBaseline = jobs.some((job) => job.before !== null);

export const COLUMNS = [
  { key: "name", name: "Intervention", of: (job) => job.name, spell: plain, isText: true },
  ...plan.columns.map((name, at) => ({
    key: `own-${at}`,
    name,
    of: (job) => job.columns[at] || null,
    spell: plain,
    isText: true,
  })),
  { key: "start", name: "Start", of: (job) => job.start, spell: (value) => periodName(value) },
  { key: "end", name: "End", of: (job) => job.end, spell: endName },
  {
    key: "duration",
    name: "Duration",
    of: (job) => (job.isPlaced ? job.end - job.start + 1 : null),
    spell: plain,
    isLargestFirst: true,
  },
  hasBaseline && {
    key: "shift",
    name: "Moved by",
    of: (job) => (job.isMoved && job.isPlaced && !job.wasDeferred ? job.start - job.before : null),
    spell: (value) => signed(value),
  },
  {
    key: "mean",
    name: "Mean risk",
    of: (job) => job.meanRisk,
    spell: figure,
    isLargestFirst: true,
  },
  { key: "cost", name: "Cost", of: (job) => job.cost, spell: figure, isLargestFirst: true },
  {
    key: "best",
    name: "Best move",
    of: (job) => job.bestMove?.change ?? null,
    spell: (value) => signed(value, figure),
  },
  {
    key: "status",
    name: "Status",
    of: (job) => statusNames(job) || null,
    spell: plain,
    isText: true,
  },
  {
    key: "resources",
    name: "Resources",
    of: (job) => job.loads.map(({ resource }) => resource.name).join(", ") || null,
    spell: plain,
    isText: true,
  },
].filter(Boolean);

/** Unknown values come last in either direction, and ties go by start and end. */
export function sorted(list, column, isDescending) {
  const compare = (one, other) => {
    if (one === null || other === null) return (one === null) - (other === null);
    return (column.isText ? collator.compare(one, other) : one - other) * (isDescending ? -1 : 1);
  };
  return list
    .map((job) => [column.of(job), job])
    .sort(([a, one], [b, other]) => compare(a, b) || one.start - other.start || one.end - other.end)
    .map(([, job]) => job);
}
