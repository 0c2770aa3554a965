// The cells of the heat map: a coarse picture first and then finer ones, their colors, and the legend.

import { ask } from "./api.js";
import { compact, roundStep } from "./axis.js";
import { INK, label, pen } from "./dom.js";

const RAMP = [
  [199, 233, 180],
  [127, 205, 187],
  [53, 169, 194],
  [34, 94, 168],
  [16, 34, 98],
];
const FIRST_CELLS = 12;
const FINEST_PIXELS = 6;
const MOST_CELLS = 30000;
/** A picture that took less is followed by a much finer one, and one that took more by none. */
const QUICK_MS = 150;
const SLOW_MS = 1500;

/** Calls `show` with ever finer pictures of the `ranges` of two axes, which take `size` pixels. */
export async function refine(axes, { flags, ranges, size: [width, height] }, signal, show) {
  const finest = Math.max(FINEST_PIXELS, Math.sqrt((width * height) / MOST_CELLS));
  for (let side = Math.sqrt((width * height) / FIRST_CELLS); ;) {
    const buckets = (pixels) => Math.max(1, Math.round(pixels / side));
    const steps = [
      ["x-bins", buckets(width)],
      ["y-bins", buckets(height)],
    ];
    const { rows, ms } = await ask(
      "bins",
      [...flags, ["x", ranges[0]], ["y", ranges[1]], ...steps],
      signal,
    );
    const cell = (row) => ({
      x: axes[0].span(row.x_min, row.x_max),
      y: axes[1].span(row.y_min, row.y_max),
      count: row.distinct,
    });
    signal.throwIfAborted();
    show(new Picture(rows.filter((row) => row.distinct > 0).map(cell)));
    if (side <= finest || ms > SLOW_MS) return;
    side /= ms < QUICK_MS ? 4 : 2;
    side = side < 1.4 * finest ? finest : side;
  }
}

function ramp(shade) {
  const position = shade * (RAMP.length - 1);
  const stop = Math.min(Math.floor(position), RAMP.length - 2);
  const mixed = RAMP[stop].map((it, at) => it + (RAMP[stop + 1][at] - it) * (position - stop));
  return `rgb(${mixed.map(Math.round)})`;
}

export class Picture {
  constructor(cells) {
    const counts = cells.map((it) => it.count).sort((a, b) => a - b);
    this.most = counts.at(-1) ?? 1;
    this.isSkewed = this.most > 10 * counts[counts.length >> 1];
    this.cells = cells.map((cell) => ({ ...cell, color: ramp(this.#shade(cell.count)) }));
  }

  #shade(count) {
    return this.isSkewed ? Math.log(count) / Math.log(this.most) : count / this.most;
  }

  drawLegend(canvas, name) {
    const [context, left, width] = [pen(canvas), 8, canvas.clientWidth - 24];
    const title = `distinct ${name} in a cell${this.isSkewed ? " (log scale)" : ""}`;
    canvas.ariaLabel = `${title}: up to ${this.most}`;
    label(context, title, left, 7, "left", INK);
    for (let at = 0; at < width; at++) {
      context.fillStyle = ramp(at / width);
      context.fillRect(left + at, 15, 2, 8);
    }
    const step = Math.max(1, roundStep(this.most / 5));
    for (
      let count = this.isSkewed ? 1 : step;
      count <= this.most;
      count += this.isSkewed ? 9 * count : step
    ) {
      const x = left + width * this.#shade(count);
      label(context, compact(count), x, 33, "center");
      context.fillRect(Math.round(x), 23, 1, 3);
    }
  }
}
