/** The next changes file: the changes that the page was made with, and the edits made on it. */

import { plan } from "plan";
import { emit } from "state";

/** A file may have many of these. Of the other kinds, it has one for each name. */
const REPEATED = ["capacity", ...Object.keys(plan.nextRun.ruleKinds)];
let nextOrder = 0;

const given = plan.nextRun.changes.map(numbered);
/** Reports that a job has not started, which this plan has answered with a new start. */
export const spent = given.filter(({ isSpent }) => isSpent);
/** Each change under a key, which a later change of the same thing takes over. */
export const kept = new Map(
  given.filter(({ isSpent }) => !isSpent).map((change) => [keyOf(change), change]),
);
export const draft = new Map(kept);

function numbered(change) {
  return REPEATED.includes(change.kind) ? { ...change, order: nextOrder++ } : change;
}

function keyOf({ kind, name, order }) {
  return `${kind} ${name ?? order ?? ""}`;
}

export function put(change) {
  const entry = numbered(change);
  draft.set(keyOf(entry), entry);
  emit("draft");
}

export function drop(change) {
  draft.delete(keyOf(change));
  emit("draft");
}

export function undo(change) {
  const key = keyOf(change);
  if (kept.has(key)) draft.set(key, kept.get(key));
  else draft.delete(key);
  emit("draft");
}

/** What differs from the changes that the page was made with. */
export function edits() {
  return [
    ...[...draft].filter(([key, change]) => kept.get(key) !== change).map(([, change]) => change),
    ...[...kept].filter(([key]) => !draft.has(key)).map(([, one]) => ({ ...one, isDropped: true })),
  ];
}

/** Where two capacities overlap, the later one holds, so their order is kept. */
export function ofKind(kind) {
  const changes = [...draft.values()].filter((change) => change.kind === kind);
  return changes.sort((one, other) => (one.order ?? 0) - (other.order ?? 0));
}

/** The changes that name an intervention. */
export function about({ name }) {
  return [...draft.values()].filter((one) => one.name === name || one.names?.includes(name));
}

export const now = () => draft.get(keyOf({ kind: "now" }))?.period ?? 1;
export const windowOf = ({ name }) => draft.get(keyOf({ kind: "window", name }));
export const progressOf = ({ name }) => draft.get(keyOf({ kind: "progress", name }));
export const priceOf = ({ name }) => draft.get(keyOf({ kind: "optional", name }))?.price;
export const isCancelled = ({ name }) => draft.has(keyOf({ kind: "cancel", name }));

export function isPinned(job) {
  const window = windowOf(job);
  return window !== undefined && window.first === window.last;
}

export function hasNotStarted(job) {
  const reports = [progressOf(job), ...spent.filter(({ name }) => name === job.name)];
  return reports.find(Boolean)?.started === false;
}
