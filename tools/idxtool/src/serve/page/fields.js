// Fields and switches. Each has a `node`, and an `update` that shows the state in it.

import { button, element } from "./dom.js";

/** The two ends of an axis's range, to type. Each field grows with its text. */
export function rangeFields({ name, isTime }, state) {
  const key = `where ${name}`;
  const field = (end) =>
    element("input", { type: "text", placeholder: end, ariaLabel: `${name} ${end}` });
  const fields = ["from", "to"].map(field);
  const fit = () => {
    for (const it of fields) it.style.width = `${Math.max(isTime ? 10 : 6, it.value.length) + 3}ch`;
  };
  const onchange = () => {
    const ends = fields.map((it) => it.value.trim());
    state.set({ [key]: ends.some(Boolean) ? [ends.join("..")] : [] });
  };
  let shown;
  const update = () => {
    const range = state.get(key)[0] ?? "";
    if (range === shown) return;
    shown = range;
    const [low, high = low] = range.split("..");
    fields[0].value = low;
    fields[1].value = high;
    fit();
  };
  const properties = { className: "range", onchange, oninput: fit };
  return { node: element("div", properties, fields[0], "–", fields[1]), update };
}

/** A list to choose from. Its `update` takes the values, the chosen one, and how each is called. */
export function menu(ariaLabel, onChoice) {
  const node = element("select", { ariaLabel, onchange: () => onChoice(node.value) });
  let shown;
  const update = (values, chosen, nameOf = String) => {
    if (!values.includes(chosen)) values = [chosen, ...values];
    if (shown !== JSON.stringify(values.map(nameOf))) {
      shown = JSON.stringify(values.map(nameOf));
      node.replaceChildren(...values.map((value) => element("option", { value }, nameOf(value))));
    }
    node.value = chosen;
  };
  return { node, update };
}

/** Buttons of which one is pressed. `names` has the text for each value. */
export function switcher(ariaLabel, names, onChoice) {
  const values = Object.keys(names);
  const buttons = values.map((value) => button(names[value], () => onChoice(value), { value }));
  const update = (chosen) => {
    for (const it of buttons) it.ariaPressed = it.value === chosen;
  };
  const node = element("div", { className: "switcher", role: "group", ariaLabel }, ...buttons);
  return { node, update };
}
