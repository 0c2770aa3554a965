// The plane of x and y: its view, its picture, and the box or polygon that is drawn on it.

import { latest } from "./api.js";
import { INK, SELECTED, byId, label, onceAFrame, pen, showProblem } from "./dom.js";
import { Picture, refine } from "./heat.js";

const MARGINS = { top: 6, right: 6, bottom: 38 };
/** A press that moves fewer pixels is a click. */
const CLICK = 4;
/** The picture waits so long for the view to come to rest. */
const VIEW_REST_MS = 80;

const KEYS = "Arrows pan, + and − zoom, Enter sets a corner at the cross, Esc clears.";
const HINTS = {
  box: "Drag a box. Scroll to zoom, and drag with Shift to pan.",
  polygon: "Click each corner, and the last one again to end. Scroll to zoom, and drag to pan.",
  pan: "Drag to pan, and scroll to zoom.",
};

export class PlaneMap {
  canvas = byId("map");
  picture = new Picture([]);
  coast = [];
  /** The corners of a shape that is not finished, and the press of the pointer. */
  corners = [];
  press = null;
  redraw = onceAFrame(() => this.#draw());

  constructor(axes, colorName, state, onPicture) {
    Object.assign(this, {
      axes,
      state,
      left: axes[1].isTime || axes[1].extent.some((it) => Math.abs(it) > 1e4) ? 88 : 58,
    });
    const within = (axis, low, high) =>
      !axis.isTime && low <= axis.extent[0] && axis.extent[1] <= high;
    const isLongitude = /(^|[^a-z])(lon|lng|long)([^a-z]|$)|longitude|^geom.*\.x$/i.test(
      axes[0].name,
    );
    const isLatitude = /(^|[^a-z])lat([^a-z]|$)|latitude|^geom.*\.y$/i.test(axes[1].name);
    this.isGlobe =
      isLongitude && isLatitude && within(axes[0], -181, 361) && within(axes[1], -91, 91);
    if (this.isGlobe) this.#loadCoast().catch(showProblem);

    const show = (picture) => {
      this.picture = picture;
      this.canvas.ariaBusy = false;
      picture.drawLegend(byId("legend"), colorName);
      this.#draw();
      onPicture();
    };
    const load = (question, signal) => {
      byId("legend").dataset.refined = false;
      return refine(axes, question, signal, show).then(
        () => (byId("legend").dataset.refined = true),
      );
    };
    this.load = latest(this.canvas, load, (error) => {
      // A finer picture may be beyond the server's limits.
      if (this.canvas.ariaBusy === "true") show(new Picture([]), showProblem(error));
    });
    byId("plane").hidden = false;
    document.querySelector("[value=polygon]").disabled = axes.some((it) => it.isTime);
    this.#listen();
  }

  update() {
    const [view, size] = [this.view, this.#size()];
    const ranges = this.axes.map((axis, at) =>
      axis.range(view[at], (view[at][1] - view[at][0]) / size[at] / 10),
    );
    this.load(
      { flags: this.state.flags("x", "y", "polygon"), ranges, size },
      this.hasAsked ? VIEW_REST_MS : 0,
    );
    this.hasAsked = true;
    this.redraw();
  }

  get tool() {
    return document.querySelector("[name=tool]:checked").value;
  }

  /** The numbers at the ends of each axis. */
  get view() {
    const [left, right, bottom, top] = (this.state.get("view")[0] ?? "").split(",").map(Number);
    if (left < right && bottom < top && Number.isFinite(right - left + top - bottom))
      return [
        [left, right],
        [bottom, top],
      ];
    const [extents, size] = [this.axes.map((it) => it.extent), this.#size()];
    let widths = extents.map(([low, high]) => 1.04 * (high - low));
    if (this.isGlobe) {
      // A degree of longitude is shorter away from the equator.
      const shrink = Math.max(0.3, Math.cos(((extents[1][0] + extents[1][1]) / 360) * Math.PI));
      const degrees = Math.max((widths[0] * shrink) / size[0], widths[1] / size[1]);
      widths = [
        (degrees * size[0]) / shrink,
        Math.max(widths[1], Math.min(180, degrees * size[1])),
      ];
    }
    return extents.map(([low, high], at) =>
      [-1, 1].map((sign) => (low + high + sign * widths[at]) / 2),
    );
  }

  set view(view) {
    const isDrawable = ([low, high], at) => {
      const [least, greatest] = this.axes[at].extent;
      return (
        high - low > 1e-11 * Math.max(Math.abs(low), Math.abs(high), 1e-200) &&
        high - low < 1e3 * (greatest - least) + 720
      );
    };
    if (view.every(isDrawable))
      this.state.set({
        view: [
          view
            .flat()
            .map((it) => Number(it.toPrecision(14)))
            .join(),
        ],
      });
  }

  #size() {
    const { clientWidth, clientHeight } = this.canvas;
    return [
      clientWidth - this.left - MARGINS.right,
      clientHeight - MARGINS.top - MARGINS.bottom,
    ].map((it) => Math.max(1, it));
  }

  /** The numbers under a pointer, or at the cross. */
  #place(event) {
    const [{ left, top }, [width, height]] = [this.canvas.getBoundingClientRect(), this.#size()];
    const shares = event
      ? [
          (event.clientX - left - this.left) / width,
          1 - (event.clientY - top - MARGINS.top) / height,
        ]
      : [0.5, 0.5];
    return this.view.map(([low, high], at) => low + (high - low) * shares[at]);
  }

  /** The width of a pixel on each axis. */
  #pixel() {
    return this.view.map(([low, high], at) => (high - low) / this.#size()[at]);
  }

  #isNear(one, other) {
    return this.#pixel().every((pixel, at) => Math.abs(one[at] - other[at]) < CLICK * pixel);
  }

  #zoom(factor, centre) {
    this.view = this.view.map((ends, at) =>
      ends.map((it) => centre[at] + (it - centre[at]) * factor),
    );
  }

  #pan(by) {
    this.view = this.view.map((ends, at) => ends.map((it) => it + by[at]));
  }

  /** Selects what `corners` make with the tool at hand, which may be nothing. */
  #select(corners) {
    const [pixel, changes] = [this.#pixel(), { x: [], y: [], polygon: [] }];
    if (this.tool === "polygon" && corners.length > 2) {
      const spell = (corner) =>
        corner.map((it, at) => this.axes[at].bound(it, pixel[at])).join(" ");
      changes.polygon = [`POLYGON((${[...corners, corners[0]].map(spell)}))`];
    } else if (this.tool !== "polygon" && corners.length === 2) {
      [changes.x, changes.y] = this.axes.map((axis, at) => [
        axis.range(
          corners.map((it) => it[at]),
          pixel[at],
        ),
      ]);
    }
    this.state.set(changes);
  }

  /** Lets the last corner of an unfinished shape follow the pointer. */
  #follow(place) {
    this.pointer = place;
    if (this.corners.length)
      this.#select(
        this.#isNear(place, this.corners.at(-1)) ? this.corners : [...this.corners, place],
      );
  }

  #setCorner(place) {
    const ends = [this.corners[0], this.corners.at(-1)].some((it) => it && this.#isNear(it, place));
    const corners = ends ? this.corners : [...this.corners, place];
    this.corners = ends || (this.tool !== "polygon" && corners.length === 2) ? [] : corners;
    this.#select(corners);
  }

  #listen() {
    const { canvas } = this;
    const hint = () => {
      byId("hint").textContent = canvas.matches(":focus-visible") ? KEYS : HINTS[this.tool];
      canvas.classList.toggle("pan", this.tool === "pan");
      this.redraw();
    };
    hint();
    canvas.onfocus = canvas.onblur = hint;
    byId("tools").onchange = () => {
      this.corners = [];
      hint();
    };
    byId("zoom-in").onclick = () => this.#zoom(1 / 2, this.#place());
    byId("zoom-out").onclick = () => this.#zoom(2, this.#place());
    byId("fit").onclick = () => this.state.set({ view: [] });
    new ResizeObserver(() => this.update()).observe(canvas);

    const onWheel = (event) => {
      event.preventDefault();
      this.#zoom(
        Math.exp(Math.max(-1, Math.min(1, event.deltaY / (event.deltaMode ? 15 : 400)))),
        this.#place(event),
      );
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
    canvas.onpointerdown = (event) => {
      if (event.button > 1) return;
      canvas.setPointerCapture(event.pointerId);
      this.press = {
        place: this.#place(event),
        pans: this.tool !== "box" || event.shiftKey || event.button === 1,
      };
    };
    canvas.onpointermove = (event) => {
      const [place, { press }] = [this.#place(event), this];
      if (!press) return this.#follow(place);
      press.isDrag ||= !this.#isNear(place, press.place);
      if (!press.isDrag) return;
      if (press.pans) this.#pan(place.map((it, at) => press.place[at] - it));
      else this.#select([press.place, place], (this.corners = []));
    };
    canvas.onpointerup = (event) => {
      const isClick = this.press && !this.press.isDrag;
      if (isClick && this.tool === "polygon") this.#setCorner(this.#place(event));
      if (isClick && this.tool === "box") this.#select((this.corners = []));
      this.press = null;
    };
    canvas.onpointercancel = () => (this.press = null);
    canvas.onkeydown = (event) => {
      const step = (right, up) => () =>
        this.#pan(this.#pixel().map((it, at) => it * [right, up][at] * (event.shiftKey ? 5 : 40)));
      const zoomIn = byId("zoom-in").onclick;
      const action = {
        ArrowLeft: step(-1, 0),
        ArrowRight: step(1, 0),
        ArrowDown: step(0, -1),
        ArrowUp: step(0, 1),
        "+": zoomIn,
        "=": zoomIn,
        "-": byId("zoom-out").onclick,
        Enter: () => this.#setCorner(this.#place()),
        Escape: () => this.#select((this.corners = [])),
      }[event.key];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
      this.#follow(this.#place());
    };
  }

  /** TopoJSON's arcs are steps on a grid. */
  async #loadCoast() {
    const { arcs, transform } = await (await fetch("land-110m.json")).json();
    this.coast = arcs.map((steps) => {
      const sum = [0, 0];
      return steps.map((step) =>
        step.map((by, at) => (sum[at] += by) * transform.scale[at] + transform.translate[at]),
      );
    });
    this.redraw();
  }

  #draw() {
    const [context, view, [width, height], { left }, { top }] = [
      pen(this.canvas),
      this.view,
      this.#size(),
      this,
      MARGINS,
    ];
    const limited = (pixel) => Math.max(-1e7, Math.min(1e7, pixel));
    const toX = (it) => limited(left + ((it - view[0][0]) / (view[0][1] - view[0][0])) * width);
    const toY = (it) => limited(top + ((view[1][1] - it) / (view[1][1] - view[1][0])) * height);
    const title = (axis) => axis.name + (axis.type === "timestamp" ? " (UTC)" : "");

    this.axes[0].drawBelow(context, view[0], [left, left + width], top + height);
    for (const [number, text] of this.axes[1].ticks(view[1], 40 * this.#pixel()[1])) {
      label(context, text, left - 7, toY(number), "right");
      context.fillRect(left - 4, Math.round(toY(number)), 4, 1);
    }
    label(context, title(this.axes[0]), left + width / 2, top + height + 29, "center", INK);
    context.save();
    context.rotate(-Math.PI / 2);
    label(context, title(this.axes[1]), -top - height / 2, 7, "center", INK);
    context.restore();

    context.rect(left, top, width, height);
    context.clip();
    context.fillStyle = "#f5f6f8";
    context.fill();
    for (const { x, y, color } of this.picture.cells) {
      const [x0, x1, y1, y0] = [...x.map(toX), ...y.map(toY)].map(Math.round);
      context.fillStyle = color;
      context.fillRect(x0, y0, Math.max(1, x1 - x0), Math.max(1, y1 - y0));
    }
    const stroke = (lines, strokeStyle, lineWidth) => {
      context.beginPath();
      for (const line of lines) {
        // The coast jumps at the antimeridian, and is cut off along it.
        const isGap = (at) =>
          lineWidth < 1 &&
          (Math.abs(line[at][0] - line[at - 1][0]) > 180 ||
            (line[at][0] === line[at - 1][0] && Math.abs(line[at][0]) % 360 > 179.99));
        line.forEach(([x, y], at) =>
          context[at === 0 || isGap(at) ? "moveTo" : "lineTo"](toX(x), toY(y)),
        );
      }
      Object.assign(context, { strokeStyle, lineWidth, lineJoin: "round" }).stroke();
    };
    for (const turn of this.axes[0].extent[1] > 181 ? [0, 360] : [0]) {
      stroke(
        this.coast.map((line) => line.map(([x, y]) => [x + turn, y])),
        "#7b8494",
        0.7,
      );
    }
    const outlines = this.#outlines();
    stroke(outlines, "#fff", 4);
    stroke(outlines, SELECTED, 2);
    context.fillStyle = SELECTED;
    for (const [x, y] of this.corners) context.fillRect(toX(x) - 3, toY(y) - 3, 6, 6);
    if (this.canvas.matches(":focus-visible")) {
      context.fillRect(left + width / 2 - 8, top + height / 2 - 1, 16, 2);
      context.fillRect(left + width / 2 - 1, top + height / 2 - 8, 2, 16);
    }
  }

  #outlines() {
    const rings = this.state.get("polygon").flatMap((wkt) => wkt.match(/[^()]*\d[^()]*/g) ?? []);
    const outlines = rings.map((ring) =>
      ring.split(",").map((it) => it.trim().split(/\s+/).map(Number)),
    );
    const ranges = ["x", "y"].map((key) => this.state.get(key)[0]);
    if (ranges.some(Boolean)) {
      const [[x0, x1], [y0, y1]] = ranges.map((range, at) => this.axes[at].parse(range ?? ".."));
      outlines.push([
        [x0, y0],
        [x1, y0],
        [x1, y1],
        [x0, y1],
        [x0, y0],
      ]);
    }
    return this.corners.length
      ? [...outlines, [...this.corners, this.pointer ?? this.corners[0]]]
      : outlines;
  }
}
