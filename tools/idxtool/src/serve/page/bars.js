// Lists of bars that select on a click: the values of a category, and the top colors.

import { rowKeys } from "./api.js";
import { Card } from "./card.js";
import { button, element, grouped, span } from "./dom.js";
import { keysOf } from "./state.js";

const FEW_BARS = 8;
const MOST_BARS = 200;
const TOP_COLORS = 10;

/** `item` has a `label`, a `count`, and the `key` and the `value` that a click toggles. */
function bar({ label, count, key, value, isMissing }, most, state) {
  const name = element("bdi", { className: isMissing ? "missing" : "" }, label);
  const node = button(name, () => state.toggle(key, value), { className: "row", title: label });
  node.append(span("number", count === undefined ? "" : grouped(count)));
  node.style.setProperty("--share", `${(100 * (count ?? 0)) / most}%`);
  node.dataset.key = JSON.stringify([key, value]);
  return node;
}

class BarList extends Card {
  list = element("div", { className: "rows" });

  showItems(items, emptyText) {
    const most = Math.max(1, ...items.map((it) => it.count ?? 0));
    const bars = items.map((item) => bar(item, most, this.state));
    this.refill(this.list, bars.length ? bars : [element("p", { className: "empty" }, emptyText)]);
    this.#showChosen();
  }

  update() {
    super.update();
    this.#showChosen();
  }

  #showChosen() {
    for (const node of this.list.querySelectorAll(".row")) {
      const [key, value] = JSON.parse(node.dataset.key);
      node.ariaPressed = this.state.get(key).includes(value);
    }
  }
}

/** The distinct colors of each value, under the conditions on all other columns. */
export class CategoryBars extends BarList {
  items = [];
  isOpen = false;

  constructor(category, page) {
    const { name } = category;
    super(`by ${name}`, name, page);
    Object.assign(this, { category, key: `where ${name}` });
    const about = { type: "search", placeholder: "Find", ariaLabel: `Find a value of ${name}` };
    this.finder = element("input", { ...about, hidden: category.values.length <= FEW_BARS + 2 });
    this.finder.oninput = () => this.#list();
    this.finder.onkeydown = ({ key }) => {
      if (key === "Enter" && this.finder.value) this.state.toggle(this.key, this.finder.value);
    };
    const toggle = () => {
      this.isOpen = !this.isOpen;
      this.#list();
    };
    this.opener = button("", toggle, { className: "link", hidden: true });
    this.tools.append(this.finder);
    this.body.append(this.list, this.opener);
  }

  question() {
    const { name } = this.category;
    // Of too many values for one answer, only the first and the chosen ones are counted.
    const some = this.isPartial
      ? [...this.category.values.slice(0, 100), ...this.state.get(this.key)]
      : [];
    const others = this.state.flags(...keysOf(name));
    const flags = [["by", name], ...some.map((it) => ["where", `${name}=${it}`]), ...others];
    return { route: "bins", flags, others };
  }

  async load({ route, flags, others }, signal) {
    const { name, missing } = this.category;
    const [answer, lacking] = await Promise.all([
      this.ask(route, flags, signal).catch((error) => this.#askForFewer(error)),
      missing > 0 && this.ask("distinct", [["missing", name], ...others], signal),
    ]);
    this.show(answer.rows, { lacking: lacking.distinct });
    this.say(answer.notes);
  }

  #askForFewer(error) {
    if (this.isPartial || !this.category.has_more || !/limit|over/.test(error.message)) throw error;
    this.isPartial = true;
    this.caption.textContent =
      "There are too many values to count them all. These are among the first 100. " +
      "To select any other, type it and press Enter.";
    this.update();
    return { rows: [] };
  }

  show(rows, { lacking }) {
    const { name } = this.category;
    const [values, counts] = rowKeys([name, "distinct"]);
    this.items = rows.map((row) => {
      const value = String(row[values]);
      return { label: value || "(empty)", count: row[counts], key: this.key, value };
    });
    if (lacking !== undefined) {
      const key = `missing ${name}`;
      this.items.push({ label: "no value", count: lacking, key, value: name, isMissing: true });
    }
    this.items.sort((one, other) => other.count - one.count);
    this.#list();
  }

  /** A chosen value stays in sight, however few colors it has. */
  #list() {
    const wanted = this.finder.value.toLowerCase();
    const found = this.items.filter((it) => it.label.toLowerCase().includes(wanted));
    const isLong = found.length > FEW_BARS + 2;
    const most = this.isOpen || !isLong ? MOST_BARS : FEW_BARS;
    const chosen = new Set(this.state.get(this.key));
    const shown = found.filter((it, at) => at < most || it.isMissing || chosen.has(it.value));
    this.showItems(shown, "No values.");
    const rest = `${grouped(found.length - shown.length)} more`;
    const closing = found.length > shown.length ? `Show fewer (Find has ${rest})` : "Show fewer";
    this.opener.textContent = this.isOpen ? closing : rest;
    this.opener.hidden = !isLong;
  }
}

/** The colors with the most points. Those that are clicked filter all the other views. */
export class TopColors extends BarList {
  guess = 100;

  constructor(page) {
    const { color, text } = page.schema;
    super("top colors", `Top ${color.name}`, page);
    this.heading.append(span("aside", ` by ${text ? "matches" : "points"}`));
    this.body.append(this.list);
  }

  question() {
    // Without a pattern, every byte of a text would be read.
    if (this.schema.text && this.state.get("contains").length === 0) return {};
    return { route: "colors", flags: [["top", TOP_COLORS], ...this.state.flags("color")] };
  }

  show(rows, { route }) {
    const keys = rowKeys([...this.schema.color_parts, "count"]);
    const inCsv = (part) => (/^[\w.-]+$/.test(part) ? part : `"${part.replaceAll('"', '""')}"`);
    const item = (row) => {
      const parts = keys.slice(0, -1).map((key) => String(row[key] ?? ""));
      const value = parts.length === 1 ? parts[0] : parts.map(inCsv).join(",");
      return { label: parts.join(", "), count: row[keys.at(-1)], key: "color", value };
    };
    this.showItems(rows.map(item), route ? "None." : "Type a string to look for.");
  }
}
