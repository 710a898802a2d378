/** Talks to `rte-plan`. Every address is relative, and so carries the run's secret. */

import { plan } from "plan";

const GONE =
  "rte-plan does not answer. Your files are saved. Start it again, and use its new page.";

/** What the server refused, with any messages for the `fields` of a form. */
export class Refusal extends Error {
  constructor({ error, fields = {} }, status) {
    super(error);
    Object.assign(this, { fields, isStale: status === 409, isGone: [0, 403].includes(status) });
  }
}

/** Which plan the page shows, as `view.py` names it. It is in the address, so a reload keeps it. */
export function shown() {
  return new URLSearchParams(location.search).get("show") ?? "";
}

async function ask(address, options) {
  const response = await fetch(address, options).catch(() => ({ status: 0 }));
  if (response.ok) return response;
  const { status, statusText } = response;
  if ([0, 403].includes(status)) throw new Refusal({ error: GONE }, status);
  const content = await response
    .json()
    .catch(() => ({ error: `rte-plan answers: ${statusText}.` }));
  throw new Refusal(content, status);
}

function get(path, query) {
  return ask(`${path}?${new URLSearchParams({ show: shown(), ...query })}`);
}

export async function getJson(path, query) {
  return (await get(path, query)).json();
}

/** Its markup comes from our templates, which escape all that users wrote. */
export async function getDocument(path, query) {
  return new DOMParser().parseFromString(await (await get(path, query)).text(), "text/html");
}

/** It says what the page shows, so that the server can refuse it if that is out of date. */
export async function post(path, content = {}) {
  const { version, proposal } = plan.app;
  const body = JSON.stringify({ version, proposal, show: shown(), ...content });
  const headers = { "Content-Type": "application/json" };
  return (await ask(path, { method: "POST", headers, body })).json();
}
