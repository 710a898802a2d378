/** The forms in the panel that add to the next changes file. */

import { button, el, options } from "dom";
import { drop, isCancelled, now, ofKind, put, windowOf } from "draft";
import { periods, plan, resources } from "plan";
import { describeChange, startInForce } from "next_plan";
import { lookAt, on, state } from "state";
import { periodName } from "words";

/** The largest number that a changes file may hold. */
const LARGEST = 1e15;

/** Brings the intervention's form that is open up to date. */
let refresh = () => {};
on("selection", () => (refresh = () => {}));
on("draft", () => refresh());
on("start", () => refresh());

export function jobEditor(job, onRefresh) {
  const { name } = job;
  const starts = periods.slice(0, job.changes.length);
  const window = windowOf(job);
  const at = periodField("pin-start", starts, state.start);
  const earliest = periodField("earliest", starts, window?.first ?? now());
  const latest = periodField("latest", starts, window?.last ?? starts.length);
  const note = el("div", { id: "edit-note", role: "status" });
  at.addEventListener("input", () => lookAt(Number(at.value)));

  const setWindow = (first, last) => {
    const fault = windowFault(job, first, last);
    if (fault) return complain(note, fault);
    put({ kind: "window", name, first, last });
  };
  const toggleCancelled = () => {
    const total = plan.jobs.length + plan.nextRun.changes.cancelled.length;
    if (isCancelled(job)) drop({ kind: "cancel", name });
    else if (ofKind("cancel").length + 1 < total) put({ kind: "cancel", name });
    else complain(note, "One intervention must be left to plan.");
  };
  const pin = button("Pin", () => setWindow(Number(at.value), Number(at.value)));
  const limit = button("Set window", () => setWindow(Number(earliest.value), Number(latest.value)));
  const cancel = button("", toggleCancelled);
  const release = button("Release", () => {
    drop({ kind: "window", name });
    pin.focus();
  });

  refresh = () => {
    const change = isCancelled(job) ? { kind: "cancel", name } : windowOf(job);
    at.value = state.start;
    cancel.textContent = isCancelled(job) ? "Keep it" : "Cancel it";
    pin.disabled = limit.disabled = isCancelled(job);
    release.hidden = !windowOf(job) || isCancelled(job);
    if (change) acknowledge(note, change);
    else note.replaceChildren();
    onRefresh();
  };
  refresh();
  return form(
    row(el("label", {}, "Start at", at), pin),
    row(
      el("label", {}, "Earliest start", earliest),
      el("label", {}, "Latest start", latest),
      limit,
    ),
    row(cancel, release),
    note,
  );
}

export function capacityEditor(resource, period) {
  const [first, last] = ["capacity-first", "capacity-last"].map((id) =>
    periodField(id, periods, period),
  );
  const amount = el("input", {
    id: "capacity",
    type: "number",
    step: "any",
    min: 0,
    max: LARGEST,
    required: true,
  });
  const note = el("div", { id: "edit-note", role: "status" });
  amount.value = resource.max[period - 1];
  const set = () => {
    const [from, to, max] = [first, last, amount].map(({ value }) => Number(value));
    if (!amount.reportValidity()) return;
    if (from > to) return complain(note, "The first period is after the last.");
    const change = {
      kind: "capacity",
      resource: resources.indexOf(resource),
      first: from,
      last: to,
      max,
    };
    put(change);
    acknowledge(note, change);
  };
  return form(
    row(el("label", {}, "From", first), el("label", {}, "To", last)),
    row(el("label", {}, "Maximum", amount), button("Set maximum", set)),
    note,
  );
}

function windowFault(job, first, last) {
  const begun = startInForce(job);
  if (begun !== null && begun < now())
    return `It began at ${periodName(begun)}, so it stays there.`;
  if (first > last) return "The earliest start is after the latest.";
  if (last < now()) return `Nothing can start before ${periodName(now())}, which is now.`;
  return null;
}

function complain(note, words) {
  note.replaceChildren(el("b", { class: "invalid" }, words));
}

function acknowledge(note, change) {
  const onward = el("a", { href: "#next-plan" }, "Get the file");
  note.replaceChildren(el("p", {}, `${describeChange(change)}. `, onward));
}

function periodField(id, choices, value) {
  const field = el("select", { id }, options(choices, periodName));
  field.value = Math.min(value, choices.length);
  return field;
}

function row(...children) {
  return el("div", { class: "controls" }, children);
}

function form(...children) {
  return el("div", { class: "editor" }, el("h3", {}, "In the next plan"), children);
}
