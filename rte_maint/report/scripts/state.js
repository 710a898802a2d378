/** What the parts of the page share, and the events by which they hear of a change. */

const listeners = { selection: [], start: [], shown: [], draft: [] };

export const state = {
  /** `{job}`, `{resource, period}`, `{period}` for the risk, `{violation}`, or null. */
  selection: null,
  /** The selections that led here. */
  trail: [],
  /** The start of the selected intervention that is being looked at. */
  start: 1,
  /** The interventions that pass the filters, in order. */
  shown: [],
};

export function on(event, listener) {
  listeners[event].push(listener);
}

export function emit(event) {
  for (const listener of listeners[event]) listener();
}

export function select(selection, trail = []) {
  Object.assign(state, { selection, trail, start: selection?.job?.start ?? 1 });
  emit("selection");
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
