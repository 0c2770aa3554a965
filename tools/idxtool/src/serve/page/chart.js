// Bars or a line along an axis, with a scale, a tooltip, and a brush that sets the axis's range.

import { CHARACTER, roundStep } from "./axis.js";
import { periodName, timeRange } from "./calendar.js";
import { clamp, compact, grouped, hideTip, setAttributes, shape, showTip } from "./dom.js";

const PAD = { top: 8, right: 8, bottom: 22 };
/** A press so near an end of the brush holds that end. */
const GRIP = 7;

/**
 * Its data has the `view` of the axis, the `series` with a `name` and a `style` each, and the
 * `buckets` with a `span`, a `label` and a count for each series. The style `dormant` hangs below
 * the axis, and `line` is no bar.
 */
export class Chart {
  marks = shape("g", {});
  cursor = shape("rect", { class: "cursor", y: PAD.top });
  brush = shape("g", { class: "brush" });
  data = { view: [0, 1], series: [], buckets: [] };
  left = 36;
  size = [0, 0];
  /** The number of the bucket that the tooltip is about. */
  current = -1;

  constructor(axis, state) {
    Object.assign(this, { axis, state, key: `where ${axis.name}` });
    const label = `Chart along ${axis.name}. Arrows read a bar, and Shift with them selects.`;
    const about = { class: "chart", tabindex: 0, role: "application", "aria-label": label };
    this.node = shape("svg", about, this.cursor, this.marks, this.brush);
    new ResizeObserver(([{ contentRect }]) => {
      this.size = [contentRect.width, contentRect.height];
      this.show(this.data);
    }).observe(this.node);
    this.#listenToPointer();
    this.#listenToKeys();
  }

  get #floor() {
    return this.size[1] - PAD.bottom;
  }

  get #right() {
    return this.size[0] - PAD.right;
  }

  get #perPixel() {
    return (this.data.view[1] - this.data.view[0]) / (this.#right - this.left);
  }

  #toX(number) {
    return clamp(this.left + (number - this.data.view[0]) / this.#perPixel, this.left, this.#right);
  }

  show(data) {
    this.data = data;
    if (this.size[0] === 0) return;
    const { view, series, buckets } = data;
    const sum = (counts, isBelow) =>
      counts.reduce((all, it, at) => all + ((series[at].style === "dormant") === isBelow) * it, 0);
    const top = Math.max(1, ...buckets.map((it) => sum(it.counts, false)));
    const bottom = -Math.max(0, ...buckets.map((it) => sum(it.counts, true)));
    const height = this.#floor - PAD.top;
    const step = Math.max(1, roundStep(((top - bottom) * 22) / height));
    const toY = (count) => PAD.top + (height * (top - count)) / (top - bottom);
    const levels = [];
    for (let it = Math.ceil(bottom / step) * step; it <= top; it += step) levels.push(it);
    const names = levels.map((level) => compact(Math.abs(level)));
    // It only grows, so that the bars stay under a pointer that is brushing.
    this.left = Math.max(this.left, ...names.map((it) => CHARACTER * it.length + 8));

    const scale = levels.flatMap((level, at) => {
      const y = Math.round(toY(level)) + 0.5;
      const d = `M${this.left},${y}H${this.#right}`;
      return [
        shape("path", { class: level === 0 ? "tick" : "rule", d }),
        shape("text", { class: "end", x: this.left - 6, y: y + 4 }, names[at]),
      ];
    });
    const marks = series[0]?.style === "line" ? this.#line(toY) : this.#bars(toY);
    const ticks = this.axis.ticksBelow(view, [this.left, this.#right], this.#floor);
    this.marks.replaceChildren(...scale, ...marks, ...ticks);
    this.showBrush();
  }

  /** One path for each series, and a paler one for the buckets that the data fills only in part. */
  #bars(toY) {
    const { series, buckets } = this.data;
    const paths = series.map(() => ["", ""]);
    for (const { span, counts, isPartial } of buckets) {
      const [left, right] = span.map((it) => this.#toX(it));
      const gap = right - left > 3.5 ? Math.min(3, 0.6 + (right - left) / 14) : 0;
      const width = Math.max(1, right - left - gap);
      let base = 0;
      for (const [at, count] of counts.entries()) {
        if (count === 0) continue;
        const isBelow = series[at].style === "dormant";
        const start = toY(isBelow ? 0 : base);
        const height = Math.max(1, toY(0) - toY(count)) * (isBelow ? 1 : -1);
        paths[at][Number(isPartial)] += `M${left + gap / 2},${start}h${width}v${height}h${-width}z`;
        base += count;
      }
    }
    return series.flatMap(({ style }, at) => [
      shape("path", { class: style, d: paths[at][0] }),
      shape("path", { class: `${style} partial`, d: paths[at][1] }),
    ]);
  }

  #line(toY) {
    const xs = this.data.buckets.map(({ span }) => this.#toX((span[0] + span[1]) / 2));
    const points = this.data.buckets.map(({ counts }, at) => `${xs[at]},${toY(counts[0])}`);
    if (points.length === 0) return [];
    const d = `M${points.join("L")}`;
    return [
      shape("path", { class: "area", d: `${d}V${toY(0)}H${xs[0]}z` }),
      shape("path", { class: "line", d: `${d}h0` }),
    ];
  }

  #spans() {
    const spans = this.state.get(this.key).map((range) => this.axis.parse(range));
    return spans.filter(([low, high]) => low <= high);
  }

  /** What lies outside the brush is veiled. */
  showBrush() {
    const ends = this.#spans().map((span) => span.map((it) => this.#toX(it)));
    if (this.size[0] === 0 || ends.length === 0) return this.brush.replaceChildren();
    const height = this.#floor - PAD.top;
    const box = ([left, right]) => `M${left},${PAD.top}H${right}v${height}H${left}z`;
    const grip = (x) => {
      const y = PAD.top + height / 2 - 10;
      return shape("rect", { class: "grip", x: x - 3, y, width: 6, height: 20, rx: 3 });
    };
    this.brush.replaceChildren(
      shape("path", { class: "veil", d: [[this.left, this.#right], ...ends].map(box).join("") }),
      shape("path", { class: "selected", d: ends.map(box).join("") }),
      ...ends.flat().map(grip),
    );
  }

  /** Sets the range. On times it takes whole buckets, which roll-ups answer quickest. */
  #select(ends) {
    const { axis, data } = this;
    const [low, high] = ends.toSorted((a, b) => a - b);
    let range = axis.range([low, high], this.#perPixel);
    if (axis.isTime && data.buckets.length > 1 && Number.isFinite(high - low)) {
      const middle = ({ span }) => (span[0] + span[1]) / 2;
      const held = data.buckets.filter((it) => low <= middle(it) && middle(it) <= high);
      if (held.length === 0) held.push(data.buckets[this.#bucketAt((low + high) / 2)]);
      range = timeRange([held[0].span[0], held.at(-1).span[1]]);
    }
    if (range !== this.state.get(this.key)[0]) this.state.set({ [this.key]: [range] });
  }

  #bucketAt(number) {
    return Math.max(
      0,
      this.data.buckets.findLastIndex(({ span }) => span[0] <= number),
    );
  }

  /** Shows the counts of a bucket, beside a place or else above the bucket. */
  #read(at, place) {
    const bucket = this.data.buckets[at];
    this.current = bucket ? at : -1;
    const [left, right] = bucket?.span.map((it) => this.#toX(it)) ?? [0, 0];
    const height = Math.max(0, this.#floor - PAD.top);
    setAttributes(this.cursor, { x: left, width: right - left, height });
    if (!bucket) return hideTip();
    const frame = this.node.getBoundingClientRect();
    const name = this.axis.isTime ? periodName(bucket.span) : bucket.label;
    const pairs = this.data.series.map((it, at) => [it.name, grouped(bucket.counts[at])]);
    const title = bucket.isPartial ? `${name} (the data covers only a part)` : name;
    showTip(place ?? [frame.left + right, frame.top + frame.height / 2], title, pairs);
  }

  /** A drag moves the brush, an end of it, or makes a new one. A click takes a bar, or clears. */
  #listenToPointer() {
    const { node } = this;
    const place = (event) => {
      const x = clamp(event.clientX - node.getBoundingClientRect().left, this.left, this.#right);
      return this.data.view[0] + (x - this.left) * this.#perPixel;
    };
    const hold = (start) => {
      const [span] = this.#spans();
      const isNear = (end) => Math.abs(end - start) < GRIP * this.#perPixel;
      const end = span?.findIndex(isNear) ?? -1;
      if (end >= 0) return { cursor: "ew-resize", ends: (to) => [span[1 - end], to] };
      if (span && span[0] < start && start < span[1] && Number.isFinite(span[1] - span[0])) {
        const [low, high] = this.data.view;
        const by = (to) =>
          clamp(to - start, Math.min(0, low - span[0]), Math.max(0, high - span[1]));
        return { cursor: "move", ends: (to) => span.map((it) => it + by(to)) };
      }
      return { cursor: "", ends: (to) => [start, to] };
    };
    let press = null;
    node.onpointerdown = (event) => {
      if (event.button !== 0) return;
      node.setPointerCapture(event.pointerId);
      press = { x: event.clientX, ...hold(place(event)) };
    };
    node.onpointermove = (event) => {
      if (press) press.isDrag ||= Math.abs(event.clientX - press.x) > 3;
      else node.style.cursor = hold(place(event)).cursor;
      if (press?.isDrag) this.#select(press.ends(place(event)));
      this.#read(press?.isDrag ? -1 : this.#bucketAt(place(event)), [event.clientX, event.clientY]);
    };
    node.onpointerup = (event) => {
      const bucket = this.data.buckets[this.#bucketAt(place(event))];
      if (press && !press.isDrag) {
        if (this.state.get(this.key).length > 0) this.state.set({ [this.key]: [] });
        else if (bucket) this.#select(bucket.span);
        this.#read(this.#bucketAt(place(event)), [event.clientX, event.clientY]);
      }
      press = null;
    };
    node.onpointercancel = () => (press = null);
    node.onpointerleave = (event) => event.pointerType === "touch" || this.#read(-1);
  }

  #listenToKeys() {
    const { node } = this;
    let anchor = null;
    node.onfocus = () => node.matches(":focus-visible") && this.#read(Math.max(0, this.current));
    node.onblur = () => this.#read(-1);
    node.onkeydown = (event) => {
      const { buckets } = this.data;
      const from = clamp(this.current, 0, buckets.length - 1);
      const moves = {
        ArrowLeft: from - 1,
        ArrowRight: from + 1,
        Home: 0,
        End: Infinity,
        Enter: from,
      };
      if (event.key === "Escape") this.state.set({ [this.key]: [] });
      if (!(event.key in moves) || buckets.length === 0 || event.altKey) return;
      event.preventDefault();
      const to = clamp(moves[event.key], 0, buckets.length - 1);
      anchor = event.shiftKey ? Math.min(anchor ?? from, buckets.length - 1) : null;
      if (event.shiftKey || event.key === "Enter") {
        const ends = [...buckets[anchor ?? to].span, ...buckets[to].span];
        this.#select([Math.min(...ends), Math.max(...ends)]);
      }
      this.#read(to);
    };
  }
}
