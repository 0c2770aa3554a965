// Elements, numbers as text, and the tooltip. Text from the index only ever becomes a text node.

export const byId = (id) => document.getElementById(id);

const GROUPED = new Intl.NumberFormat("en");
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 6 });

export const grouped = (number) => GROUPED.format(number);
export const compact = (number) => COMPACT.format(number);
export const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
export const clamp = (number, low, high) => Math.max(low, Math.min(high, number));

/** Only nothing is 0%, and only all is 100%. */
export function percent(part, whole) {
  if (whole === 0) return "–";
  const share = (100 * part) / whole;
  if (part > 0 && share < 0.1) return "<0.1%";
  if (part < whole && share > 99.5) return ">99%";
  return `${share.toFixed(share < 9.95 && part > 0 ? 1 : 0)}%`;
}

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** An element of SVG. */
export function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  setAttributes(node, attributes);
  node.append(...children);
  return node;
}

export function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
}

export const span = (className, ...children) => element("span", { className }, ...children);

export function button(text, onclick, properties = {}) {
  return element("button", { type: "button", onclick, ...properties }, text);
}

/** A function that has `draw` called once before the next frame. */
export function onceAFrame(draw) {
  let isDue = false;
  return () => {
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      draw();
    });
  };
}

/** Shows a title and pairs of a name and a value beside a place in the window. */
export function showTip([x, y], title, pairs) {
  const tip = byId("tip");
  const line = ([name, value]) => element("div", {}, span("", name), element("b", {}, value));
  tip.replaceChildren(element("p", {}, title), ...pairs.map(line));
  tip.hidden = false;
  const { offsetWidth: width, offsetHeight: height } = tip;
  const left = x + 14 + width < innerWidth ? x + 14 : x - 14 - width;
  const top = y - 10 - height > 0 ? y - 10 - height : y + 18;
  tip.style.translate = `${Math.max(4, left)}px ${top}px`;
}

export function hideTip() {
  byId("tip").hidden = true;
}

/** Gives `node` a tooltip on hover and on focus. `describe` returns its title and its pairs. */
export function withTip(node, describe) {
  node.onpointermove = (event) => showTip([event.clientX, event.clientY], ...describe());
  node.onfocus = () => {
    const { left, width, top } = node.getBoundingClientRect();
    if (node.matches(":focus-visible")) showTip([left + width / 2, top], ...describe());
  };
  node.onpointerleave = hideTip;
  node.onblur = hideTip;
  return node;
}

export function showProblem(error) {
  byId("problem").textContent = error?.message ?? "";
}
