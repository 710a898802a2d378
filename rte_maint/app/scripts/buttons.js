/** The buttons that the app adds to the panel, and those that its templates describe. */

import { act } from "actions";
import { button, byId, el, fill, link, list } from "dom";
import { redraw, show } from "follow";
import { openForm } from "forms";
import { plan } from "plan";
import { post } from "server";
import { on, state } from "state";
import { tell, tellOf } from "toast";
import { moveBy } from "trial";

export function setUpButtons() {
  on("selection", offer);
  document.addEventListener("click", dropSecondClick, { capture: true });
  document.addEventListener("click", holdForTrial, { capture: true });
  document.addEventListener("click", hearButton);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && closeMenus());
  byId("stop").addEventListener("click", () => post("stop").catch(tellOf));
}

/** The first click of two has changed the page, so the second would act on something else. */
function dropSecondClick(event) {
  const pressed = event.target.closest("button, a[download]");
  if (event.detail < 2 || !pressed || pressed.matches("[data-repeats], #earlier, #later")) return;
  event.preventDefault();
  event.stopPropagation();
}

/** These would go by the plan without the moves that are on the screen. */
function holdForTrial(event) {
  if (!state.trial || !event.target.closest("#accept, #plan, #options, a[download]")) return;
  event.preventDefault();
  event.stopPropagation();
  closeMenus();
  tell(["You are trying a move. First propose it, pin it, or put it back."], true);
}

function hearButton({ target }) {
  closeMenus(target.closest("summary")?.parentNode);
  const given = target.closest("button")?.dataset ?? {};
  // Its menu is closed by now, so the focus could not return to the button itself.
  if (given.form || given.action) target.closest(".menu")?.firstElementChild.focus();
  if (given.form) openForm(given.form, Object.fromEntries(new URLSearchParams(given.subject)));
  if (given.action) {
    const [number, numbers] = [given.number, given.numbers].map((one) => one && JSON.parse(one));
    act(given.action, { name: given.name, new: given.new, number, numbers });
  }
  if (given.show !== undefined) {
    show(given.show);
    scrollTo(0, 0);
    redraw(plan.app.stamp).catch(tellOf);
  }
}

function closeMenus(except) {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu === except;
}

function offer() {
  const { job, resource, period } = state.selection ?? {};
  if (job) fill(byId("actions"), jobButtons(job));
  if (resource) {
    const open = () => openForm("capacity", { resource: resource.name, period });
    fill(byId("actions"), el("div", { class: "controls" }, button("Change the capacity", open)));
  }
}

function jobButtons(job) {
  const { offers, entries, hasPlan } = plan.app;
  const step = (id, words, by) =>
    button(words, () => moveBy(job, by), { id, "data-repeats": true });
  const steps = [step("sooner", "‹ Try earlier", -1), step("further", "Try later ›", 1)];
  const forms = offers[job.is.begun ? "begun" : "open"].map(([name, words]) =>
    button(words, () => openForm(name, { job: job.name }), { id: `offer-${name}` }),
  );
  const changes = entries
    .filter(({ names }) => names.includes(job.name))
    .map(({ words, number }) => [`${words}. `, link("Remove", () => act("remove", { number }))]);
  return [
    hasPlan && !job.is.begun && el("div", { class: "controls" }, steps),
    el("div", { class: "controls" }, forms),
    list(changes, { id: "job-changes" }),
  ];
}
