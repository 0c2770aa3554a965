// The histogram of a time: the active colors by the calendar, in a rolling window, or by lifecycle.

import { STEPS, stepsFor } from "./calendar.js";
import { Card } from "./card.js";
import { element, span } from "./dom.js";
import { menu, switcher } from "./fields.js";
import { Histogram } from "./histogram.js";

const MEASURES = { active: "Active", rolling: "Rolling", lifecycle: "Lifecycle" };
const STAGES = ["new", "returning", "resurrected", "dormant"];
const WINDOWS = ["3", "7", "14", "28", "90"];
const MOST_BUCKETS = 2000;

export class Actives extends Histogram {
  /** Whether the calendar has a step for the axis. */
  static suits(axis) {
    const length = axis.whole[1] - axis.whole[0];
    return axis.isTime && length > 10 * STEPS.minute && length < MOST_BUCKETS * STEPS.year;
  }

  constructor(axis, page) {
    super(axis, page, "actives", `Distinct ${page.schema.color.name} over ${axis.name}`);
    const { state } = this;
    this.measures = switcher("Measure", MEASURES, (it) => state.set({ measure: [it] }));
    this.steps = menu("Step", (it) => state.set({ step: [it] }));
    this.windows = menu("Rolling window", (it) => state.set({ rolling: [it] }));
    this.legend = element("div", { className: "legend" });
    this.legend.append(...STAGES.map((stage) => span(stage, stage)));
    this.tools.append(this.measures.node, this.steps.node, this.windows.node);
    this.foot.append(this.legend);
  }

  #settings() {
    const { state, axis } = this;
    const length = this.extent[1] - this.extent[0];
    const measure = state.get("measure").find((it) => Object.hasOwn(MEASURES, it)) ?? "active";
    const steps = stepsFor(axis, length, MOST_BUCKETS);
    const roomy = stepsFor(axis, length, measure === "lifecycle" ? 70 : 400);
    const usual = roomy.includes("day") && length > 14 * STEPS.day ? "day" : (roomy[0] ?? "year");
    const step = state.get("step").find((it) => steps.includes(it)) ?? usual;
    return { measure, steps, step, window: state.get("rolling")[0] ?? "7" };
  }

  update() {
    super.update();
    const { measure, steps, step, window } = this.#settings();
    this.measures.update(measure);
    this.steps.update(steps, step, (it) => `by ${it}`);
    this.windows.update(WINDOWS, window, (it) => `last ${it}`);
    this.windows.node.hidden = measure !== "rolling";
    this.legend.hidden = measure !== "lifecycle";
  }

  question() {
    const { measure, step, window } = this.#settings();
    const { route, flags } = super.question();
    const question = { route, step, flags: [["by", `${this.axis.name}=${step}`], ...flags] };
    if (measure === "rolling") {
      const name = `${this.colorName}, last ${window} × ${step}`;
      question.flags.push(["rolling", window]);
      question.series = [{ column: "distinct", name, style: "line" }];
    } else if (measure === "lifecycle") {
      question.flags.push(["lifecycle", true]);
      question.series = STAGES.map((it) => ({ column: it, name: it, style: it }));
    }
    return question;
  }

  /** The step is the user's, so there is only one level of detail. */
  table = Card.prototype.table;
  load = Card.prototype.load;
}
