// The heat map of two axes. The cells are on a canvas, and the ticks and the selection lie over it,
// so that a moving box does not have them drawn again.

import { CHARACTER } from "./axis.js";
import { Card } from "./card.js";
import { button, clamp, counted, element, grouped, hideTip, onceAFrame } from "./dom.js";
import { setAttributes, shape, showProblem, showTip, span } from "./dom.js";
import { rangeFields, switcher } from "./fields.js";
import { Gestures } from "./gestures.js";
import { CELL_SIDES, Picture, cellFlags } from "./heat.js";
import { Outline } from "./outline.js";
import { Plane } from "./plane.js";
import { Detail } from "./schedule.js";
import { keysOf } from "./state.js";

const KEYS = "Arrows pan, + and − zoom, Enter sets a corner at the cross, and Esc clears.";
const HINTS = {
  box: "Drag a box, or drag along an axis to select on it alone. Shift pans.",
  polygon: "Click each corner, and the last one again to end.",
  pan: "Drag to pan. Scroll or pinch to zoom.",
};

export class PlaneMap extends Card {
  canvas = element("canvas", {});
  ticks = shape("g", {});
  selection = shape("svg", { class: "selection" });
  cell = shape("rect", { class: "cell" });
  legend = element("div", { className: "scale" });
  outline = new Outline();
  detail = new Detail("map", CELL_SIDES.length, this.schema.points);
  redraw = onceAFrame(() => this.#draw());

  constructor(axes, page) {
    super("map", `${axes[0].name} and ${axes[1].name}`, page);
    this.axes = axes;
    this.node.ariaBusy = true;
    this.plane = new Plane(axes, this.state);
    this.picture = new Picture(axes, []);
    const overlay = shape("svg", { class: "overlay" }, this.ticks, this.selection);
    this.frame = element("div", { className: "frame" }, this.canvas, overlay);
    const about = { id: "map", tabIndex: 0, role: "application", ariaLabel: `Heat map. ${KEYS}` };
    this.surface = element("div", about, this.frame);
    this.gestures = new Gestures(this);
    this.fields = axes.map((axis) => rangeFields(axis, this.state));
    const ranges = this.fields.map((it, at) => span("labelled", axes[at].name, it.node));
    this.body.append(this.surface, element("div", { className: "foot" }, ...ranges, this.legend));
    this.#addTools();

    const [bottom, top] = axes[1].extent;
    const labels = axes[1].ticks([bottom, top], (top - bottom) / 12).map(([, text]) => text);
    const widest = Math.max(0, ...labels.map((it) => it.length));
    this.frame.style.left = `${CHARACTER * Math.max(5, widest + 1) + 8}px`;
    this.surface.onfocus = () => {
      this.#showCaption();
      if (this.surface.matches(":focus-visible")) this.read(this.plane.centre);
    };
    this.surface.onblur = () => {
      this.#showCaption();
      this.read(null);
    };
    new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width === 0) return;
      this.plane.size = [contentRect.width, contentRect.height];
      this.update();
    }).observe(this.frame);
    addEventListener("theme", () => this.#showPicture(this.picture));
    this.outline
      .load(this.plane, this.schema.has_outline)
      .then(() => this.#showPicture(this.picture), showProblem);
  }

  #addTools() {
    const { plane, state, gestures } = this;
    const names = { box: "Box", polygon: "Polygon", pan: "Pan" };
    // The server's polygons are in x and y.
    const isXY = this.axes.every((axis, at) => axis.name === this.schema.axes[at].name);
    if (!isXY || this.axes.some((it) => it.isTime)) delete names.polygon;
    const tools = switcher("Tool", names, (tool) => {
      Object.assign(gestures, { tool, corners: [] });
      tools.update(tool);
      this.update();
    });
    tools.update("box");
    const zoom = (text, ariaLabel, factor) =>
      button(text, () => plane.move(factor, plane.centre), { ariaLabel });
    const fit = button("Fit", () => state.set({ view: [] }));
    const zooms = element(
      "div",
      { className: "switcher" },
      zoom("+", "Zoom in", 0.5),
      zoom("−", "Zoom out", 2),
      fit,
    );
    const stretch = () => state.set({ stretch: plane.isToScale ? ["true"] : [], view: [] });
    this.scaler = button("To scale", stretch, { hidden: !plane.isPlace || plane.isGlobe });
    this.tools.append(tools.node, zooms, this.scaler);
  }

  update() {
    // The question depends on the size, which is not known until the map is laid out.
    if (this.plane.size[0] === 1) return;
    super.update();
    for (const it of this.fields) it.update();
    this.scaler.ariaPressed = this.plane.isToScale;
    this.#showCaption();
    this.redraw();
  }

  question() {
    const { view, size } = this.plane;
    const flags = this.state.listingFlags(
      "polygon",
      ...this.axes.flatMap(({ name }) => keysOf(name)),
    );
    return { route: "bins", flags, view, size };
  }

  table() {
    const question = this.question();
    return {
      route: "bins",
      flags: [...cellFlags(this.axes, question, this.level ?? 0), ...question.flags],
    };
  }

  async load(question, signal) {
    let isShown = false;
    const flagsOf = (level) => [...cellFlags(this.axes, question, level), ...question.flags];
    const show = ({ rows, notes }, level) => {
      isShown = true;
      this.level = level;
      this.show(rows);
      this.say(notes);
      this.showing(signal);
    };
    // A finer picture may be beyond the server's limits.
    await this.detail.load(flagsOf, signal, show).catch((error) => {
      if (!isShown) throw error;
    });
  }

  show(rows) {
    this.#showPicture(new Picture(this.axes, rows));
    if (performance.getEntriesByName("first picture").length === 0)
      performance.mark("first picture");
  }

  #showPicture(picture) {
    this.picture = picture;
    this.drawn = null;
    this.legend.replaceChildren(...picture.legend(this.colorName));
    this.#showCaption();
    this.redraw();
  }

  /** Says what the picture lacks, or else how to use it. */
  #showCaption() {
    const { plane, outline, axes } = this;
    const remarks = axes
      .filter((it) => it.missing > 0)
      .map((it) => `Not drawn: ${counted(it.missing, "point")} with no ${it.name}.`);
    if (outline.isTooCoarse)
      remarks.push(
        "The coastline is too coarse for this view; serve with --outline FILE for a finer one.",
      );
    if (outline.missesTheData)
      remarks.push("The outline lies apart from the data. Is it in other units?");
    const isTrimmed = !plane.hasOwnView && axes.some((it) => it.core);
    if (isTrimmed) remarks.push("Outliers lie beyond this view.");
    if (this.surface.matches(":focus-visible")) remarks.unshift(KEYS);
    else remarks.unshift(HINTS[this.gestures.tool]);
    const text = `${remarks.join(" ")} `;
    if (this.caption.firstChild?.data === text) return;
    const showAll = () => (plane.view = plane.around(axes.map((it) => it.whole)));
    this.caption.replaceChildren(
      text,
      isTrimmed ? button("Show all", showAll, { className: "link" }) : "",
    );
  }

  /** Shows the count of the cell at a pixel, or hides it. */
  read(pixel) {
    const isInside = pixel?.every((it, at) => it >= 0 && it <= this.plane.size[at]);
    const cell = isInside && this.picture.cellAt(this.plane.place(pixel));
    this.redraw();
    if (!cell?.count) {
      setAttributes(this.cell, { width: 0 });
      return hideTip();
    }
    const [[left, right], [bottom, top]] = this.plane
      .scales()
      .map((to, at) => cell.spans[at].map(to));
    setAttributes(this.cell, { x: left, y: top, width: right - left, height: bottom - top });
    const range = (ends, at) => {
      const axis = this.axes[at];
      return [
        axis.name,
        [...new Set(axis.range(ends, (ends[1] - ends[0]) / 100).split(".."))].join(" to "),
      ];
    };
    const frame = this.frame.getBoundingClientRect();
    const title = `${grouped(cell.count)} distinct ${this.colorName}`;
    showTip([frame.left + pixel[0], frame.top + pixel[1]], title, cell.spans.map(range));
  }

  #draw() {
    const { view, size } = this.plane;
    if (this.drawn !== JSON.stringify([view, size])) {
      this.drawn = JSON.stringify([view, size]);
      this.#drawCells();
      this.#drawTicks();
    }
    this.#drawSelection();
  }

  #drawCells() {
    const { canvas, plane } = this;
    [canvas.width, canvas.height] = plane.size.map((it) => Math.round(it * devicePixelRatio));
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    this.outline.draw(context, () => this.picture.draw(context, plane.scales()));
  }

  #drawTicks() {
    const { view, size, pixel } = this.plane;
    const [, toY] = this.plane.scales();
    const beside = this.axes[1]
      .ticks(view[1], 44 * pixel[1])
      .flatMap(([number, text]) => [
        shape("path", { class: "tick", d: `M0,${toY(number)}h-4` }),
        shape("text", { class: "end", x: -7, y: toY(number) + 4 }, text),
      ]);
    this.ticks.replaceChildren(
      ...beside,
      ...this.axes[0].ticksBelow(view[0], [0, size[0]], size[1]),
    );
  }

  #drawSelection() {
    const { box, corners, pointer } = this.gestures;
    const scales = this.plane.scales();
    const [width, height] = this.plane.size;
    const toPixel = (corner) => corner.map((it, at) => scales[at](it));
    const numbers = (ring) =>
      ring.split(",").map((it) => it.trim().split(/\s+/).slice(0, 2).map(Number));
    const texts = this.state.get("polygon").flatMap((wkt) => wkt.match(/[^()]*\d[^()]*/g) ?? []);
    const rings = texts
      .map(numbers)
      .filter((it) => !it.flat().some(Number.isNaN))
      .map((it) => it.map(toPixel));
    let handles = corners.map(toPixel);
    if (box) {
      const [[left, right], [bottom, top]] = box.map((ends, at) =>
        ends.map((it) => clamp(scales[at](it), -9, this.plane.size[at] + 9)),
      );
      rings.push([
        [left, top],
        [right, top],
        [right, bottom],
        [left, bottom],
      ]);
      handles = [...handles, ...rings.at(-1)];
    }
    const d = rings.map((ring) => `M${ring.join("L")}z`).join("");
    const unfinished = corners.length
      ? `M${[...corners, pointer ?? corners[0]].map(toPixel).join("L")}`
      : "";
    const cross = this.surface.matches(":focus-visible")
      ? `M${width / 2 - 8},${height / 2}h16m-8,-8v16`
      : "";
    setAttributes(this.selection, { width, height });
    this.selection.replaceChildren(
      shape("path", { class: "selected", d: d + unfinished + cross }),
      ...handles.map(([x, y]) =>
        shape("rect", { class: "grip", x: x - 3.5, y: y - 3.5, width: 7, height: 7, rx: 2 }),
      ),
      this.cell,
    );
  }
}
