/** The forms that add to the next changes file. */

import { describeChange, jobNamed } from "changes";
import { button, el, fill, link } from "dom";
import { about, draft, drop, isCancelled, now, ofKind, priceOf, progressOf, windowOf } from "draft";
import {
  answers,
  form,
  labelled,
  nameField,
  numberField,
  periodField,
  row,
  spanFields,
} from "fields";
import { startInForce } from "next_plan";
import { jobs, periods, resources } from "plan";
import { lookAt, on, state } from "state";
import { endName, periodName } from "words";

const RELATIONS = {
  after: "starts after",
  before: "ends before",
  together: "shares an outage with",
  apart: "never runs with",
};

/** Brings the intervention's form that is open up to date. */
let refresh = () => {};
on("selection", () => (refresh = () => {}));
on("draft", () => refresh());
on("start", () => refresh());

/** By the next run's `now`. Nobody can say that it has not, where it is due before that. */
export function hasBegun(job) {
  const [report, start] = [progressOf(job), startInForce(job)];
  return report ? report.started : start !== null && start < now();
}

export function jobEditor(job, onRefresh) {
  const { note, submit } = answers();
  const [body, made] = [el("div", {}), el("ul", { id: "job-changes" })];
  let wasBegun = null;
  refresh = () => {
    if (wasBegun !== hasBegun(job)) {
      wasBegun = hasBegun(job);
      fill(body, wasBegun ? progressFields(job, submit) : planningFields(job, submit));
      body.append(linkFields(job, submit));
    }
    for (const part of body.children) part.refresh?.();
    const remove = (change) => () => {
      drop(change);
      note.replaceChildren();
    };
    const item = (one) => el("li", {}, `${describeChange(one)}. `, link("Remove", remove(one)));
    const changes = about(job).filter(({ kind }) => kind !== "new");
    fill(made, changes.map(item));
    onRefresh();
  };
  refresh();
  return form(body, note, made);
}

function progressFields(job, submit) {
  const { name } = job;
  const report = progressOf(job);
  const start = periodField("real-start", report?.start ?? startInForce(job));
  const end = periodField("real-end", report?.end ?? job.end ?? start.value, periods, endName);
  const record = () => {
    const [first, last] = [Number(start.value), Number(end.value)];
    if (first > last) return submit("The end is before the start.");
    if (first > now()) return submit(`It cannot have started after now, ${periodName(now())}.`);
    submit({ kind: "progress", name, started: true, start: first, end: last });
  };
  return [
    el("p", {}, "It has begun, so it keeps its start."),
    row(labelled("Started", start), labelled("Last period of work", end)),
    row(
      button("Set end", record),
      button("Did not start", () => submit({ kind: "progress", name, started: false })),
    ),
  ];
}

function planningFields(job, submit) {
  const { name } = job;
  const starts = periods.slice(0, job.changes.length);
  const at = periodField("pin-start", state.start, starts);
  const earliest = periodField("earliest", windowOf(job)?.first ?? now(), starts);
  const latest = periodField("latest", windowOf(job)?.last ?? starts.length, starts);
  at.addEventListener("input", () => lookAt(Number(at.value)));
  const setWindow = (...fields) => {
    const [first, last] = fields.map(({ value }) => Number(value));
    if (first > last) return submit("The earliest start is after the latest.");
    if (last < now()) return submit(`Nothing can start before ${periodName(now())}, which is now.`);
    submit({ kind: "window", name, first, last, replace: windowOf(job)?.replace });
  };
  const toggleCancelled = () => {
    if (isCancelled(job)) drop({ kind: "cancel", name });
    else if (jobs.some((other) => other !== job && !isCancelled(other)))
      submit({ kind: "cancel", name });
    else submit("One intervention must be left to plan.");
  };
  const pin = button("Pin", () => setWindow(at, at));
  const limit = button("Set window", () => setWindow(earliest, latest));
  const cancel = button("", toggleCancelled);
  const pinning = row(labelled("Start at", at), pin, cancel);
  pinning.refresh = () => {
    at.value = state.start;
    cancel.textContent = isCancelled(job) ? "Keep it" : "Cancel it";
    pin.disabled = limit.disabled = isCancelled(job);
  };

  const price = numberField("deferral-price", priceOf(job) ?? job.price ?? "");
  const allow = () =>
    price.reportValidity() && submit({ kind: "optional", name, price: Number(price.value) });
  return [
    pinning,
    row(labelled("Earliest start", earliest), labelled("Latest start", latest), limit),
    folded("Blackout", blackoutFields("blackout", [name], submit)),
    folded(
      "Put off",
      el("p", {}, "The solver puts it off past the horizon if that gains more than the price."),
      row(labelled("Price", price), button("Allow putting off", allow)),
    ),
  ];
}

function linkFields(job, submit) {
  const choices = Object.entries(RELATIONS).map(([value, words]) => el("option", { value }, words));
  const [relation, partner] = [el("select", { id: "relation" }, choices), nameField("partner")];
  const least = numberField("min-gap", 0, { step: 1 });
  const most = numberField("max-gap", "", { step: 1, required: false, placeholder: "any" });
  const gaps = row(labelled("Free periods, at least", least), labelled("at most", most));
  const isLink = () => ["after", "before"].includes(relation.value);
  relation.addEventListener("input", () => (gaps.hidden = !isLink()));
  const add = () => {
    const other = jobNamed(partner.value.trim());
    if (!other || other === job) return submit("Choose another intervention from the list.");
    const names = relation.value === "after" ? [other.name, job.name] : [job.name, other.name];
    if (!isLink()) return submit({ kind: relation.value, names, keys: { names } });
    if (!least.reportValidity() || !most.reportValidity()) return;
    const [minGap, maxGap] = [Number(least.value), most.value === "" ? null : Number(most.value)];
    if (maxGap !== null && maxGap < minGap) return submit("The most is below the least.");
    const limits = {
      ...(minGap && { min_gap: minGap }),
      ...(maxGap !== null && { max_gap: maxGap }),
    };
    submit({ kind: "link", names, keys: { first: names[0], then: names[1], ...limits } });
  };
  return folded(
    "Link",
    row(labelled("It", relation), labelled("Intervention", partner)),
    gaps,
    row(button("Add link", add)),
  );
}

function blackoutFields(id, names, submit) {
  const [fields, withSpan] = spanFields(id, now());
  const add = () => {
    const keys = withSpan(names.length ? { names } : {});
    submit(typeof keys === "string" ? keys : { kind: "blackout", names, keys });
  };
  return row(fields, button(names.length ? "Add blackout" : "Stop all work", add));
}

function folded(heading, ...children) {
  return el("details", {}, el("summary", {}, heading), children);
}

export function capacityEditor(resource, period) {
  const { note, submit } = answers();
  const [fields, withSpan] = spanFields("capacity", period);
  const amount = numberField("capacity", resource.max[period - 1]);
  const change = { kind: "capacity", resource: resources.indexOf(resource) };
  const set = () =>
    amount.reportValidity() && submit(withSpan({ ...change, max: Number(amount.value) }));
  return form(row(fields), row(labelled("Maximum", amount), button("Set maximum", set)), note);
}

/** What concerns no one intervention of the plan. */
export function yearEditor() {
  const { note, submit } = answers("year-note");
  const [name, like] = [el("input", { id: "new-name", autocomplete: "off" }), nameField("like")];
  const add = () => {
    const wanted = name.value.trim().split(/\s+/).join(" ");
    const taken = [...jobs, ...ofKind("cancel"), ...draft.values()].map((one) => one.name);
    if (!wanted || taken.includes(wanted)) return submit("Give it a name of its own.");
    if (!jobNamed(like.value.trim())) return submit("Choose from the list what it is like.");
    submit({ kind: "new", name: wanted, like: like.value.trim() });
  };
  const names = jobs.map((job) => el("option", { value: job.name }));
  return [
    folded("New work", row(labelled("Name", name), labelled("Like", like), button("Add it", add))),
    folded("Blackout for all", blackoutFields("stop", [], submit)),
    note,
    el("datalist", { id: "job-names" }, names),
  ];
}
