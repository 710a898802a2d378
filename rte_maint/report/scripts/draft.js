/** The next changes file: the changes that the page was made with, and the edits made on it. */

import { plan } from "plan";
import { emit } from "state";

const { changes } = plan.nextRun;

/** Each change under a key, which a later change of the same thing takes over. */
export const kept = new Map(
  [
    ...(changes.now > 1 ? [{ kind: "now", period: changes.now }] : []),
    ...changes.cancelled.map((name) => ({ kind: "cancel", name })),
    ...changes.capacities.map((one, order) => ({ kind: "capacity", order, ...one })),
    ...changes.windows.map(([name, [first, last]]) => ({ kind: "window", name, first, last })),
  ].map((change) => [keyOf(change), change]),
);
export const draft = new Map(kept);
let nextOrder = changes.capacities.length;

function keyOf({ kind, name, order }) {
  return `${kind} ${name ?? order ?? ""}`;
}

export function put(change) {
  const entry = change.kind === "capacity" ? { ...change, order: nextOrder++ } : change;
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

export function ofKind(kind) {
  return [...draft.values()].filter((change) => change.kind === kind);
}

export const now = () => draft.get(keyOf({ kind: "now" }))?.period ?? 1;
export const windowOf = ({ name }) => draft.get(keyOf({ kind: "window", name }));
export const isCancelled = ({ name }) => draft.has(keyOf({ kind: "cancel", name }));

export function isPinned(job) {
  const window = windowOf(job);
  return window !== undefined && window.first === window.last;
}
