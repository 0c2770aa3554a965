// Times as the clocks of the chosen zone show them, in milliseconds since their 1970-01-01 00:00.
// A bound is spelled without an offset, and the server reads it in the same zone.

import { clamp } from "./dom.js";

export const HOUR = 3600e3;
export const DAY = 24 * HOUR;
export const MONTH = DAY * 30.436875;
/** A `Date` goes no further. */
const LAST_TIME = 8.6e15;

/** The steps that the page offers, and about how long each is. */
export const STEPS = {
  minute: 60e3,
  "15min": HOUR / 4,
  hour: HOUR,
  "6h": 6 * HOUR,
  day: DAY,
  week: 7 * DAY,
  month: MONTH,
  quarter: 3 * MONTH,
  year: 12 * MONTH,
};

export const iso = (time) => new Date(clamp(time, -LAST_TIME, LAST_TIME)).toISOString();

let offsets = null;

export function setZone(timeZone) {
  try {
    const options = { timeZone, timeZoneName: "longOffset" };
    offsets = timeZone === "UTC" ? null : new Intl.DateTimeFormat("en", options);
  } catch {
    // The server says what is wrong with the name.
    offsets = null;
  }
}

/** A date, a time without an offset, or an instant. */
export function clockTime(text) {
  const hasOffset = /[T ].*(Z|[+-][\d:]+)$/.test(text);
  const time = Date.parse(hasOffset || !text.includes(":") ? text : `${text}Z`);
  if (!hasOffset || !offsets || Number.isNaN(time)) return time;
  const offset = offsets.format(time).match(/([+\-−])(\d+):(\d+):?(\d*)$/) ?? [];
  const [, sign, hours = 0, minutes = 0, seconds = 0] = offset;
  return time + (sign === "+" ? 1 : -1) * (hours * HOUR + minutes * 60e3 + seconds * 1e3);
}

/** The same for a bucket's end from the server, which is in the zone already. */
export const bucketTime = (text) => clockTime(text.replace(/(T.*?)(Z|[+-][\d:]+)$/, "$1"));

/** The time after the last one that an upper bound includes. */
export function timeAfter(text, time) {
  if (/^\d+-\d+$/.test(text)) return new Date(time).setUTCMonth(new Date(time).getUTCMonth() + 1);
  return time + (text.includes(":") ? 1 : DAY);
}

/** The shortest spelling of a time. */
export const spellTime = (time) => iso(time).replace(/(T00:00)?:00\.000Z|\.000Z|Z/, "");

/** The range from `start` up to `end`, which it does not include. */
export function timeRange([start, end]) {
  const last = end % DAY === 0 ? spellTime(end - DAY) : iso(end - 1).replace("Z", "999999");
  return `${spellTime(start)}..${last}`;
}

const DATES = { timeZone: "UTC", year: "numeric", month: "short", day: "numeric" };
const IN_WORDS = {
  day: new Intl.DateTimeFormat("en-GB", { ...DATES, weekday: "short" }),
  days: new Intl.DateTimeFormat("en-GB", DATES),
  month: new Intl.DateTimeFormat("en-GB", { ...DATES, day: undefined }),
};

/** A bucket in words. */
export function periodName([start, end]) {
  if (start % DAY !== 0 || end % DAY !== 0) {
    return [start, end]
      .map((it) =>
        iso(it)
          .replace("T", " ")
          .replace(/(:00)?\.000Z|Z/, ""),
      )
      .join(" – ");
  }
  if (end - start === DAY) return IN_WORDS.day.format(start);
  const isMonths = [start, end].every((it) => new Date(it).getUTCDate() === 1);
  return IN_WORDS[isMonths ? "month" : "days"].formatRange(start, end - 1);
}

/** The steps that cut `length` into at most `most` buckets, from the shortest. */
export function stepsFor(axis, length, most) {
  const fits = ([, width]) => width >= axis.unit && length / width <= most;
  return Object.entries(STEPS)
    .filter(fits)
    .map(([name]) => name);
}
