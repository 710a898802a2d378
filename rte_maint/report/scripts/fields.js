/** The parts of which the editors are made. */

import { describeChange } from "changes";
import { el, options } from "dom";
import { put } from "draft";
import { periods } from "plan";
import { periodName } from "words";

/** The largest number that a changes file may hold. */
const LARGEST = 1e15;

export function periodField(id, value, choices = periods, nameOf = periodName) {
  const field = el("select", { id }, options(choices, nameOf));
  field.value = Math.min(value, choices.length);
  return field;
}

export function numberField(id, value, attributes = {}) {
  const kind = { type: "number", step: "any", min: 0, max: LARGEST, required: true };
  return Object.assign(el("input", { id, ...kind, ...attributes }), { value });
}

/** It suggests the names of the interventions. */
export function nameField(id) {
  return el("input", { id, list: "job-names", autocomplete: "off", placeholder: "Name" });
}

export const labelled = (words, field) => el("label", {}, words, field);
export const row = (...children) => el("div", { class: "controls" }, children);

export function form(...children) {
  return el("div", { class: "editor" }, el("h3", {}, "In the next plan"), children);
}

/** Where an editor answers. `submit` takes a change, or else the words for what is wrong. */
export function answers(id = "edit-note") {
  const note = el("div", { id, role: "status" });
  const submit = (change) => {
    if (typeof change === "string") {
      return note.replaceChildren(el("b", { class: "invalid" }, change));
    }
    put(change);
    const onward = !note.closest("#next-plan") && el("a", { href: "#next-plan" }, "Get the file");
    note.replaceChildren(el("p", {}, `${describeChange(change)}. `, onward));
  };
  return { note, submit };
}

/** Two fields, and the function that adds their periods to a change. */
export function spanFields(id, period) {
  const [first, last] = ["first", "last"].map((end) => periodField(`${id}-${end}`, period));
  const withSpan = (change) => {
    const span = { first: Number(first.value), last: Number(last.value) };
    return span.first > span.last ? "The first period is after the last." : { ...change, ...span };
  };
  return [[labelled("From", first), labelled("To", last)], withSpan];
}
