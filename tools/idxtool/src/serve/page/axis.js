// An axis as numbers to draw with, and those numbers as bounds and round ticks. A time is in milliseconds.

import { label } from "./dom.js";

const DAY = 86400e3;
const MONTH = DAY * 30.436875;
const MONDAY = 4 * DAY;
const SECONDS = [
  1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200,
];
const TIME_STEPS = [
  ...SECONDS.map((it) => it * 1e3),
  ...[1, 2, 7, 14].map((it) => it * DAY),
  ...[1, 2, 3, 6].map((it) => it * MONTH),
];
/** A `Date` goes no further. */
const LAST_TIME = 8.6e15;

/** The least of 1, 2 or 5 times a power of ten that is at least `least`. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((it) => it * power).find((it) => it >= least);
}

export const compact = (number) =>
  number.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 6 });

const iso = (time) => new Date(Math.max(-LAST_TIME, Math.min(LAST_TIME, time))).toISOString();

export class Axis {
  constructor({ name, type, min, max }) {
    Object.assign(this, { name, type, isTime: type === "date" || type === "timestamp" });
    /** The width of a value, if they are whole. */
    this.unit = { integer: 1, date: DAY }[type] ?? 0;
    this.setExtent(min, max);
  }

  setExtent(min, max) {
    const [low, high] = min === null ? [0, 1] : this.span(min, max);
    this.extent = low === high ? [low - 0.5, high + 0.5] : [low, high];
  }

  number(value) {
    if (this.isTime) return Date.parse(value);
    return { inf: Infinity, "-inf": -Infinity }[value] ?? Number(value);
  }

  /** Where the values from `low` to `high` lie. An integer is centred on its tick, and a date starts at it. */
  span(low, high) {
    const before = this.type === "integer" ? 0.5 : 0;
    const isDay = this.isTime && /^\d+-\d+-\d+$/.test(high);
    return [this.number(low) - before, this.number(high) - before + (isDay ? DAY : this.unit)];
  }

  /** The same for a range as a flag has it. An open side is infinite. */
  parse(range) {
    const [low, high = low] = range.split("..");
    const [start, end] = this.span(low, high);
    return [low ? start : -Infinity, high ? end : Infinity];
  }

  /** The value at `number`, with no more digits than tell it from one that is `precision` away. */
  bound(number, precision) {
    if (this.type === "date") return iso(number).split("T")[0];
    if (this.isTime) {
      const unit = [3600e3, 60e3, 1e3].find((it) => it <= precision) ?? 1;
      return iso(Math.round(number / unit) * unit).replace(".000", "");
    }
    const unit = Math.max(this.unit, 10 ** Math.floor(Math.log10(precision)));
    return String(Number((Math.round(number / unit) * unit).toPrecision(15)));
  }

  range(ends, precision) {
    return [Math.min(...ends), Math.max(...ends)].map((it) => this.bound(it, precision)).join("..");
  }

  /** Round numbers from `low` to `high`, each with its label. `room` is the least distance between two. */
  ticks([low, high], room) {
    room = Math.max(room, this.unit, this.isTime ? 1 : 0);
    if (!(room > 0 && (high - low) / room < 100)) return [];
    const step =
      !this.isTime || room < 500
        ? roundStep(room)
        : (TIME_STEPS.find((it) => it >= room) ??
          12 * MONTH * roundStep(Math.max(1, room / MONTH / 12)));
    const origin = this.isTime && step >= 7 * DAY ? MONDAY : 0;
    const multiple =
      this.isTime && step >= MONTH
        ? (at) => Date.UTC(1970, at * Math.round(step / MONTH))
        : (at) => Number((origin + at * step).toPrecision(15));
    const [first, length] = [Math.floor(low / step) - 1, Math.ceil((high - low) / step) + 4];
    const numbers = new Set(Array.from({ length }, (_, at) => multiple(first + at)));
    return [...numbers]
      .filter((it) => low <= it && it <= high)
      .map((it) => [it, this.#label(it, step)]);
  }

  /** Draws ticks under the line `y`, for a `view` that runs from the pixel `left` to `right`. */
  drawBelow(context, view, [left, right], y) {
    const perPixel = (view[1] - view[0]) / (right - left);
    const width = (ticks) =>
      Math.max(0, ...ticks.map(([, text]) => context.measureText(text).width));
    const room = Math.max(48, width(this.ticks(view, 48 * perPixel)) + 16);
    for (const [number, text] of this.ticks(view, room * perPixel)) {
      const [x, half] = [left + (number - view[0]) / perPixel, context.measureText(text).width / 2];
      label(
        context,
        text,
        Math.max(half, Math.min(context.canvas.clientWidth - half, x)),
        y + 12,
        "center",
      );
      context.fillRect(Math.min(Math.round(x), right - 1), y, 1, 4);
    }
  }

  #label(number, step) {
    if (!this.isTime)
      return step >= 1e5 && Math.abs(number) < 1e5 * step ? compact(number) : String(number);
    const [date, clock] = iso(number).split("T");
    if (step >= MONTH) return date.slice(0, step >= 12 * MONTH ? -6 : -3);
    if (step >= DAY) return date;
    return step >= 3600e3 || number % DAY === 0
      ? `${date.slice(-5)} ${clock.slice(0, 5)}`
      : clock.slice(0, step >= 60e3 ? 5 : step >= 1e3 ? 8 : 12);
  }
}
