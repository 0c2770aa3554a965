// The cohorts of the selection, and the share of each that came back.

import { rowKeys } from "./api.js";
import { STEPS, periodName, spellTime, stepsFor } from "./calendar.js";
import { Card } from "./card.js";
import { element, grouped, percent, withTip } from "./dom.js";
import { menu } from "./fields.js";

const PERIODS = 8;
const USUAL_COHORTS = 60;
const MOST_COHORTS = 400;

export class RetentionTable extends Card {
  guess = 20;

  constructor(axis, page) {
    super("retention", "Retention", page);
    this.axis = axis;
    this.steps = menu("Cohorts", (it) => this.state.set({ cohorts: [it] }));
    this.tools.append(this.steps.node);
    this.body.classList.add("scrolls");
    this.body.tabIndex = -1;
    this.body.onkeydown = (event) => this.#moveFocus(event);
  }

  /** The step depends on the axis and not on the brush, so that it stays while that moves. */
  #settings() {
    const length = this.axis.extent[1] - this.axis.extent[0];
    const steps = stepsFor(this.axis, length, MOST_COHORTS);
    const roomy = stepsFor(this.axis, length, USUAL_COHORTS);
    const usual = roomy.includes("day") && length > 3 * STEPS.day ? "day" : (roomy[0] ?? "year");
    return { steps, step: this.state.get("cohorts").find((it) => steps.includes(it)) ?? usual };
  }

  update() {
    super.update();
    const { steps, step } = this.#settings();
    this.steps.update(steps, step, (it) => `by ${it}`);
  }

  question() {
    const { axis, state } = this;
    const { step } = this.#settings();
    const flags = [
      ["by", `${axis.name}=${step}`],
      ["periods", PERIODS],
    ];
    if (axis.core && state.get(`where ${axis.name}`).length === 0) {
      flags.push(["where", `${axis.name}=${axis.core.join("..")}`]);
    }
    return {
      route: "retention",
      step,
      flags: [...flags, ...state.listingFlags(`missing ${axis.name}`)],
    };
  }

  /** The table marks short buckets itself. */
  say(notes = []) {
    super.say(notes.filter((note) => !note.includes("bucket is short")));
  }

  show(rows, { step }) {
    const { axis } = this;
    const [min, max] = rowKeys([`${axis.name}_min`, `${axis.name}_max`]);
    const cohorts = [];
    for (const row of rows) {
      if (row.period === 0)
        cohorts.push({ span: axis.buckets([[row[min], row[max]]])[0], counts: [] });
      cohorts.at(-1).counts.push(row.distinct);
    }
    const [first, last] = axis.whole;
    const isShort = ({ span }) =>
      Math.min(span[1], last) - Math.max(span[0], first) < 0.9 * STEPS[step];
    const shares = cohorts.flatMap(({ counts }) =>
      counts.slice(1).map((it) => it / counts[0] || 0),
    );
    const most = Math.max(0.01, ...shares);
    const periods = Array.from(
      { length: Math.max(0, (cohorts[0]?.counts.length ?? 0) - 1) },
      (_, at) => at + 1,
    );

    const line = ({ span, counts }, at) => {
      const cell = (period) => {
        if (period >= counts.length) return element("td", {});
        const isPartial = isShort(cohorts[at + period]);
        const text = percent(counts[period], counts[0]);
        const node = element(
          "td",
          { className: "share", tabIndex: at + period > 1 ? -1 : 0 },
          text,
        );
        const shade = counts[period] / counts[0] / most || 0;
        node.style.setProperty("--shade", `${Math.round(5 + 85 * shade)}%`);
        node.classList.toggle("deep", shade > 0.78);
        node.classList.toggle("short", isPartial);
        node.dataset.key = `${at} ${period}`;
        return withTip(node, () => [
          periodName(span),
          [
            [`new ${this.colorName}`, grouped(counts[0])],
            [
              `back in ${step} ${period}${isPartial ? " (incomplete)" : ""}`,
              grouped(counts[period]),
            ],
          ],
        ]);
      };
      const name = spellTime(span[0]).replace("T", " ");
      const head = element(
        "th",
        { scope: "row", className: isShort(cohorts[at]) ? "short" : "" },
        name,
      );
      return element("tr", {}, head, element("td", {}, grouped(counts[0])), ...periods.map(cell));
    };
    const heads = ["first seen", "new", ...periods].map((it) =>
      element("th", { scope: "col" }, it),
    );
    const head = element("thead", {}, element("tr", {}, ...heads));
    const table = element("table", {}, head, element("tbody", {}, ...cohorts.map(line)));
    this.refill(this.body, cohorts.length ? [table] : []);
    const italics = cohorts.some(isShort) ? " Italics mark an incomplete one." : "";
    this.caption.textContent = `The share of each cohort that is back in each later period.${italics}`;
  }

  #moveFocus(event) {
    const by = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[
      event.key
    ];
    const place = event.target.dataset.key?.split(" ");
    if (!by || !place) return;
    event.preventDefault();
    const key = place.map((it, at) => Number(it) + by[at]).join(" ");
    this.body.querySelector(`[data-key="${key}"]`)?.focus();
  }
}
