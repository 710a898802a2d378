/** Keeps the page at what the files say, and shows the progress of the solver. */

import { byId } from "dom";
import { rowOf } from "gantt";
import { jobNamed, plan } from "plan";
import { getDocument, getJson, Refusal, shown } from "server";
import { tell, tellOf } from "toast";
import { showPlan } from "views";

const RETRY_MILLISECONDS = 1500;

/** The drawings that are asked for, one after the other. */
let queue = Promise.resolve();
let drawnAs = shown();

/** Without a `stamp`, or if the page does not have that one, it is drawn again. */
export function redraw(stamp) {
  const draw = async () => {
    if (stamp === plan.app.stamp && drawnAs === shown()) return;
    const wanted = shown();
    replacePage(await getDocument("./"));
    drawnAs = wanted;
  };
  queue = queue.then(draw, draw);
  return queue;
}

/** Back then returns to the plan that was shown before. */
export function show(which) {
  if (which !== shown()) history.pushState(null, "", which ? `?show=${which}` : "./");
}

export async function follow() {
  addEventListener("popstate", () => redraw(plan.app.stamp).catch(tellOf));
  for (let wasGone = false; ;) {
    try {
      const { stamp, task } = await getJson("status", { stamp: plan.app.stamp });
      if (task) drawTask(task);
      await redraw(stamp);
      drawTask(task);
      if (wasGone) tell([]);
      wasGone = false;
    } catch (error) {
      if (!(error instanceof Refusal)) reportError(error);
      else if (!wasGone) tellOf(error);
      wasGone = true;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
    }
    document.body.classList.toggle("is-gone", wasGone);
  }
}

function drawTask(task) {
  const bar = byId("task");
  bar.hidden = !task;
  document.body.classList.toggle("is-solving", !!task);
  if (!task) return;
  const [label, progress, words] = bar.children;
  label.textContent = `${task.label}, ${Math.floor(task.seconds)} of ${task.limit} s`;
  Object.assign(progress, { max: task.limit, value: task.seconds });
  if (words.textContent !== task.words) words.textContent = task.words;
}

/** The focus, and what was unfolded, stay as they were. */
function replacePage(fresh) {
  const focused = document.activeElement;
  const name = focused.closest("#gantt tr")?.dataset.name;
  const unfolded = [
    ...document.querySelectorAll(".menu[open] > summary, #expired[open] > summary"),
  ];
  for (const region of fresh.querySelectorAll("[data-region]")) byId(region.id).replaceWith(region);
  for (const { id, parentNode } of unfolded) {
    (byId(parentNode.id) ?? byId(id)?.parentNode)?.setAttribute("open", "");
  }
  showPlan(JSON.parse(fresh.getElementById("data").textContent));
  if (focused.isConnected) return;
  const row = jobNamed(name) && rowOf(jobNamed(name));
  (row?.querySelector("button") ?? byId(focused.id) ?? byId("state"))?.focus({
    preventScroll: true,
  });
}
