/** Builds elements. Strings only ever become text nodes and attributes, never markup. */

const SVG = "http://www.w3.org/2000/svg";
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
  return furnish(document.createElement(tag), attributes, children);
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

/** Short lines, one below the other. It is false if there are none. */
export function list(lines, attributes = {}) {
  const items = lines.filter(Boolean).map((line) => el("li", {}, line));
  return items.length > 0 && el("ul", attributes, items);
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
export function rove(rows) {
  let stop = null;
  const moveStop = (target) => {
    if (stop) stop.tabIndex = -1;
    stop = target;
    if (stop) stop.tabIndex = 0;
  };
  rows.addEventListener("focusin", ({ target }) => moveStop(target));
  rows.addEventListener("keydown", (event) => {
    if (!(event.key in KEY_STEPS) || event.shiftKey) return;
    event.preventDefault();
    const all = [...rows.querySelectorAll("button")];
    all[clamp(all.indexOf(event.target) + KEY_STEPS[event.key], 0, all.length - 1)].focus();
  });
  const renew = () => moveStop(rows.contains(stop) ? stop : rows.querySelector("button"));
  renew();
  return renew;
}

function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}
