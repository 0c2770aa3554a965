// The colors that took some values of one category in order.

import { rowKeys } from "./api.js";
import { Card } from "./card.js";
import { button, element, grouped, percent, span } from "./dom.js";
import { menu } from "./fields.js";
import { keysOf } from "./state.js";

const USUAL_STEPS = 3;
const MOST_STEPS = 8;
const DURATIONS = ["", "30min", "1h", "1d", "7d", "30d"];

export class FunnelBars extends Card {
  guess = 100;
  /** For each category, its values with the most colors, which are the first steps offered. */
  commonest = new Map();
  list = element("ol", { className: "funnel" });
  rows = [];

  /** The categories of which steps can be made. */
  static categories(schema) {
    return schema.categories.filter((it) => it.values.length > 1);
  }

  constructor(axis, page) {
    super("funnel", "Funnel", page);
    const { state } = this;
    this.axis = axis;
    this.categories = FunnelBars.categories(this.schema);
    this.columns = menu("Category of the steps", (it) => state.set({ funnel: [it], stage: [] }));
    this.windows = menu("Window", (it) => state.set({ window: it ? [it] : [] }));
    this.columns.node.hidden = this.categories.length === 1;
    const add = () => {
      const { category, steps } = this.#settings();
      const next = category.values.find((it) => !steps.includes(it)) ?? category.values[0];
      state.set({ stage: [...steps, next] });
    };
    this.adder = button("Add a step", add, { className: "link" });
    this.tools.append(this.columns.node, this.windows.node);
    this.body.append(this.list, this.adder);
  }

  #settings() {
    const { state, categories } = this;
    const category =
      categories.find((it) => it.name === state.get("funnel")[0]) ??
      categories.find((it) => /event|action|step|stage/i.test(it.name)) ??
      categories[0];
    const chosen = state.get("stage");
    const steps = chosen.length ? chosen : (this.commonest.get(category.name) ?? []);
    return { category, steps, window: state.get("window")[0] ?? "" };
  }

  update() {
    super.update();
    const { category, steps, window } = this.#settings();
    const durations = DURATIONS.filter((it) => this.axis.type !== "date" || !/min|h/.test(it));
    this.columns.update(
      this.categories.map((it) => it.name),
      category.name,
    );
    this.windows.update(durations, window, (it) => (it ? `within ${it}` : "at any pace"));
    this.adder.hidden = steps.length >= MOST_STEPS;
    const isOverruled = keysOf(category.name).some((key) => this.state.get(key).length > 0);
    const remark = isOverruled ? ` The steps take the place of the selected ${category.name}.` : "";
    this.caption.textContent = `Distinct ${this.colorName} with these steps in order.${remark}`;
    if (JSON.stringify([category.name, steps]) !== this.laidOut) this.#layOut(category, steps);
  }

  question() {
    const { category, steps, window } = this.#settings();
    const { name } = category;
    if (steps.length === 0) return { name };
    const flags = [
      ["along", this.axis.name],
      ...(window ? [["window", window]] : []),
      // Or one point would serve for a step and its repetition.
      ...(steps.some((it, at) => it === steps[at - 1]) ? [["strict", true]] : []),
      ...steps.map((value) => ["step", [["where", `${name}=${value}`]]]),
      ...this.state.flags(...keysOf(name)),
    ];
    return { route: "funnel", flags, layout: JSON.stringify([name, steps]) };
  }

  async load(question, signal) {
    if (question.route) return super.load(question, signal);
    const {
      name,
      values,
      has_more: hasMore,
    } = this.categories.find((it) => it.name === question.name);
    let commonest = values;
    if (!hasMore) {
      const [value, count] = rowKeys([name, "distinct"]);
      const { rows } = await this.ask("bins", [["by", name]], signal);
      commonest = rows
        .sort((one, other) => other[count] - one[count])
        .map((it) => String(it[value]));
    }
    this.commonest.set(name, commonest.slice(0, USUAL_STEPS));
    this.update();
  }

  #layOut(category, steps) {
    this.laidOut = JSON.stringify([category.name, steps]);
    const setSteps = (stage) => this.state.set({ stage });
    this.rows = steps.map((step, at) => {
      const values = menu(`Step ${at + 1}`, (value) => setSteps(steps.with(at, value)));
      values.update(category.values, step);
      values.node.dataset.key = at;
      const about = {
        className: "plain",
        ariaLabel: `Remove step ${at + 1}`,
        hidden: steps.length < 3,
      };
      const remover = button("×", () => setSteps(steps.toSpliced(at, 1)), about);
      const parts = { count: span("number"), share: span("aside"), track: span("track") };
      const node = element("li", {}, values.node, remover, parts.share, parts.count, parts.track);
      return { node, ...parts };
    });
    this.refill(
      this.list,
      this.rows.map((it) => it.node),
    );
  }

  show(rows, { layout }) {
    if (layout !== this.laidOut) return;
    const counts = rows.map((row) => row.distinct);
    for (const [at, { count, share, track }] of this.rows.entries()) {
      const isKnown = at < counts.length;
      count.textContent = isKnown ? grouped(counts[at]) : "–";
      share.textContent =
        isKnown && at > 0 ? `${percent(counts[at], counts[at - 1])} of step ${at}` : "";
      track.style.setProperty("--share", `${(100 * counts[at]) / counts[0] || 0}%`);
      track.style.setProperty("--before", `${(100 * counts[at - 1]) / counts[0] || 0}%`);
    }
  }
}
