// What the pointer, two fingers and the keyboard do on the map. Places on the screen are in pixels
// from the top left of the picture.

/** A press that moves fewer pixels is a click. */
const CLICK = 4;
/** A press so near a side of the box holds that side. */
const REACH = { mouse: 7, touch: 16 };

const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);
const midway = (one, other) => one.map((it, at) => (it + other[at]) / 2);

export class Gestures {
  tool = "box";
  /** The corners of a shape that is not finished, as numbers of the axes. */
  corners = [];
  #press = null;
  #pointers = new Map();

  /** `map` has the `plane`, the `surface` that takes the events, and the `frame` of the picture. */
  constructor(map) {
    Object.assign(this, { map, plane: map.plane, state: map.state });
    this.keys = this.plane.axes.map(({ name }) => `where ${name}`);
    const { surface } = map;
    surface.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    surface.onpointerdown = (event) => this.#onDown(event);
    surface.onpointermove = (event) => this.#onMove(event);
    surface.onpointerup = (event) => this.#onUp(event);
    surface.onpointercancel = (event) => this.#onUp(event);
    // A finger leaves as soon as it is lifted, and the count of a tap should stay.
    surface.onpointerleave = (event) => event.pointerType === "touch" || map.read(null);
    surface.onkeydown = (event) => this.#onKey(event);
  }

  /** The selected span of each axis, if either has one. */
  get box() {
    const ranges = this.keys.map((key) => this.state.get(key)[0]);
    const spans = ranges.map((range, at) => this.plane.axes[at].parse(range ?? ".."));
    return ranges.some(Boolean) && spans.every(([low, high]) => low <= high) ? spans : null;
  }

  #pixelOf(event) {
    const { left, top } = this.map.frame.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  #setBox(spans) {
    const { axes, pixel } = this.plane;
    const changes = { polygon: [] };
    for (const [at, ends] of spans.entries()) {
      changes[this.keys[at]] = ends.some(Number.isFinite) ? [axes[at].range(ends, pixel[at])] : [];
    }
    this.state.set(changes);
  }

  /** Selects what `corners` make with the tool at hand, which may be nothing. */
  #select(corners) {
    const { axes, pixel } = this.plane;
    if (this.tool !== "polygon" && corners.length === 2) {
      return this.#setBox([0, 1].map((at) => corners.map((it) => it[at])));
    }
    const spell = (corner) => corner.map((it, at) => axes[at].bound(it, pixel[at])).join(" ");
    const polygon = corners.length > 2 ? [`POLYGON((${[...corners, corners[0]].map(spell)}))`] : [];
    this.state.set({ [this.keys[0]]: [], [this.keys[1]]: [], polygon });
  }

  #clear() {
    this.corners = [];
    this.#select([]);
  }

  #isNear(pixel, corner) {
    return (
      corner &&
      distance(
        pixel,
        this.plane.scales().map((to, at) => to(corner[at])),
      ) < CLICK
    );
  }

  #setCorner(pixel) {
    const ends = [this.corners[0], this.corners.at(-1)].some((it) => this.#isNear(pixel, it));
    const corners = ends ? this.corners : [...this.corners, this.plane.place(pixel)];
    this.corners = ends || (this.tool !== "polygon" && corners.length === 2) ? [] : corners;
    this.#select(corners);
  }

  /** Lets the last corner of an unfinished shape follow the pointer. */
  #follow(pixel) {
    this.pointer = this.plane.place(pixel);
    if (this.corners.length === 0) return;
    const isAtLast = this.#isNear(pixel, this.corners.at(-1));
    this.#select(isAtLast ? this.corners : [...this.corners, this.pointer]);
  }

  /** What a drag from `pixel` would do: its `cursor`, and a function that takes the next pixel. */
  #hold(pixel, event) {
    const { plane, box } = this;
    const start = plane.place(pixel);
    const onAxis = [pixel[1] > plane.size[1], pixel[0] < 0].indexOf(true);
    const boxOf = (spans) => (to) =>
      this.#setBox([0, 1].map((at) => spans(at, plane.place(to)[at])));
    if (onAxis >= 0) {
      const drag = boxOf((at, to) => (at === onAxis ? [start[at], to] : [-Infinity, Infinity]));
      return { cursor: ["col-resize", "row-resize"][onAxis], drag };
    }
    if (this.tool !== "box" || event.shiftKey || event.button === 1) {
      let from = pixel;
      const drag = (to) => {
        plane.move(1, from, to);
        from = to;
      };
      return { cursor: this.tool === "polygon" ? "" : "grab", drag };
    }
    const reach = REACH[event.pointerType] ?? REACH.mouse;
    const slack = plane.pixel.map((it) => it * reach);
    const isAround = ([low, high], at) =>
      low - slack[at] < start[at] && start[at] < high + slack[at];
    if (!box?.every(isAround)) return { cursor: "", drag: boxOf((at, to) => [start[at], to]) };
    // In a small box the sides leave the middle half for moving it.
    const sides = box.map(([low, high], at) => {
      const inner = Math.min(slack[at], (high - low) / 4);
      return [start[at] < low + inner, start[at] > high - inner].indexOf(true);
    });
    if (sides.every((side) => side < 0)) {
      return { cursor: "move", drag: boxOf((at, to) => box[at].map((it) => it + to - start[at])) };
    }
    const cursor = `${"sn"[sides[1]] ?? ""}${"we"[sides[0]] ?? ""}-resize`;
    return {
      cursor,
      drag: boxOf((at, to) => (sides[at] < 0 ? box[at] : box[at].with(sides[at], to))),
    };
  }

  #onWheel(event) {
    event.preventDefault();
    // A pinch on a touchpad comes as small steps with Ctrl.
    const steps = event.deltaY / (event.deltaMode ? 15 : event.ctrlKey ? 100 : 400);
    this.plane.move(Math.exp(Math.max(-1, Math.min(1, steps))), this.#pixelOf(event));
  }

  #onDown(event) {
    if (event.button > 1) return;
    const pixel = this.#pixelOf(event);
    this.map.surface.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, pixel);
    if (this.#pointers.size === 1) {
      const before = Object.fromEntries(
        [...this.keys, "polygon"].map((it) => [it, this.state.get(it)]),
      );
      this.#press = { pixel, before, ...this.#hold(pixel, event) };
      return;
    }
    // The first finger of a pinch was not meant to select.
    if (this.#press?.isDrag) this.state.set(this.#press.before);
    this.#press = null;
  }

  #onMove(event) {
    const pixel = this.#pixelOf(event);
    const press = this.#press;
    const before = [...this.#pointers.values()];
    if (this.#pointers.has(event.pointerId)) this.#pointers.set(event.pointerId, pixel);
    if (before.length === 2) {
      const after = [...this.#pointers.values()];
      this.plane.move(
        distance(...before) / distance(...after),
        midway(...before),
        midway(...after),
      );
    } else if (press) {
      press.isDrag ||= distance(pixel, press.pixel) >= CLICK;
      if (press.isDrag) press.drag(pixel);
    } else if (before.length === 0) {
      this.map.surface.style.cursor = this.#hold(pixel, event).cursor;
      this.#follow(pixel);
    }
    this.map.read(before.length === 0 ? pixel : null);
  }

  #onUp(event) {
    this.#pointers.delete(event.pointerId);
    const press = this.#press;
    this.#press = null;
    if (!press || press.isDrag || event.type === "pointercancel") return;
    this.map.read(press.pixel);
    if (this.tool === "polygon") this.#setCorner(this.#pixelOf(event));
    else if (this.tool === "box" && press.cursor === "") this.#clear();
  }

  #onKey(event) {
    const { plane } = this;
    const [x, y] = plane.centre;
    const length = event.shiftKey ? 5 : 40;
    const pan = (right, down) => () =>
      plane.move(1, [x + right * length, y + down * length], [x, y]);
    const zoom = (factor) => () => plane.move(factor, [x, y]);
    const action = {
      ArrowLeft: pan(-1, 0),
      ArrowRight: pan(1, 0),
      ArrowDown: pan(0, 1),
      ArrowUp: pan(0, -1),
      "+": zoom(1 / 2),
      "=": zoom(1 / 2),
      "-": zoom(2),
      Enter: () => this.#setCorner([x, y]),
      Escape: () => this.#clear(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
    this.#follow([x, y]);
    this.map.read([x, y]);
  }
}
