/** Which interventions the chart and the table show, and in which order. */

import { zoom } from "axis";
import { COLUMNS, sorted } from "columns";
import { button, byId, el, fill, link, options } from "dom";
import { jobs, loadOf, numPeriods, periods, plan, resources, runsIn } from "plan";
import { emit, on, state } from "state";
import { STATUSES } from "statuses";
import { counted, periodName } from "words";

const [form, search, resource, first, last, sort] = "filters search resource first last sort"
  .split(" ")
  .map(byId);
const boxes = STATUSES.map((status) => ({
  status,
  ...checkbox(`only-${status.key}`, status.name),
}));
const zoomBox = checkbox("zoom", "Zoom to these periods");
const reverseBox = checkbox("reverse", "Reverse order");
/** Those that a violation or a selection has led to, with the words for them. */
let group = null;
/** With `now`, the page opens on a quarter of a year. */
const COMING = { days: 91, weeks: 13 };
/** Whether the range is still the one on which the page opened. A search then looks beyond it. */
let isOpening = false;

export function setUpFilters() {
  fill(
    resource,
    el("option", { value: "" }, "Any"),
    options([...resources.keys()], (index) => resources[index].name),
  );
  for (const field of [first, last]) fill(field, options(periods, periodName));
  const names = new Map(COLUMNS.map(({ key, name }) => [key, key === "name" ? "Name" : name]));
  fill(
    sort,
    options([...names.keys()], (key) => names.get(key)),
  );
  sort.value = "start";
  fill(
    byId("marks"),
    [...boxes, zoomBox, reverseBox].map(({ label }) => label),
    button("Clear", () => showOnly(null), { id: "clear", class: "link" }),
  );
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", ({ target }) => {
    if (Number(first.value) > Number(last.value)) first.value = last.value = target.value;
    const isLookUp = target === search || boxes.some(({ input }) => input === target);
    if (isLookUp && isOpening) clearRange();
    if ([first, last, zoomBox.input].includes(target)) isOpening = false;
    if (target === sort) reverseBox.input.checked = false;
    apply();
  });
  on("draft", apply);
  clearRange();
  if (plan.now > 1 && plan.now <= numPeriods) openOnComingWeeks();
  apply();
}

/** The period before now stays in sight, as its work is what is reported on. */
function openOnComingWeeks() {
  const isDaily = plan.firstDays.length && plan.firstDays[0] === plan.lastDays[0];
  first.value = plan.now - 1;
  last.value = Math.min(plan.now - 1 + (isDaily ? COMING.days : COMING.weeks), numPeriods);
  zoomBox.input.checked = isOpening = true;
}

function clearRange() {
  [first.value, last.value] = [1, numPeriods];
  zoomBox.input.checked = isOpening = false;
}

/** Leaves the opening range, if the intervention lies outside it. */
export function bringIntoView(job) {
  if (!isOpening || state.shown.includes(job)) return;
  clearRange();
  apply();
}

/** Clears the filters. With `{jobs, words}`, only these are shown. */
export function showOnly(wanted) {
  group = wanted;
  search.value = resource.value = "";
  clearRange();
  for (const { input } of boxes) input.checked = false;
  apply();
}

export function order() {
  const column = COLUMNS.find(({ key }) => key === sort.value);
  return { column, isDescending: !!column.isLargestFirst !== reverseBox.input.checked };
}

/** Sorting by the same column again turns the order round. */
export function sortBy({ key }) {
  reverseBox.input.checked = sort.value === key && !reverseBox.input.checked;
  sort.value = key;
  apply();
}

function checkbox(id, name) {
  const [input, count] = [el("input", { type: "checkbox", id }), el("small", {})];
  return { input, count, label: el("label", { class: "chip" }, input, name, count) };
}

function folded(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

/** Each filter that is set, with the words for it. */
function activeFilters() {
  const [from, to] = [Number(first.value), Number(last.value)];
  const [used, span] = [resources[resource.value], periods.slice(from - 1, to)];
  const parts = folded(search.value).split(/\s+/).filter(Boolean);
  return [
    group && [group.words, (job) => group.jobs.includes(job)],
    parts.length && [
      `${plan.columns.length ? "matching" : "named like"} “${search.value}”`,
      (job) => parts.every((part) => folded([job.name, ...job.columns].join("\n")).includes(part)),
    ],
    used && [`using ${used.name}`, (job) => span.some((period) => loadOf(job, used, period))],
    span.length < numPeriods && [
      `running in ${from} to ${to}`,
      (job) => runsIn(job, from, to) || (isOpening && !job.isPlaced),
    ],
    ...boxes.map(({ input, status }) => input.checked && [status.name.toLowerCase(), status.holds]),
  ].filter(Boolean);
}

function apply() {
  const filters = activeFilters();
  const { column, isDescending } = order();
  const passing = jobs.filter((job) => filters.every(([, passes]) => passes(job)));
  state.shown = sorted(passing, column, isDescending);
  // By July, hundreds may be under way, and would bury what is to come.
  const isComingFirst = isOpening && column.key === "start" && !isDescending;
  if (isComingFirst) state.shown.sort((one, other) => one.isBegun - other.isBegun);

  for (const { status, input, count, label } of boxes) {
    const total = jobs.filter(status.holds).length;
    count.textContent = total;
    label.hidden = !(total || status.isAlwaysOffered || input.checked);
  }
  const all = counted(jobs.length, "intervention");
  for (const id of ["count", "table-count"]) {
    byId(id).textContent = filters.length ? `${passing.length} of ${all}` : all;
  }
  const note = isComingFirst ? "Those that have begun come last. " : "";
  const words = `Only those ${filters.map(([text]) => text).join("; ")}. ${note}`;
  fill(byId("filtered"), words, link("Show all", showAll));
  byId("filtered").hidden = !filters.length;
  byId("filtered").classList.toggle("led", group !== null || isOpening);

  const isZoomed = zoomBox.input.checked;
  zoom(isZoomed ? Number(first.value) : 1, isZoomed ? Number(last.value) : numPeriods);
  emit("shown");
}

function showAll() {
  showOnly(null);
  byId("clear").focus();
}
