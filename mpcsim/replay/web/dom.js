// Builds elements. Text only ever enters the page as a text node, so no name can become markup.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) element.setAttribute(name, value);
  }
  fill(element, children);
  return element;
}

/** Replace an element's content. Lists are flattened, and `null` and `false` are left out. */
export function fill(element, ...children) {
  const content = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) {
    if (child != null && child !== false) content.append(child);
  }
  element.replaceChildren(content);
}

const NUMBERS = new Intl.NumberFormat("en-US");

export const figure = (number) => number == null ? "–" : NUMBERS.format(number);

export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

export const capitalized = (text) => text[0].toUpperCase() + text.slice(1);

export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

export const greatest = (numbers) => numbers.reduce((most, number) => Math.max(most, number ?? 0), 0);

/** A titled table of [name, value, class] rows, for the side panel. */
export function table(id, title, rows, ifEmpty = "none") {
  const lines = rows.map(([name, value, kind]) =>
    html("tr", { class: kind }, html("th", {}, name), html("td", {}, html("div", {}, value)))
  );
  const body = lines.length ? html("table", {}, lines) : html("p", { class: "hint" }, ifEmpty);
  return html("section", { id }, html("h2", {}, title), body);
}

/** A labelled list of [value, text] choices. */
export function chooser(id, label, choices, onChoice) {
  const select = html("select", { id }, choices.map(([value, text]) => html("option", { value }, text)));
  select.addEventListener("change", () => onChoice(select.value));
  return { select, label: html("label", {}, html("span", {}, label), select) };
}

/** An entry of the legend. The shapes are drawn around the origin. */
export const key = (text, ...shapes) =>
  html("li", {}, svg("svg", { viewBox: "-13 -11 26 22" }, shapes), html("span", {}, text));
