// Finds the part of an axis that is worth drawing, so that outliers do not squash the rest.

import { ask } from "./api.js";
import { Axis } from "./axis.js";

/** The share of the points that may be outliers at each end. */
const TAIL = 0.01;
const PARTS = 16;
/** Each round narrows the axis by 2 to `PARTS` times. */
const ROUNDS = 8;

export async function measureAxis(column, points, zone) {
  const axis = new Axis(column);
  if (!axis.whole.every(Number.isFinite)) {
    // An infinite end gives way to the nearest edge of a bucket.
    const { rows } = await ask("bins", [["by", `${column.name}=200`]]);
    axis.ends = [rows[0][`${column.name}_max`], rows.at(-1)[`${column.name}_min`]];
  }
  const [low, high] = axis.whole;
  if (!(low < high && Number.isFinite(high - low))) axis.ends = [null, null];
  // A server with low limits refuses the batch, and the axis then stays whole.
  else await findCore(axis, points - column.missing, zone).catch(() => {});
  return axis;
}

/** Narrows the axis for as long as all but the tails lie in half of it. */
async function findCore(axis, points, zone) {
  if (points < 20) return;
  const tail = Math.max(1, Math.floor(TAIL * points));
  const countIn = async (ranges) => {
    const queries = ranges.map((range) => ["queries", [["where", `${axis.name}=${range}`]]]);
    return (await ask("count", [["zone", zone], ...queries])).rows.map((row) => row.count);
  };
  let [low, high] = axis.whole;
  let core = null;
  for (let round = 0; ; round++) {
    const width = (high - low) / PARTS;
    // Nearly all points have one value, so the others are what there is to see.
    if (round === ROUNDS || width < axis.unit / 4) return;
    const edges = Array.from({ length: PARTS + 1 }, (_, at) => low + at * width);
    const bounds = edges.map((edge) => axis.bound(edge, width / 4));
    const upTo = (at) => countIn(at.map((it) => `..${bounds[it]}`));
    // Most axes have more than a tail in both of their outer quarters.
    const [lower, upper] = await upTo([PARTS / 4, (3 * PARTS) / 4]);
    if (lower > tail && points - upper > tail) break;
    const inner = await upTo([...edges.keys()].slice(1, -1));
    const first = inner.findLastIndex((count) => count <= tail) + 1;
    const last = inner.findIndex((count) => points - count <= tail) + 1 || PARTS;
    if (last - first > PARTS / 2) break;
    low = edges[first] - (first > 0 ? width / 8 : 0);
    high = edges[last] + (last < PARTS ? width / 8 : 0);
    core = [
      low > axis.whole[0] ? axis.bound(low, width / 16) : axis.ends[0],
      high < axis.whole[1] ? axis.bound(high, width / 16) : axis.ends[1],
    ];
  }
  if (!core) return;
  const [inside] = await countIn([core.join("..")]);
  Object.assign(axis, { core, outliers: points - inside });
}
