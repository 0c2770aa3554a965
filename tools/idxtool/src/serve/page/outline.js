// The lines under and over the map: the built-in coastline, or those of the server's --outline.

import { ask } from "./api.js";
import { themeColor } from "./theme.js";

/** The coastline has a corner about every half degree, so it misleads where a degree is larger. */
const MOST_PIXELS_A_DEGREE = 70;

/** Every line and ring within some GeoJSON. */
function linesOf(part) {
  const children = part.geometries ?? part.coordinates ?? part;
  if (!Array.isArray(children) || typeof children[0] === "number") return [];
  if (typeof children[0]?.[0] !== "number") return children.flatMap(linesOf);
  return part.type === "MultiPoint" ? [] : [children];
}

/** The rings of the land, from TopoJSON, whose arcs are steps on a grid. */
function landRings({ arcs, transform, objects }) {
  const lines = arcs.map((steps) => {
    const sum = [0, 0];
    const add = (by, at) => (sum[at] += by) * transform.scale[at] + transform.translate[at];
    return steps.map((step) => step.map(add));
  });
  const polygons = objects.land.geometries.flatMap((it) => it.arcs);
  const join = (ring) => ring.flatMap((arc) => (arc < 0 ? lines[~arc].toReversed() : lines[arc]));
  return polygons.flat().map(join).map(unwrapped);
}

/** A ring without jumps at the antimeridian. One around the globe is closed at the pole. */
function unwrapped(ring) {
  let before = ring[0][0];
  const corners = ring.map(([x, y]) => {
    before = x + 360 * Math.round((before - x) / 360);
    return [before, y];
  });
  const goesRound = Math.abs(before - ring[0][0]) > 180;
  return goesRound ? [...corners, [before, -90], [ring[0][0], -90]] : corners;
}

export class Outline {
  lines = [];

  async load(plane, hasFile) {
    this.plane = plane;
    this.isCoast = !hasFile && plane.isGlobe;
    if (hasFile) this.lines = linesOf(await ask("outline"));
    else if (this.isCoast) this.lines = landRings(await ask("land-110m.json"));
    this.boxes = this.lines.map((line) =>
      [0, 1].map((at) => [
        line.reduce((least, it) => Math.min(least, it[at]), Infinity),
        line.reduce((most, it) => Math.max(most, it[at]), -Infinity),
      ]),
    );
  }

  get isTooCoarse() {
    return this.isCoast && this.plane.pixel[1] < 1 / MOST_PIXELS_A_DEGREE;
  }

  /** Whether the file has nothing near the data, as if it were in other units. */
  get missesTheData() {
    const meets = (box) =>
      this.plane.axes.every(({ whole }, at) => box[at][0] <= whole[1] && whole[0] <= box[at][1]);
    return !this.isCoast && this.lines.length > 0 && !this.boxes.some(meets);
  }

  /** Calls `drawCells` between the land and the lines. */
  draw(context, drawCells) {
    const path = this.lines.length === 0 || this.isTooCoarse ? new Path2D() : this.#path();
    context.fillStyle = themeColor("land");
    if (this.isCoast) context.fill(path, "evenodd");
    else this.#fillExtent(context);
    drawCells();
    const strokeStyle = themeColor(this.isCoast ? "coast" : "quiet");
    Object.assign(context, { strokeStyle, lineWidth: 0.7, lineJoin: "round" }).stroke(path);
  }

  /** Without a coast, the ground is the rectangle in which the data lies. */
  #fillExtent(context) {
    const pixels = this.plane.scales().map((to, at) => this.plane.axes[at].whole.map(to));
    const [[left, right], [bottom, top]] = pixels;
    context.fillRect(left, top, right - left, bottom - top);
  }

  #path() {
    const [toX, toY] = this.plane.scales();
    const [x, y] = this.plane.view;
    const path = new Path2D();
    for (const turn of this.isCoast ? [-360, 0, 360] : [0]) {
      for (const [at, line] of this.lines.entries()) {
        const [[west, east], [south, north]] = this.boxes[at];
        if (east + turn < x[0] || x[1] < west + turn || north < y[0] || y[1] < south) continue;
        path.moveTo(toX(line[0][0] + turn), toY(line[0][1]));
        for (const corner of line) path.lineTo(toX(corner[0] + turn), toY(corner[1]));
      }
    }
    return path;
  }
}
