// The fields beside the pictures. Each has a `node`, and an `update` that shows the state in it.

import { ask, latest } from "./api.js";
import { byId, element, grouped, showProblem } from "./dom.js";

const TOP_COLORS = 10;

/** The two ends of a range, to type. */
export function rangeFields(name, key, state) {
  const fields = ["from", "to"].map((end) =>
    element("input", { type: "text", placeholder: end, ariaLabel: `${name} ${end}` }),
  );
  const onchange = () => {
    const ends = fields.map((it) => it.value.trim());
    state.set({ [key]: ends.some(Boolean) ? [ends.join("..")] : [] });
  };
  let shown;
  const update = () => {
    const range = state.get(key)[0] ?? "";
    const [low, high = low] = range.split("..");
    if (range !== shown) [fields[0].value, fields[1].value, shown] = [low, high, range];
  };
  return {
    node: element("div", { className: "range", onchange }, fields[0], "–", fields[1]),
    update,
  };
}

/** A box to tick for each value. Those beyond the list can be typed. */
export function picker({ name, values, has_more: hasMore }, state) {
  const [key, boxes] = [`where ${name}`, new Map()];
  const onchange = () =>
    state.set({ [key]: [...boxes].filter(([, box]) => box.checked).map(([value]) => value) });
  const list = element("div", { className: "values", role: "group", ariaLabel: name, onchange });
  const add = (value, side) => {
    boxes.set(value, element("input", { type: "checkbox" }));
    list[side](element("label", {}, boxes.get(value), element("bdi", {}, value)));
  };
  values.forEach((value) => add(value, "append"));
  const other = element("input", {
    type: "text",
    placeholder: "another value",
    ariaLabel: `Another ${name}`,
    hidden: !hasMore,
  });
  other.onchange = () => {
    if (other.value) state.set({ [key]: [...new Set([...state.get(key), other.value])] });
    other.value = "";
  };
  const update = () => {
    const chosen = state.get(key);
    chosen.filter((value) => !boxes.has(value)).forEach((value) => add(value, "prepend"));
    boxes.forEach((box, value) => (box.checked = chosen.includes(value)));
  };
  return { node: element("div", {}, list, other), update };
}

export function searchField({ name }, state) {
  const node = element("input", {
    type: "search",
    placeholder: "contains",
    ariaLabel: `Search ${name}`,
  });
  node.oninput = () => state.set({ contains: node.value ? [node.value] : [] });
  return {
    node,
    update: () =>
      node.value !== (state.get("contains")[0] ?? "") &&
      (node.value = state.get("contains")[0] ?? ""),
  };
}

/** The colors with the most points in the selection. */
export function topColors(schema, state) {
  const list = byId("top");
  byId("top-title").textContent =
    `Top ${schema.color.name}, by ${schema.text ? "matches" : "points"}`;
  // A name that an earlier column has taken gets an underscore.
  const names = [...schema.color_parts, "count"].reduce((all, name) => {
    while (all.includes(name)) name += "_";
    return [...all, name];
  }, []);
  const load = async (flags, signal) => {
    // Without a pattern, every byte of a text would be read.
    const isOpen = schema.text && !flags.some(([flag]) => flag === "contains");
    const rows = isOpen ? [] : (await ask("colors", [...flags, ["top", TOP_COLORS]], signal)).rows;
    const items = rows.map((row) => {
      const [color, count] = [
        names
          .slice(0, -1)
          .map((name) => row[name])
          .join(", "),
        row[names.at(-1)],
      ];
      const item = element(
        "li",
        { title: color },
        element("bdi", {}, color),
        element("span", {}, grouped(count)),
      );
      item.style.setProperty("--share", `${(100 * count) / rows[0][names.at(-1)]}%`);
      return item;
    });
    list.replaceChildren(
      ...(items.length
        ? items
        : [
            element(
              "span",
              { className: "quiet" },
              isOpen ? "Type a string to look for." : "None.",
            ),
          ]),
    );
  };
  const show = latest(list, load, (error) => {
    list.replaceChildren();
    showProblem(error);
  });
  return { update: (delay) => show(state.flags(), delay) };
}
