/** Builds elements. Strings only ever become text nodes and attributes, never markup. */

const SVG = "http://www.w3.org/2000/svg";
const PROSE = ["p", "h2", "h3", "li"];
const DATE = /(\(\d{4}-\d\d-\d\d\))/;
const PAGE_ROWS = 15;
const KEY_STEPS = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: PAGE_ROWS,
  PageUp: -PAGE_ROWS,
  End: Infinity,
  Home: -Infinity,
};

export const byId = (id) => document.getElementById(id);
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** A function among the attributes listens to the event of that name. */
export function el(tag, attributes, ...children) {
  const content = PROSE.includes(tag) ? children.flat(Infinity).map(withWholeDates) : children;
  return furnish(document.createElement(tag), attributes, content);
}

export function svg(tag, attributes, ...children) {
  return furnish(document.createElementNS(SVG, tag), attributes, children);
}

/** Replaces the children. Lists are flattened, and false, null and undefined left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

export function button(text, click, attributes = {}) {
  return el("button", { type: "button", click, ...attributes }, text);
}

export function link(text, click) {
  return button(text, click, { class: "link" });
}

export function options(values, nameOf) {
  return values.map((value) => el("option", { value }, nameOf(value)));
}

export function table(headings, rows) {
  const row = (tag, cells) =>
    el(
      "tr",
      {},
      cells.map((cell) => el(tag, {}, cell)),
    );
  return el(
    "table",
    { class: "list" },
    el("thead", {}, row("th", headings)),
    el(
      "tbody",
      {},
      rows.map((cells) => row("td", cells)),
    ),
  );
}

/** Makes a long list one stop for Tab. The arrow keys move between the buttons of its children. */
export function rove(list) {
  let stop = null;
  const moveStop = (target) => {
    if (stop) stop.tabIndex = -1;
    stop = target;
    if (stop) stop.tabIndex = 0;
  };
  list.addEventListener("focusin", ({ target }) => moveStop(target));
  list.addEventListener("keydown", (event) => {
    if (!(event.key in KEY_STEPS)) return;
    event.preventDefault();
    const all = [...list.querySelectorAll("button")];
    all[clamp(all.indexOf(event.target) + KEY_STEPS[event.key], 0, all.length - 1)].focus();
  });
  const renew = () => moveStop(list.contains(stop) ? stop : list.querySelector("button"));
  renew();
  return renew;
}

/** A line would otherwise break at a date's hyphens. */
function withWholeDates(child) {
  if (typeof child !== "string") return child;
  return child
    .split(DATE)
    .map((part, index) => (index % 2 ? el("span", { class: "date" }, part) : part));
}

function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}
