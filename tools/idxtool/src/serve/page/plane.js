// Two axes on the screen: the part of them that is in view, and the way between numbers and pixels.

import { clamp } from "./dom.js";

const LONGITUDE = /(^|[^a-z])(lon|lng|long)([^a-z]|$)|longitude|^geom.*\.x$/i;
const LATITUDE = /(^|[^a-z])lat([^a-z]|$)|latitude|^geom.*\.y$/i;

/** Whether the names are those of two coordinates in one unit, such as `pos_x` and `pos_y`. */
function areCoordinates([x, y]) {
  const partner = x.name.toLowerCase().replace("east", "north").replace(/^x|x$/, "y");
  const areNamedSo =
    partner === y.name.toLowerCase() || (LONGITUDE.test(x.name) && LATITUDE.test(y.name));
  return areNamedSo && !x.isTime && !y.isTime;
}

/** The axes of the map: a longitude and a latitude wherever they stand, or else x and y. */
export function planeAxes(axes) {
  const named = [LONGITUDE, LATITUDE].map((name) =>
    axes.find((it) => name.test(it.name) && !it.isTime),
  );
  if (named.every(Boolean) && named[0] !== named[1]) return named;
  return axes.length < 2 ? null : axes.slice(0, 2);
}

export class Plane {
  /** The pixels of the picture, without the margins for the ticks. */
  size = [1, 1];

  constructor(axes, state) {
    Object.assign(this, { axes, state, isPlace: areCoordinates(axes) });
    const isWithin = ({ extent }, low, high) => low <= extent[0] && extent[1] <= high;
    this.isGlobe =
      this.isPlace &&
      LONGITUDE.test(axes[0].name) &&
      isWithin(axes[0], -181, 361) &&
      isWithin(axes[1], -91, 91);
  }

  /** Whether a unit is as long on both axes. */
  get isToScale() {
    return this.isPlace && this.state.get("stretch").length === 0;
  }

  /** How much shorter a unit of x is than one of y, in the middle of a range of y. */
  #shrink([low, high]) {
    return this.isGlobe ? Math.max(0.3, Math.cos(((low + high) / 360) * Math.PI)) : 1;
  }

  /** The view that has room for a span of each axis. */
  around(spans) {
    const widths = spans.map(([low, high]) => 1.04 * (high - low));
    if (this.isToScale) {
      const across = (widths[0] * this.#shrink(spans[1])) / this.size[0];
      widths[1] = Math.max(widths[1], across * this.size[1]);
    }
    return spans.map(([low, high], at) => [-1, 1].map((it) => (low + high + it * widths[at]) / 2));
  }

  get hasOwnView() {
    return this.state.get("view").length > 0;
  }

  /** The numbers at the ends of each axis. To scale, the width follows from the height. */
  get view() {
    const [left, right, bottom, top] = (this.state.get("view")[0] ?? "").split(",").map(Number);
    const isSet = left < right && bottom < top && Number.isFinite(right - left + top - bottom);
    const [x, y] = isSet
      ? [
          [left, right],
          [bottom, top],
        ]
      : this.around(this.axes.map((it) => it.extent));
    if (!this.isToScale) return [x, y];
    const width = ((y[1] - y[0]) * this.size[0]) / this.size[1] / this.#shrink(y);
    return [[-1, 1].map((sign) => (x[0] + x[1] + sign * width) / 2), y];
  }

  set view(view) {
    const widest = 1e3 * Math.max(...this.axes.map(({ whole }) => whole[1] - whole[0])) + 720;
    const isDrawable = ([low, high]) =>
      high - low > 1e-11 * Math.max(Math.abs(low), Math.abs(high), 1e-200) && high - low < widest;
    const numbers = view.flat().map((it) => Number(it.toPrecision(14)));
    if (view.every(isDrawable)) this.state.set({ view: [numbers.join()] });
  }

  /** The width of a pixel on each axis. */
  get pixel() {
    return this.view.map(([low, high], at) => (high - low) / this.size[at]);
  }

  /** The numbers at a pixel, which is counted from the top left. */
  place([x, y]) {
    const shares = [x / this.size[0], 1 - y / this.size[1]];
    return this.view.map(([low, high], at) => low + (high - low) * shares[at]);
  }

  get centre() {
    return this.size.map((it) => it / 2);
  }

  /** A function for each axis, from a number to its pixel in the present view. */
  scales() {
    const [x, y] = this.view;
    const [width, height] = this.size;
    return [
      (it) => clamp(((it - x[0]) / (x[1] - x[0])) * width, -1e6, 1e6),
      (it) => clamp(((y[1] - it) / (y[1] - y[0])) * height, -1e6, 1e6),
    ];
  }

  /** Scales the view by `factor`, and brings what was at the pixel `from` to the pixel `to`. */
  move(factor, from, to = from) {
    const held = this.place(from);
    const target = this.place(to);
    this.view = this.view.map((ends, at) =>
      ends.map((it) => held[at] + (it - target[at]) * factor),
    );
  }
}
