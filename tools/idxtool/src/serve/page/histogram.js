// The distinct colors along one axis, under all other conditions, with a brush that sets its range.

import { ask, latest } from "./api.js";
import { SELECTED, element, grouped, label, onceAFrame, pen, showProblem } from "./dom.js";

const BUCKETS = 40;
const [TOP, BOTTOM] = [14, 20];

export class Histogram {
  canvas = element("canvas", { className: "histogram", role: "img" });
  bars = [];
  redraw = onceAFrame(() => this.#draw());

  /** `key` is where `state` has the axis's range. */
  constructor(axis, key, state) {
    Object.assign(this, { axis, key, state });
    this.canvas.ariaLabel = `Histogram of ${axis.name}`;
    const load = async (flags, signal) => {
      const { rows } = await ask("bins", [...flags, ["by", `${axis.name}=${BUCKETS}`]], signal);
      const span = (row) => axis.span(row[`${axis.name}_min`], row[`${axis.name}_max`]);
      this.bars = rows.map((row) => ({ span: span(row), count: row.distinct }));
      this.redraw();
    };
    this.load = latest(this.canvas, load, showProblem);
    new ResizeObserver(this.redraw).observe(this.canvas);
    this.#listen();
  }

  update(delay) {
    this.load(this.state.flags(this.key), delay);
    this.redraw();
  }

  /** A drag inside the brush moves it, any other makes a new one, and a click removes it. */
  #listen() {
    const { canvas, axis } = this;
    const pixel = () => (axis.extent[1] - axis.extent[0]) / canvas.clientWidth;
    const place = (event) =>
      axis.extent[0] + (event.clientX - canvas.getBoundingClientRect().left) * pixel();
    let press = null;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      const start = place(event);
      const isHeld = ([low, high]) => Number.isFinite(high - low) && low < start && start < high;
      press = { start, held: this.#brushes().find(isHeld) };
    };
    canvas.onpointermove = (event) => {
      if (!press || !(press.isDrag ||= Math.abs(place(event) - press.start) > 2 * pixel())) return;
      const inward = [axis.unit / 2, -axis.unit / 2];
      const ends = press.held?.map((it, at) => it + inward[at] + place(event) - press.start) ?? [
        press.start,
        place(event),
      ];
      this.state.set({ [this.key]: [axis.range(ends, pixel())] });
    };
    canvas.onpointerup = () => {
      if (press && !press.isDrag) this.state.set({ [this.key]: [] });
      press = null;
    };
    canvas.onpointercancel = () => (press = null);
  }

  #brushes() {
    return this.state.get(this.key).map((range) => this.axis.parse(range));
  }

  #draw() {
    const [context, { clientWidth: width, clientHeight }, [low, high]] = [
      pen(this.canvas),
      this.canvas,
      this.axis.extent,
    ];
    const [floor, most] = [clientHeight - BOTTOM, Math.max(0, ...this.bars.map((it) => it.count))];
    const toX = (it) => Math.max(0, Math.min(width, ((it - low) / (high - low)) * width));
    context.fillStyle = "#2b7bba";
    for (const { span, count } of this.bars.filter((it) => it.count > 0)) {
      const [[left, right], height] = [span.map(toX), Math.max(1, (count / most) * (floor - TOP))];
      context.fillRect(left, floor - height, Math.max(1, right - left - 1), height);
    }
    for (const [left, right] of this.#brushes().map((it) => it.map(toX))) {
      Object.assign(context, { fillStyle: `${SELECTED}30`, strokeStyle: SELECTED, lineWidth: 1.5 });
      context.fillRect(left, TOP, right - left, floor - TOP);
      context.strokeRect(left, TOP, right - left, floor - TOP);
    }
    label(context, `up to ${grouped(most)} in a bar`, 0, 6, "left");
    context.fillRect(0, floor, width, 1);
    this.axis.drawBelow(context, [low, high], [0, width], floor);
  }
}
