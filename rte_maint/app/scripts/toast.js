/** Says what an action did, or why it was refused. */

import { button, byId, el, fill } from "dom";
import { Refusal } from "server";

const SECONDS_PER_LINE = 6;

const toast = byId("toast");
let timer;

/** An error stays until it is closed or replaced. */
export function tell(lines, isError = false) {
  clearTimeout(timer);
  toast.hidden = !lines.length;
  toast.classList.toggle("error", isError);
  const paragraphs = lines.map((line) => el("p", {}, line));
  fill(
    toast,
    el("div", {}, paragraphs),
    button("Close", () => tell([])),
  );
  if (lines.length && !isError) {
    timer = setTimeout(() => tell([]), 1000 * SECONDS_PER_LINE * lines.length);
  }
}

export function tellOf(error) {
  if (!(error instanceof Refusal)) throw error;
  tell([error.message], true);
}
