/** Sends what a button or a form asks for, one request at a time. */

import { byId } from "dom";
import { redraw, show } from "follow";
import { post } from "server";
import { select } from "state";
import { tell, tellOf } from "toast";

/** These lead to a proposal, or decide on one, which stands at the top of the page. */
const ON_THE_PROPOSAL = ["plan", "pin", "keep", "restore", "repair", "accept", "drop", "study"];

let isBusy = false;

/** It resolves once the page shows the result, and rejects with what the server refused. */
export async function send(action, content, leadsToProposal = ON_THE_PROPOSAL.includes(action)) {
  if (isBusy) return false;
  setBusy(true);
  try {
    const { lines, stamp } = await post(`actions/${action}`, content);
    if (leadsToProposal) {
      show("");
      if (getComputedStyle(byId("panel")).position === "fixed") select(null, [], true);
      scrollTo(0, 0);
    }
    await redraw(stamp);
    if (leadsToProposal && !byId("dialog").open) byId("state")?.focus({ preventScroll: true });
    tell(lines);
    return true;
  } catch (error) {
    if (error.isStale) await redraw();
    throw error;
  } finally {
    setBusy(false);
  }
}

export function act(action, content) {
  return send(action, content).catch(tellOf);
}

function setBusy(value) {
  isBusy = value;
  document.body.ariaBusy = value;
}
