/** Moves a job's bar by pointer or by keyboard. */

import { byId } from "dom";
import { revealRow } from "gantt";
import { jobNamed, plan } from "plan";
import { select, state } from "state";
import { placeOf } from "tracks";
import { moveBy, moveTo, putBack, startOf } from "trial";
import { isDaily } from "words";

/** A pointer that goes less far has clicked. */
const LEAST_PIXELS = 4;
const DIRECTIONS = { ArrowLeft: -1, ArrowRight: 1 };
const LONG_STEP = { days: 7, periods: 4 };

export function setUpMoving() {
  const body = byId("gantt").tBodies[0];
  body.addEventListener("pointerdown", beginDrag);
  body.addEventListener("keydown", hearArrow);
  // Before the views hear it, so that one Escape ends the trial and the next closes the panel.
  document.addEventListener("keydown", hearEscape, { capture: true });
}

function jobOf({ target }) {
  return jobNamed(target.closest("tr")?.dataset.name);
}

function beginDrag(down) {
  if (down.button !== 0 || !down.target.matches(".bar")) return;
  // The bar is drawn again at each step, and so its track holds the pointer.
  const [job, track, ending] = [jobOf(down), down.target.closest(".track"), new AbortController()];
  const [origin, grip] = [startOf(job), placeOf(track, down)];
  let start = null;
  const drag = (event) => {
    if (start === null && Math.abs(event.clientX - down.clientX) < LEAST_PIXELS) return;
    const next = origin + Math.round(placeOf(track, event) - grip);
    if (next !== start) moveTo(job, (start = next), origin);
  };
  const end = () => {
    ending.abort();
    if (start === null || !track.isConnected) return;
    select({ job }, [], true);
    revealRow(job);
  };
  down.preventDefault();
  track.parentNode.querySelector("button").focus({ preventScroll: true });
  track.setPointerCapture(down.pointerId);
  const { signal } = ending;
  track.addEventListener("pointermove", drag, { signal });
  for (const name of ["pointerup", "pointercancel"]) {
    track.addEventListener(name, end, { signal });
  }
}

function hearArrow(event) {
  const job = jobOf(event);
  if (!(event.key in DIRECTIONS) || event.altKey || event.ctrlKey || event.metaKey) return;
  if (!job || !plan.app.hasPlan) return;
  event.preventDefault();
  if (state.selection?.job !== job) select({ job });
  const length = event.shiftKey ? LONG_STEP[isDaily() ? "days" : "periods"] : 1;
  moveBy(job, DIRECTIONS[event.key] * length);
}

function hearEscape(event) {
  if (event.key !== "Escape" || !state.trial || event.target.closest("dialog")) return;
  event.preventDefault();
  putBack();
}
