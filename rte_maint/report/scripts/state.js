/** What the parts of the page share, and the events by which they hear of a change. */

const listeners = { plan: [], selection: [], start: [], shown: [], zoom: [], trial: [] };

export const state = {
  /** `{job}`, `{resource, period}`, `{period, rankedBy}` for the risk, `{violation}`, or null. */
  selection: null,
  /** The selections that led here. */
  trail: [],
  /** The start of the selected job that is being looked at. */
  start: 1,
  /** The jobs that pass the filters, in order. */
  shown: [],
  /** The periods that the charts show. */
  view: { first: 1, last: 1 },
  /** In `rte-plan`: the plan with some jobs moved by hand, as `app/trial.py` gives it. */
  trial: null,
};

export function on(event, listener) {
  listeners[event].push(listener);
}

export function emit(event, detail) {
  for (const listener of listeners[event]) listener(detail);
}

/** A selection that is only kept over a new plan takes no focus, and scrolls nothing. */
export function select(selection, trail = [], isKept = false) {
  Object.assign(state, { selection, trail, start: selection?.job?.start ?? 1 });
  emit("selection", isKept);
}

/** Selects, and keeps the way back. */
export function follow(selection) {
  select(selection, [...state.trail, state.selection]);
}

export function goBack() {
  select(state.trail.at(-1), state.trail.slice(0, -1));
}

export function lookAt(start) {
  state.start = start;
  emit("start");
}
