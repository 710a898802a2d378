/** The table's columns, by which the chart sorts too. A value that is not known is null. */

import { jobs, plan, statusNames } from "plan";
import { endName, figure, hasDates, lengthName, periodName, signed } from "words";

const collator = new Intl.Collator("en", { numeric: true });
/** A number, perhaps with a unit. A comma is decimal, unless three digits follow it. */
const NUMBER = /^[$€£]?\s?(-?\d+(?:[\s,]\d{3}(?!\d))*)(?:[.,](\d+))?\D*$/;

export function columns() {
  const text = (key, name, of) => ({ key, name, of, spell: String, isText: true });
  const amount = (key, name, of, spell) => ({ key, name, of, spell, isLargestFirst: true });
  const period = (key, name, spell) => ({
    key,
    name,
    of: (job) => job[key],
    spell: hasDates() ? spell : String,
  });
  const shift = (job) => (job.isPlaced && job.before !== null ? job.start - job.before : null);
  const length = (job) => (job.isPlaced ? job.end - job.start + 1 : null);
  const uses = (job) => job.loads.map(({ resource }) => resource.name).join(", ") || null;
  return [
    text("name", "Job", (job) => job.name),
    ...plan.columns.map((name, at) => text(`own-${at}`, name, (job) => job.columns[at] || null)),
    period("start", "Start", (value) => periodName(value)),
    period("end", "End", endName),
    amount("duration", "Length", length, hasDates() ? lengthName : String),
    jobs.some(shift) && { key: "shift", name: "Moved by", of: shift, spell: signed },
    amount("mean", "Mean risk", (job) => job.meanRisk, figure),
    amount("cost", "Cost", (job) => job.cost, figure),
    { key: "best", name: "Best move", of: (job) => job.bestMove?.change ?? null, spell: signed },
    text("status", "Status", (job) => statusNames(job) || null),
    text("resources", "Resources", uses),
  ].filter(Boolean);
}

function numberIn(text) {
  const [, whole, part] = NUMBER.exec(text) ?? [];
  if (whole === undefined) return NaN;
  if (/^-?0,/.test(whole)) return Number(whole.replace(",", "."));
  return Number(`${whole.replace(/[\s,]/g, "")}.${part ?? 0}`);
}

/** Unknown values come last in either direction, and ties go by start and end. */
export function sorted(list, column, isDescending) {
  let pairs = list.map((job) => [column.of(job), job]);
  const known = pairs.map(([value]) => value).filter((value) => value !== null);
  const hasNumbers = column.key.startsWith("own") && !known.map(numberIn).some(Number.isNaN);
  if (hasNumbers) pairs = pairs.map(([value, job]) => [value && numberIn(value), job]);
  const compare = (one, other) => {
    if (one === null || other === null) return (one === null) - (other === null);
    const order = column.isText && !hasNumbers ? collator.compare(one, other) : one - other;
    return isDescending ? -order : order;
  };
  return pairs
    .sort(([a, one], [b, other]) => compare(a, b) || one.start - other.start || one.end - other.end)
    .map(([, job]) => job);
}
