/** Shows a form of the server's, sends what was typed, and puts each message beside its field. */

import { send } from "actions";
import { byId, fill } from "dom";
import { getDocument, Refusal } from "server";
import { tellOf } from "toast";

const dialog = byId("dialog");
/** What opened the form is drawn anew once that is saved. */
let openerId = "";
dialog.addEventListener("close", () =>
  (byId(openerId) ?? byId("state"))?.focus({ preventScroll: true }),
);

/** `subject` is what is selected: a `job`, or a `resource` and a `period`. */
export async function openForm(name, subject = {}) {
  const fresh = await getDocument(`forms/${name}`, subject).catch(tellOf);
  if (!fresh) return;
  const form = fresh.querySelector("form");
  if (!dialog.open) openerId = document.activeElement.id;
  form.addEventListener("submit", (event) => submit(event, name, subject));
  form.addEventListener("click", ({ target }) => {
    if ("close" in target.dataset) dialog.close();
    if ("more" in target.dataset) addLine(target);
  });
  fill(dialog, form);
  if (!dialog.open) dialog.showModal();
  const fields = [...form.querySelectorAll("input, select")];
  (
    fields.find(({ value }) => !subject.job || value !== subject.job) ?? form.querySelector(".main")
  ).focus();
}

function addLine(button) {
  const line = button.previousElementSibling.cloneNode(true);
  for (const field of line.children) {
    field.removeAttribute("id");
    field.value = "";
  }
  button.before(line);
  line.firstElementChild.focus();
}

/** A browser gives nothing for a date that is typed in part, which must not pass for none. */
function typed(form) {
  const fields = {};
  for (const { name, type, value, checked, validity } of form.querySelectorAll("input, select")) {
    if (type !== "checkbox" || checked) (fields[name] ??= []).push(validity.badInput ? "?" : value);
  }
  return fields;
}

/** It is sent with the version on which it was opened, whatever the page behind it shows by now. */
async function submit(event, name, subject) {
  event.preventDefault();
  const form = event.target;
  const content = { name, fields: typed(form), version: form.dataset.version };
  try {
    if (await send("form", content, name === "options")) dialog.close();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    showMessages(form, error);
    if (error.isStale) await renew(form, name, subject);
  }
}

/** What was typed stays. The other fields take what the files say now, and each change is marked. */
async function renew(form, name, subject) {
  const fresh = await getDocument(`forms/${name}`, subject).catch(tellOf);
  if (!fresh) return;
  form.dataset.version = fresh.querySelector("form").dataset.version;
  for (const field of form.querySelectorAll("input[id]")) {
    const { defaultValue, defaultChecked } = fresh.getElementById(field.id) ?? field;
    if (defaultValue === field.defaultValue && defaultChecked === field.defaultChecked) continue;
    const words = field.type === "checkbox" ? (defaultChecked ? "yes" : "no") : defaultValue;
    byId(`error-${field.name}`).textContent = `The changes now have: ${words || "nothing"}.`;
    // A browser shows a new default only in a field that has not been typed in.
    Object.assign(field, { defaultValue, defaultChecked });
  }
}

function showMessages(form, { message, fields }) {
  byId("form-error").textContent = message;
  for (const place of form.querySelectorAll("[data-error]")) {
    place.textContent = fields[place.dataset.error] ?? "";
    byId(`field-${place.dataset.error}`).ariaInvalid = place.textContent !== "";
  }
  form.querySelector("[aria-invalid=true]")?.focus();
}
