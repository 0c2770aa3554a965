// An axis as numbers to draw with, and those numbers as bounds and round ticks.

import { DAY, HOUR, MONTH, bucketTime, clockTime, iso, spellTime, timeAfter } from "./calendar.js";
import { clamp, compact, shape } from "./dom.js";

const MONDAY = 4 * DAY;
const TICK_STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((it) => [it * 1e3, it * 60e3]).sort((a, b) => a - b),
  ...[1, 2, 3, 6, 12].map((it) => it * HOUR),
  ...[1, 2, 7, 14].map((it) => it * DAY),
  ...[1, 2, 3, 6].map((it) => it * MONTH),
];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
/** The pixels of a character in a tick's label, at most. */
export const CHARACTER = 7;

/** The least of 1, 2 or 5 times a power of ten that is at least `least`. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((it) => it * power).find((it) => it >= least);
}

export class Axis {
  /** The ends of most of the data if outliers lie far beyond, and the number of those. */
  core = null;
  outliers = 0;

  constructor({ name, type, min, max, missing }) {
    Object.assign(this, { name, type, missing, ends: [min, max] });
    this.isTime = type === "date" || type === "timestamp";
    /** The width of a value, if they are whole. */
    this.unit = { integer: 1, date: DAY }[type] ?? 0;
  }

  /** Where all its values lie. */
  get whole() {
    const [low, high] = this.ends[0] === null ? [0, 1] : this.span(...this.ends);
    return low === high ? [low - 0.5, high + 0.5] : [low, high];
  }

  /** The same without the outliers. */
  get extent() {
    return this.core ? this.span(...this.core) : this.whole;
  }

  /** Where the values from `low` to `high` lie. An integer is centred on its tick. */
  span(low, high, timeOf = clockTime) {
    if (this.isTime) return [timeOf(low), timeAfter(high, timeOf(high))];
    const number = (value) => ({ inf: Infinity, "-inf": -Infinity })[value] ?? Number(value);
    return [number(low) - this.unit / 2, number(high) + this.unit / 2];
  }

  /**
   * The spans of consecutive buckets, from their least and greatest values. Each number reaches to
   * the next, since the page does not know how many digits the axis has.
   */
  buckets(ends) {
    const spans = ends.map(([low, high]) => this.span(low, high, bucketTime));
    if (this.isTime) return spans;
    const gap = spans.length > 1 ? spans[1][0] - spans[0][1] : 0;
    return spans.map(([low, high], at) => [low, spans[at + 1]?.[0] ?? high + (gap || 0)]);
  }

  /** The span of a range as a flag has it. An open side is infinite. */
  parse(range) {
    const [low, high = low] = range.split("..");
    const [start, end] = this.span(low, high);
    return [low ? start : -Infinity, high ? end : Infinity];
  }

  /** The value at `number`, with no more digits than tell it from one that is `precision` away. */
  bound(number, precision) {
    if (this.type === "date") return iso(number).split("T")[0];
    if (this.isTime) {
      const unit = [HOUR, 60e3, 1e3].find((it) => it <= precision) ?? 1;
      const text = spellTime(Math.round(number / unit) * unit);
      return text.includes("T") ? text : `${text}T00:00`;
    }
    const unit = Math.max(this.unit, 10 ** Math.floor(Math.log10(precision)));
    return String(Number((Math.round(number / unit) * unit).toPrecision(15)));
  }

  /** The range of the values between two numbers. An infinite one leaves its side open. */
  range(ends, precision) {
    const low = Math.min(...ends);
    const high = Math.max(...ends);
    const inward = Math.min(this.unit, high - low) / 2;
    const spell = (it) => (Number.isFinite(it) ? this.bound(it, precision) : "");
    return `${spell(low + inward)}..${spell(high - inward)}`;
  }

  /** Round numbers from `low` to `high`, each with its label, and at least `room` apart. */
  ticks([low, high], room) {
    room = Math.max(room, this.unit, this.isTime ? 1 : 0);
    if (!(room > 0 && (high - low) / room < 100)) return [];
    let step = roundStep(room);
    if (this.isTime && room >= 500) {
      const years = 12 * MONTH * roundStep(Math.max(1, room / MONTH / 12));
      step = TICK_STEPS.find((it) => it >= room) ?? years;
    }
    const origin = this.isTime && step >= 7 * DAY ? MONDAY : 0;
    const multiple =
      this.isTime && step >= MONTH
        ? (at) => Date.UTC(1970, at * Math.round(step / MONTH))
        : (at) => Number((origin + at * step).toPrecision(15));
    const first = Math.floor(low / step) - 1;
    const length = Math.ceil((high - low) / step) + 4;
    const numbers = new Set(Array.from({ length }, (_, at) => multiple(first + at)));
    const within = [...numbers].filter((it) => low <= it && it <= high);
    return within.map((it, at) => [it, this.#label(it, step, at === 0)]);
  }

  /** Ticks under the line `y`, for a `view` that runs from the pixel `left` to `right`. */
  ticksBelow(view, [left, right], y) {
    const perPixel = (view[1] - view[0]) / (right - left);
    const widths = this.ticks(view, 44 * perPixel).map(([, text]) => CHARACTER * text.length);
    const room = Math.max(44, ...widths.map((it) => it + 8));
    return this.ticks(view, room * perPixel).flatMap(([number, text]) => {
      const x = left + (number - view[0]) / perPixel;
      const half = (CHARACTER * text.length) / 2;
      const label = { class: "middle", x: clamp(x, half, right + 6 - half), y: y + 16 };
      return [shape("path", { class: "tick", d: `M${x},${y}v4` }), shape("text", label, text)];
    });
  }

  #label(number, step, isFirst) {
    if (!this.isTime) {
      return step >= 1e3 && Math.abs(number) > 5e3 && Math.abs(number) < 1e3 * step
        ? compact(number)
        : String(number);
    }
    const [date, clock] = iso(number).split("T");
    const year = date.slice(0, -6);
    const month = MONTHS[date.slice(-5, -3) - 1];
    if (step >= 12 * MONTH) return year;
    if (step >= MONTH) return isFirst || month === "Jan" ? `${month} ${year}` : month;
    if (number % DAY === 0) return `${Number(date.slice(-2))} ${month}`;
    return clock.slice(0, step >= 60e3 ? 5 : step >= 1e3 ? 8 : 12);
  }
}
