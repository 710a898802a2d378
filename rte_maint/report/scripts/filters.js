/** Which jobs and periods the chart and the table show, and in which order. */

import { zoom } from "axis";
import { columns, sorted } from "columns";
import { button, byId, el, fill, link, options } from "dom";
import { months } from "months";
import { jobs, loadOf, numPeriods, periods, plan, resources, runsIn } from "plan";
import { matcher } from "search";
import { emit, on, select, state } from "state";
import { counted, endName, hasDates, isDaily, periodName, spanName } from "words";

const [form, search, resource, month, first, last, sort] =
  "filters search resource month first last sort".split(" ").map(byId);
const reverseBox = checkbox("reverse", "Reverse order");
/** With `now`, the page opens on a quarter of a year. */
const COMING = { days: 91, weeks: 13 };

let boxes = [];
/** Those that a selection has led to: `{jobs, words}`, and any `violation` that they are in. */
let group = null;
/** Whether the range is still the one on which the page opened. A search then looks beyond it. */
let isOpening = false;
/** The horizon and the `now` for which it was chosen. */
let openedFor = null;

export function setUpFilters() {
  boxes = Object.entries(plan.statuses).map(([key, name]) => ({
    key,
    name,
    ...checkbox(`only-${key}`, name),
  }));
  fill(
    byId("marks"),
    [...boxes, reverseBox].map(({ label }) => label),
    button("Clear", () => showOnly(null), { id: "clear", class: "link" }),
  );
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", ({ target }) => hearInput(target));
  search.addEventListener("keydown", ({ key }) => {
    if (key === "Enter" && state.shown.length) select({ job: state.shown[0] });
  });
  on("plan", offerChoices);
  on("selection", () => {
    if (group?.violation && !state.selection) showOnly(null, true);
  });
}

/** What was chosen stays, as far as the new plan still has it. */
function offerChoices() {
  const offer = (field, values, nameOf, fallback) => {
    const chosen = field.value;
    fill(field, options(values, nameOf));
    field.value = values.map(String).includes(chosen) ? chosen : fallback;
  };
  const names = new Map(columns().map(({ key, name }) => [key, key === "name" ? "Name" : name]));
  offer(resource, ["", ...resources.map(({ name }) => name)], (name) => name || "Any", "");
  offer(month, ["", ...months().map(({ name }) => name)], (name) => name || "Any", "");
  offer(first, periods, (period) => periodName(period), 1);
  offer(last, periods, endName, numPeriods);
  offer(sort, [...names.keys()], (key) => names.get(key), "start");
  month.parentNode.hidden = !hasDates();
  search.placeholder = plan.columns.length ? "Name, or any column" : "Name";
  group = null;
  const horizon = String([numPeriods, plan.firstDays[0], plan.now]);
  if (isOpening || openedFor !== horizon) openRange();
  openedFor = horizon;
  apply(true);
}

function hearInput(target) {
  if (target === month) {
    const chosen = months().find(({ name }) => name === month.value);
    setRange(Math.floor(chosen?.from ?? 1), Math.ceil(chosen?.to ?? numPeriods + 1) - 1);
    month.value = chosen?.name ?? "";
  } else if (target === first || target === last) {
    const isCrossed = Number(first.value) > Number(last.value);
    setRange(...(isCrossed ? [target, target] : [first, last]).map(({ value }) => value));
  } else if (target === sort) reverseBox.input.checked = false;
  else if (isOpening && target !== resource && target !== reverseBox.input) setRange();
  apply();
}

/**
 * The week before now stays in sight, as its work is what is reported on. The range also reaches
 * all that has moved, is new or breaks a rule.
 */
function openRange() {
  if (plan.now === 1 || plan.now > numPeriods) return setRange();
  const [before, after] = isDaily() ? [7, COMING.days] : [1, COMING.weeks];
  const notable = jobs.filter(({ is }) => is.moved || is.new || is.violation);
  const reach = notable.flatMap((job) => [job.end ?? 0, job.before ?? 0]);
  const end = reach.reduce((one, other) => Math.max(one, other), plan.now - 1 + after);
  setRange(Math.max(plan.now - before, 1), Math.min(end, numPeriods));
  isOpening = true;
}

function setRange(from = 1, to = numPeriods) {
  [first.value, last.value, month.value, isOpening] = [from, to, "", false];
}

export function showWholeYear() {
  setRange();
  apply(true);
}

/** Drops the filters that hide the job, and the opening range if it lies outside that. */
export function bringIntoView(job) {
  if (state.shown.includes(job)) return;
  if (isOpening) showWholeYear();
  if (!state.shown.includes(job)) showOnly(null);
}

/** Clears the filters. With a `group`, only its jobs are shown. */
export function showOnly(wanted, isOpenedAgain = false) {
  group = wanted;
  search.value = resource.value = "";
  (isOpenedAgain ? openRange : setRange)();
  for (const { input } of boxes) input.checked = false;
  apply();
}

export function order() {
  const column = columns().find(({ key }) => key === sort.value);
  return { column, isDescending: !!column.isLargestFirst !== reverseBox.input.checked };
}

/** Sorting by the same column again turns the order round. */
export function sortBy({ key }) {
  reverseBox.input.checked = sort.value === key && !reverseBox.input.checked;
  sort.value = key;
  apply();
}

export function chosenResource() {
  return resources.find(({ name }) => name === resource.value);
}

function checkbox(id, name) {
  const [input, count] = [el("input", { type: "checkbox", id }), el("small", {})];
  return { input, count, label: el("label", { class: "chip" }, input, name, count) };
}

/** Each filter that is set, with the words for it. */
function activeFilters(from, to) {
  const [used, span] = [chosenResource(), periods.slice(from - 1, to)];
  return [
    group && [group.words, (job) => group.jobs.includes(job)],
    search.value.trim() && [`matching “${search.value.trim()}”`, matcher(search.value)],
    used && [`using ${used.name}`, (job) => span.some((period) => loadOf(job, used, period))],
    span.length < numPeriods && [
      month.value ? `running in ${month.value}` : `running during ${spanName(from, to)}`,
      (job) => runsIn(job, from, to) || (isOpening && !job.isPlaced),
    ],
    ...boxes.map(
      ({ input, key, name }) => input.checked && [name.toLowerCase(), (job) => job.is[key]],
    ),
  ].filter(Boolean);
}

/** With `isKept`, the chart stays scrolled to where it is. */
function apply(isKept = false) {
  const [from, to] = [Number(first.value), Number(last.value)];
  const filters = activeFilters(from, to);
  const { column, isDescending } = order();
  const passing = jobs.filter((job) => filters.every(([, passes]) => passes(job)));
  state.shown = sorted(passing, column, isDescending);
  // By July, hundreds may be under way, and would bury what is to come.
  if (isOpening && column.key === "start" && !isDescending) putFirst((job) => !job.is.begun);
  if (search.value.trim()) putFirst(matcher(search.value));

  for (const { key, input, count, label } of boxes) {
    const total = jobs.filter((job) => job.is[key]).length;
    count.textContent = total;
    label.hidden = !total && !input.checked;
  }
  const all = counted(jobs.length, "job");
  for (const id of ["count", "table-count"]) {
    byId(id).textContent = filters.length ? `${passing.length} of ${all}` : all;
  }
  const words = `Only the jobs ${filters.map(([text]) => text).join("; ")}. `;
  fill(byId("filtered"), words, link("Show all", showAll));
  byId("filtered").hidden = !filters.length;
  byId("filtered").classList.toggle("led", group !== null || isOpening);
  document.body.classList.toggle("is-filtered", filters.length > Number(isOpening));
  zoom(from, to);
  emit("shown", isKept);
}

function putFirst(rankOf) {
  const ranks = new Map(state.shown.map((job) => [job, rankOf(job)]));
  state.shown.sort((one, other) => ranks.get(other) - ranks.get(one));
}

function showAll() {
  showOnly(null);
  byId("clear").focus();
}
