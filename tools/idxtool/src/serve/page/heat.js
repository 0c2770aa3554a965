// The cells of the heat map, their colors, and the legend.

import { rowKeys } from "./api.js";
import { roundStep } from "./axis.js";
import { compact, element, span } from "./dom.js";
import { isDark } from "./theme.js";

/** From few to many. Many stand out most from the background in both themes. */
const RAMPS = {
  light: [
    [158, 217, 200],
    [72, 181, 196],
    [42, 122, 196],
    [67, 62, 168],
    [48, 12, 84],
  ],
  dark: [
    [52, 70, 140],
    [42, 125, 180],
    [44, 182, 170],
    [150, 219, 110],
    [253, 240, 130],
  ],
};
const SHADES = 64;
/** The pixels of a cell's side at each level of detail. */
export const CELL_SIDES = [160, 64, 28, 13, 6];
const MOST_CELLS = 15000;

function palette() {
  const ramp = RAMPS[isDark() ? "dark" : "light"];
  return Array.from({ length: SHADES }, (_, shade) => {
    const position = (shade / (SHADES - 1)) * (ramp.length - 1);
    const stop = Math.min(Math.floor(position), ramp.length - 2);
    const mix = (it, at) => Math.round(it + (ramp[stop + 1][at] - it) * (position - stop));
    return `rgb(${ramp[stop].map(mix)})`;
  });
}

/**
 * The flags that cut a `view` of `size` pixels into cells. Their edges are multiples of their
 * width, so all hold equally many whole values, and they stay in place while the view is panned.
 */
export function cellFlags(axes, { view, size }, level) {
  const side = Math.max(CELL_SIDES[level], Math.sqrt((size[0] * size[1]) / MOST_CELLS));
  return axes.flatMap((axis, at) => {
    const wanted = Number((((view[at][1] - view[at][0]) * side) / size[at]).toPrecision(2));
    const unit = axis.unit || (axis.isTime ? 1 : 0);
    const width = unit ? Math.max(1, Math.round(wanted / unit)) * unit : wanted;
    const first = Math.floor(Math.max(view[at][0], Math.min(axis.whole[0], view[at][1])) / width);
    const last = Math.floor(Math.min(view[at][1], Math.max(axis.whole[1], view[at][0])) / width);
    const ends = [first * width, (last + 1) * width - axis.unit];
    const range = ends.map((it) => axis.bound(it, width / 1e3)).join("..");
    return [
      ["where", `${axis.name}=${range}`],
      ["by", `${axis.name}=${last - first + 1}`],
    ];
  });
}

export class Picture {
  /** The rows of `/bins` come in order of x, and then of y. */
  constructor(axes, rows) {
    const names = axes.flatMap(({ name }) => [`${name}_min`, `${name}_max`]);
    const [xMin, xMax, yMin, yMax] = rowKeys(names);
    const change = rows.findIndex((row) => row[xMin] !== rows[0][xMin]);
    const height = change < 0 ? rows.length : change;
    const columns = rows.filter((_, at) => at % height === 0);
    this.xs = axes[0].buckets(columns.map((row) => [row[xMin], row[xMax]]));
    this.ys = axes[1].buckets(rows.slice(0, height).map((row) => [row[yMin], row[yMax]]));
    this.counts = rows.map((row) => row.distinct);
    const filled = Float64Array.from(this.counts.filter(Boolean)).sort();
    this.most = filled.at(-1) ?? 1;
    this.isSkewed = this.most > 10 * filled[filled.length >> 1];
  }

  #shade(count) {
    if (this.isSkewed) return Math.log(count) / Math.log(this.most);
    return count / this.most;
  }

  /** The spans and the count of the cell at a place, if there is one. */
  cellAt(place) {
    const find = (spans, at) =>
      spans.findIndex(([low, high]) => low <= place[at] && place[at] < high);
    const [x, y] = [this.xs, this.ys].map(find);
    if (x < 0 || y < 0) return null;
    return { spans: [this.xs[x], this.ys[y]], count: this.counts[x * this.ys.length + y] };
  }

  draw(context, [toX, toY]) {
    const colors = palette();
    const snap = (pixel) => Math.round(pixel * devicePixelRatio) / devicePixelRatio;
    const xs = this.xs.map((ends) => ends.map(toX).map(snap));
    const ys = this.ys.map((ends) => ends.map(toY).map(snap));
    for (const [at, count] of this.counts.entries()) {
      if (count === 0) continue;
      const [left, right] = xs[Math.floor(at / ys.length)];
      const [bottom, top] = ys[at % ys.length];
      context.fillStyle = colors[Math.round((SHADES - 1) * this.#shade(count))];
      context.fillRect(left, top, Math.max(1, right - left), Math.max(1, bottom - top));
    }
  }

  legend(colorName) {
    const counts = [1];
    const step = Math.max(1, roundStep(this.most / 4));
    const next = (count) => (this.isSkewed ? 10 * count : (Math.floor(count / step) + 1) * step);
    while (next(counts.at(-1)) <= this.most) counts.push(next(counts.at(-1)));
    const ramp = element("div", { className: "ramp" });
    ramp.style.backgroundImage = `linear-gradient(to right, ${palette()})`;
    for (const count of counts) {
      const tick = ramp.appendChild(span("", compact(count)));
      tick.style.left = `${100 * this.#shade(count)}%`;
    }
    return [span("", `${colorName} in a cell${this.isSkewed ? ", log scale" : ""}`), ramp];
  }
}
