/** What may be said of an intervention. The key is its class in the styles. */

import { hasNotStarted, isCancelled, isPinned, priceOf, progressOf, windowOf } from "draft";

export const STATUSES = [
  { key: "moved", name: "Moved", holds: (job) => job.isMoved, isAlwaysOffered: true },
  { key: "pinned", name: "Pinned", holds: isPinned, isAlwaysOffered: true },
  {
    key: "violation",
    name: "In violation",
    holds: (job) => job.violations.length > 0,
    isAlwaysOffered: true,
  },
  { key: "windowed", name: "In a window", holds: (job) => !!windowOf(job) && !isPinned(job) },
  { key: "begun", name: "Begun", holds: (job) => job.isBegun },
  { key: "new", name: "New", holds: (job) => job.isNew },
  { key: "late", name: "Did not start", holds: hasNotStarted },
  { key: "reported", name: "Progress reported", holds: (job) => !!progressOf(job)?.started },
  {
    key: "linked",
    name: "Linked",
    holds: (job) => job.rules.some(({ season }) => season === null),
  },
  {
    key: "optional",
    name: "May be put off",
    holds: (job) => !job.isDeferred && !job.isBegun && (priceOf(job) ?? job.price) !== null,
  },
  { key: "deferred", name: "Put off", holds: (job) => job.isDeferred },
  { key: "cancelled", name: "To be cancelled", holds: isCancelled },
];

export function statusesOf(job) {
  return STATUSES.filter(({ holds }) => holds(job));
}

export function statusNames(job) {
  return statusesOf(job)
    .map(({ name }) => name.toLowerCase())
    .join(", ");
}
