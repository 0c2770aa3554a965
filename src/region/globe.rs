//! Polygons on the globe, as polygons in the plane of longitude and latitude.
//!
//! Each vertex is moved by whole turns of 360 degrees, so that its edge takes the short way. Then
//! the polygon is repeated every 360 degrees, as far as an index may have longitudes. A move is
//! made in decimal: 183.1 becomes the double that -176.9 is, which a subtraction would miss.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::plane::{Position, Ring};
use super::sweep;
use crate::values::shortest;

/// The longitudes of both conventions.
pub(super) const LONGITUDES: [f64; 2] = [-180.0, 360.0];

/// Maps that were reprojected have vertices such as 180.00000000000006, which mean 180.
const NOISE: f64 = 1e-6;

/// More than a longitude is moved by when it is read as a single.
const ROUNDING: f64 = 1e-4;

/// No vertex is moved further, which bounds the copies of a ring that spirals.
const MAX_TURNS: i32 = 4;

/// What a polygon on the globe is in the plane.
pub(super) enum Unrolled {
    /// The union of these polygons.
    Copies(Vec<Vec<Ring>>),
    /// It goes all round the globe, and is these rings by the even-odd rule.
    Band { rings: Vec<Ring>, flaw: Option<String> },
}

/// A ring, and the turns that each vertex is moved by.
struct Path {
    vertices: Vec<(Position, i32)>,
    /// It goes round a pole, and ends one turn east of its start.
    is_polar: bool,
    /// The least and the greatest longitude.
    span: [f64; 2],
}

/// A polygon's range of longitudes, and its form in the plane. `None` if it has no area.
pub(super) fn unroll(rings: Vec<Ring>) -> Result<Option<([f64; 2], Unrolled)>, String> {
    let rings = rings.into_iter().filter(|ring| ring.len() >= 3);
    let paths: Vec<Path> = rings.map(Path::new).collect::<Result<_, _>>()?;
    let Some((shell, holes)) = paths.split_first() else { return Ok(None) };
    let [west, east] = shell.span;
    let is_on_seam =
        |hole: &Path| east - west >= 360.0 - NOISE && hole.turns_into(shell).is_empty();
    if paths.iter().any(|path| path.is_polar) || holes.iter().any(is_on_seam) {
        return Ok(Some((LONGITUDES, band(&paths))));
    }
    let mut placed = vec![(shell, 0)];
    for hole in holes {
        // A hole that fits nowhere stays beside the shell, where the sweep will report it.
        let nearest = ((west + east - hole.span[0] - hole.span[1]) / 720.0).round() as i32;
        let fitting = Some(hole.turns_into(shell)).filter(|turns| !turns.is_empty());
        placed.extend(fitting.unwrap_or(nearest..=nearest).map(|turns| (hole, turns)));
    }
    let spans = placed.iter().map(|&(path, turns)| moved_span(path.span, turns));
    let span = spans.fold(shell.span, joined);
    let copy = |turns| placed.iter().map(|(path, own)| path.ring(own + turns)).collect();
    Ok(Some((span, Unrolled::Copies(turns_onto(span, LONGITUDES).map(copy).collect()))))
}

/// The rings of a polygon that goes round the globe.
///
/// A path round a pole is repeated until it leaves [`LONGITUDES`] on both sides. Out there it is
/// joined to the next such path, or to the pole, so no point can lie on the edges that join them.
fn band(paths: &[Path]) -> Unrolled {
    let beyond = [LONGITUDES[0] - 1.0, LONGITUDES[1] + 1.0];
    let mut rings = Vec::new();
    let mut lines = Vec::new();
    for path in paths {
        let turns = turns_onto(path.span, beyond);
        if !path.is_polar {
            rings.extend(turns.map(|turns| path.ring(turns)));
        } else {
            let turns = *turns.start()..=turns.end() + 1;
            lines.push(Vec::from_iter(turns.flat_map(|turns| path.positions(turns))));
        }
    }
    if lines.len() % 2 == 1
        && let Some(pole) = paths.iter().find(|path| path.is_polar).map(Path::pole)
    {
        lines.push(beyond.map(|longitude| [longitude, pole]).into());
    }
    for [there, back] in lines.as_chunks().0 {
        rings.push(without_repeats(there.iter().chain(back.iter().rev()).copied()));
    }
    rings.retain(|ring| ring.len() >= 3);
    Unrolled::Band { rings, flaw: paths.iter().find_map(Path::flaw) }
}

impl Path {
    fn new(ring: Ring) -> Result<Path, String> {
        let is_stray = |[x, y]: &&Position| x.abs() > 720.0 || y.abs() > 90.0 + NOISE;
        if let Some([x, y]) = ring.iter().find(is_stray) {
            return Err(format!("({x}, {y}) is not a longitude and a latitude in degrees"));
        }
        let mut vertices = Vec::with_capacity(ring.len());
        let mut turns = 0;
        for (at, &vertex) in ring.iter().enumerate() {
            vertices.push((vertex, turns));
            turns += short_way([ring.len() - 1, 0, 1, 2].map(|by| ring[(at + by) % ring.len()]));
            if turns.abs() > MAX_TURNS {
                break;
            }
        }
        if turns.abs() > 1 {
            let [x, y] = ring[0];
            return Err(format!("the ring from ({x}, {y}) goes round the globe more than once"));
        } else if turns < 0 {
            vertices.reverse();
        }
        let mut path = Path { vertices, is_polar: turns != 0, span: [0.0; 2] };
        let longitudes = path.one_turn(0).map(|[x, _]| [x, x]);
        path.span = longitudes.reduce(joined).unwrap_or_default();
        Ok(path)
    }

    /// The vertices from the one at `start` on, until it comes again.
    fn one_turn(&self, start: usize) -> impl Iterator<Item = Position> {
        let twice = self.positions(0).chain(self.positions(self.is_polar.into()));
        twice.skip(start).take(self.vertices.len() + 1)
    }

    /// The vertices, all moved by so many more `turns`.
    fn positions(&self, turns: i32) -> impl Iterator<Item = Position> {
        self.vertices.iter().map(move |&([x, y], own)| [moved(x, 360 * (own + turns)), y])
    }

    fn ring(&self, turns: i32) -> Ring {
        without_repeats(self.positions(turns))
    }

    /// The moves that bring all of it within the longitudes of `other`.
    fn turns_into(&self, other: &Path) -> RangeInclusive<i32> {
        let [least, most] = [0, 1].map(|end| other.span[end] - self.span[end]);
        ((least - NOISE) / 360.0).ceil() as i32..=((most + NOISE) / 360.0).floor() as i32
    }

    /// The latitude of the pole on the smaller side of a path that goes round one. The area between
    /// a path and the equator is the integral of sin(latitude) over the longitude.
    fn pole(&self) -> f64 {
        let line = Vec::from_iter(self.one_turn(0));
        let area = |[a, b]: [Position; 2]| (b[0] - a[0]) * mean_sine(a[1], b[1]);
        let north: f64 = line.windows(2).map(|edge| area([edge[0], edge[1]])).sum();
        if north >= 0.0 { 90.0 } else { -90.0 }
    }

    /// Where the ring crosses itself, if it does.
    fn flaw(&self) -> Option<String> {
        let mut ring = self.ring(0);
        if self.is_polar {
            // One turn from the northernmost vertex, which is closed further north.
            let len = self.vertices.len();
            let latitude = |at: &usize| self.vertices[*at].0[1];
            let top = (0..len).max_by(|a, b| latitude(a).total_cmp(&latitude(b)))?;
            let line = Vec::from_iter(self.one_turn(top));
            let closure = [[line[len][0], 91.0], [line[0][0], 91.0]];
            ring = without_repeats(line.into_iter().chain(closure));
        }
        (ring.len() >= 3).then(|| sweep::orient_and_check(&mut [ring]).err())?
    }
}

/// The mean of the sine along an edge from one latitude to another.
fn mean_sine(from: f64, to: f64) -> f64 {
    let half = (to - from).to_radians() / 2.0;
    from.midpoint(to).to_radians().sin() * if half == 0.0 { 1.0 } else { half.sin() / half }
}

/// The turns to add to `to`, so that the edge to it from `from` spans at most 180 degrees.
///
/// An edge from one side of a map to the other would vanish. It stays, if the ring would otherwise
/// double back along that meridian: so it does in the box from -180 to 180, and in Antarctica.
fn short_way([before, from, to, after]: [Position; 4]) -> i32 {
    if (to[0] - from[0]).abs() < 179.0 {
        return 0;
    }
    let mut turns = 0;
    while moved(to[0], 360 * turns) > moved(from[0], 180) {
        turns -= 1;
    }
    while moved(to[0], 360 * turns) < moved(from[0], -180) {
        turns += 1;
    }
    let is_upright = |a: f64, b: f64| (a - b).abs() <= NOISE;
    let doubles_back = is_upright(before[0], from[0])
        && is_upright(from[0], moved(to[0], 360 * turns))
        && is_upright(to[0], after[0])
        && (from[1] - before[1]) * (after[1] - to[1]) < 0.0;
    if doubles_back { 0 } else { turns }
}

/// The double nearest to the sum of `degrees` and the shortest spelling of `longitude`.
fn moved(longitude: f64, degrees: i32) -> f64 {
    // Beside 180, so small a number is lost either way.
    if degrees == 0 || longitude.abs() < 1e-15 {
        return longitude + f64::from(degrees);
    }
    // 183.1 is 1831e-1, so moved by -360 it is (1831 - 3600)e-1.
    let (digits, exponent) = shortest(longitude);
    let places = exponent.min(0).unsigned_abs();
    let sum = digits * 10i128.pow(exponent.max(0).unsigned_abs())
        + i128::from(degrees) * 10i128.pow(places);
    format!("{sum}e-{places}").parse().expect("a decimal number")
}

/// A range of longitudes moved by `turns`.
fn moved_span(span: [f64; 2], turns: i32) -> [f64; 2] {
    span.map(|end| moved(end, 360 * turns))
}

/// The moves that make `span` meet `target`, or come within rounding of it.
fn turns_onto(span: [f64; 2], target: [f64; 2]) -> RangeInclusive<i32> {
    let least = (target[0] - span[1] - ROUNDING) / 360.0;
    let most = (target[1] - span[0] + ROUNDING) / 360.0;
    least.ceil() as i32..=most.floor() as i32
}

fn joined(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

fn without_repeats(positions: impl Iterator<Item = Position>) -> Ring {
    let mut ring = Vec::from_iter(positions);
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    ring
}

/// The longitudes that an index uses, by its least and its greatest one.
pub(super) fn convention([least, greatest]: [f64; 2]) -> [f64; 2] {
    if least >= 0.0 && greatest > 180.0 {
        [0.0, 360.0]
    } else {
        [-180.0, if greatest > 180.0 { greatest.ceil().min(360.0) } else { 180.0 }]
    }
}

/// Ranges within `window` that hold polygons of these `spans`, from the shape's west to its east.
pub(super) fn extent(spans: &[[f64; 2]], window: [f64; 2]) -> Vec<[f64; 2]> {
    let mut pieces = Vec::new();
    for &span in spans {
        let is_whole = span[1] - span[0] >= 360.0;
        let moves = turns_onto(span, window).map(|turns| moved_span(span, turns));
        let clipped = |span: [f64; 2]| span.map(|end| end.clamp(window[0], window[1]));
        pieces.extend(moves.map(|span| if is_whole { window } else { clipped(span) }));
    }
    pieces.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
    pieces.dedup_by(|later, earlier| {
        let touches = later[0] <= earlier[1];
        if touches {
            earlier[1] = earlier[1].max(later[1]);
        }
        touches
    });
    let (Some(&[west, _]), Some(&[_, east])) = (pieces.first(), pieces.last()) else {
        return Vec::new();
    };
    // The widest gap is left out. Unless it is the one across the window's ends, two ranges remain.
    let gaps = pieces.windows(2).map(|pair| [pair[0][1], pair[1][0]]);
    match gaps.max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))) {
        Some([from, to]) if to - from > west + 360.0 - east => vec![[to, east], [west, from]],
        _ => vec![[west, east]],
    }
}
