// The distinct colors along one axis, under the conditions on all other columns.

import { rowKeys } from "./api.js";
import { Card } from "./card.js";
import { Chart } from "./chart.js";
import { button, counted, element } from "./dom.js";
import { rangeFields } from "./fields.js";
import { Detail } from "./schedule.js";
import { keysOf } from "./state.js";

/** The buckets at each level of detail. */
const BUCKETS = [8, 20, 48];

export class Histogram extends Card {
  constructor(axis, page, name = `by ${axis.name}`, title = axis.name) {
    super(name, title, page);
    this.axis = axis;
    this.chart = new Chart(axis, this.state);
    this.fields = rangeFields(axis, this.state);
    this.detail = new Detail(name, BUCKETS.length, this.schema.points);
    this.foot = element("div", { className: "foot" }, this.fields.node);
    this.body.append(this.chart.node, this.foot);
  }

  get isTrimmed() {
    return this.axis.core !== null && !this.state.get("whole").includes(this.axis.name);
  }

  /** The part of the axis that is drawn. */
  get extent() {
    return this.isTrimmed ? this.axis.extent : this.axis.whole;
  }

  update() {
    super.update();
    this.fields.update();
    this.chart.showBrush();
  }

  question() {
    const { name, core } = this.axis;
    const range = this.isTrimmed ? [["where", `${name}=${core.join("..")}`]] : [];
    return { route: "bins", flags: [...range, ...this.state.listingFlags(...keysOf(name))] };
  }

  table() {
    const { route, flags } = this.question();
    return { route, flags: this.#inBuckets(flags, BUCKETS.length - 1) };
  }

  /** A few integers get a bar each, since bars of one and of two would look like a pattern. */
  #inBuckets(flags, level) {
    const values = (this.extent[1] - this.extent[0]) / this.axis.unit;
    const isFew = level === BUCKETS.length - 1 && values <= 400;
    return [["by", `${this.axis.name}=${isFew ? Math.ceil(values) : BUCKETS[level]}`], ...flags];
  }

  load(question, signal) {
    const show = ({ rows, notes }) => {
      this.show(rows, question);
      this.say(notes);
      this.showing(signal);
    };
    return this.detail.load((level) => this.#inBuckets(question.flags, level), signal, show);
  }

  /** `series` has the `column`, the `name` and the `style` of each count in a row. */
  show(rows, { series = [{ column: "distinct", name: this.colorName, style: "bar" }], step }) {
    const { axis } = this;
    const [min, max] = rowKeys([`${axis.name}_min`, `${axis.name}_max`]);
    const spans = axis.buckets(rows.map((row) => [row[min], row[max]]));
    const [first, last] = this.extent;
    const buckets = rows.map((row, at) => {
      const [low, high] = spans[at];
      const precision = (high - low) / 100;
      const ends = axis.unit ? [row[min], row[max]] : spans[at];
      const spell = (it) =>
        axis.unit || !Number.isFinite(precision) ? it : axis.bound(it, precision);
      return {
        span: spans[at],
        label: axis.isTime ? "" : [...new Set(ends.map(spell))].join(" to "),
        counts: series.map((it) => row[it.column]),
        isPartial:
          Boolean(step) && Math.min(high, last) - Math.max(low, first) < 0.5 * (high - low),
      };
    });
    const view = [spans[0]?.[0], spans.at(-1)?.[1]].map((it, at) =>
      Number.isFinite(it) ? it : this.extent[at],
    );
    this.chart.show({ view: view[0] < view[1] ? view : this.extent, series, buckets });
    this.#tellOfOutliers();
  }

  #tellOfOutliers() {
    const { axis, isTrimmed } = this;
    if (!axis.core || this.told === isTrimmed) return;
    this.told = isTrimmed;
    const toggle = () => this.state.toggle("whole", axis.name);
    this.caption.replaceChildren(
      isTrimmed ? `Beyond this chart: ${counted(axis.outliers, "point")} of the index. ` : "",
      button(isTrimmed ? "Show all" : "Hide outliers", toggle, { className: "link" }),
    );
  }
}
