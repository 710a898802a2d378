/** The edits, the download of the changes file, and the command that re-plans with it. */

import { describeChange, hasExpired } from "changes";
import { byId, el, fill, link, options } from "dom";
import { draft, drop, edits, kept, now, put, undo } from "draft";
import { jobs, periods, plan } from "plan";
import { on } from "state";
import { changesFile } from "toml";
import { counted, periodName } from "words";

const run = plan.nextRun;
const [goal, limit, price, reference, seconds] = "goal limit price reference seconds"
  .split(" ")
  .map(byId);
const usesBaseline = () => reference.value === "baseline";
const file = () => changesFile(usesBaseline());
let saved = null;

export function setUpNextPlan() {
  fill(
    byId("now"),
    options(periods, (period) => (period > 1 ? periodName(period) : "1: nothing has begun")),
  );
  byId("now").addEventListener("input", ({ target }) => {
    const change = { kind: "now", period: Number(target.value) };
    if (change.period === plan.now) undo(change);
    else put(change);
  });

  if (run.maxMoves !== null) [goal.value, limit.value] = ["limit", run.maxMoves];
  else if (run.moveCost !== null) [goal.value, price.value] = ["price", run.moveCost];
  reference.value = run.prefersBaseline ? "baseline" : "plan";
  byId("reference-field").hidden = run.baseline === null;
  byId("run").addEventListener("submit", (event) => event.preventDefault());
  byId("run").addEventListener("input", drawCommand);
  byId("goal-field").hidden = !run.hasPlan;
  reference.addEventListener("input", drawDraft);
  saved = file();

  byId("download").textContent = `Download ${run.files.changes}`;
  byId("download").addEventListener("click", () => download(run.files.changes, (saved = file())));
  byId("download-plan").textContent = `Download this plan too, as ${run.files.plan}`;
  byId("download-plan").addEventListener("click", () => download(run.files.plan, planFile()));
  byId("copy").addEventListener("click", copyCommand);
  byId("kept").addEventListener("toggle", drawKept);
  addEventListener("beforeunload", (event) => {
    if (edits().length && file() !== saved) event.preventDefault();
  });

  on("draft", drawDraft);
  drawDraft();
  drawCommand();
}

/** In the baseline of the next run. */
export function startInForce(job) {
  if (!run.hasPlan) return null;
  return usesBaseline() ? job.before : job.start;
}

function item(change, action, act) {
  const words = `${change.isDropped ? "No longer: " : ""}${describeChange(change)}. `;
  const click = () => {
    act(change);
    byId("next-plan").focus({ preventScroll: true });
  };
  return el("li", {}, words, link(action, click));
}

function drawDraft() {
  const made = edits();
  fill(
    byId("draft"),
    made.length ? made.map((change) => item(change, "Undo", undo)) : el("li", {}, "No edits yet."),
  );
  byId("next-link").textContent = made.length ? `Next plan (${made.length})` : "Next plan";
  byId("next-plan").classList.toggle("unedited", !made.length);
  byId("now").value = now();
  byId("toml").textContent = file();
  drawKept();
}

/** The conditions above name them already, so they are listed only on request. */
function drawKept() {
  const details = byId("kept");
  const staying = [...kept].filter(([key, change]) => draft.get(key) === change);
  const [summary, list] = details.children;
  details.hidden = !staying.length;
  summary.textContent = `The file also keeps ${counted(staying.length, "change")} that this page was made with`;
  const items = (isExpired) =>
    staying
      .filter(([, change]) => hasExpired(change) === isExpired)
      .map(([, change]) => item(change, "Remove", drop));
  const expired = details.open ? items(true) : [];
  const heading = el("summary", {}, counted(expired.length, "expired change"));
  fill(list, details.open && items(false));
  if (expired.length) list.append(el("li", {}, el("details", {}, heading, el("ul", {}, expired))));
}

function drawCommand() {
  const usesPlan = reference.value === "plan";
  byId("limit-field").hidden = goal.value !== "limit";
  byId("price-field").hidden = goal.value !== "price";
  byId("download-plan").hidden = !usesPlan || run.plan !== null || !run.hasPlan;
  const valueOf = (field) => Number(field.checkValidity() ? field.value : field.defaultValue);
  const goals = {
    fewest: "--fewest-moves",
    limit: `--max-moves ${valueOf(limit)}`,
    price: `--move-cost ${valueOf(price)}`,
  };
  const parts = [
    ...run.command,
    run.hasPlan && `--baseline ${usesPlan ? (run.plan ?? run.files.plan) : run.baseline}`,
    `--changes ${run.files.changes}`,
    run.hasPlan && goals[goal.value],
    run.hasPlan && run.distanceCost && `--distance-cost ${run.distanceCost}`,
    `-t ${valueOf(seconds)}`,
    `-o ${run.files.output}`,
    `--report ${run.files.report}`,
  ].filter(Boolean);
  // A line then breaks between options, and not after one of their hyphens.
  fill(
    byId("command"),
    parts.map((part, index) => [index > 0 && " ", el("span", {}, part)]),
  );
  byId("copied").textContent = "";
}

async function copyCommand() {
  getSelection().selectAllChildren(byId("command"));
  try {
    await navigator.clipboard.writeText(byId("command").textContent);
    byId("copied").textContent = "Copied.";
  } catch {
    byId("copied").textContent = "It is selected: press Ctrl+C.";
  }
}

function planFile() {
  return jobs
    .filter((job) => job.isPlaced)
    .map((job) => `${job.name} ${job.start}\n`)
    .join("");
}

function download(name, text) {
  // With a text type, some browsers add ".txt" to the name.
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  el("a", { href, download: name }).click();
}
