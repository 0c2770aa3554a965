//! The boundary of some polygons, as a tree of strips (Ballard, 1981).
//!
//! A node is a *chain* of edges, or some whole rings. It lies in its frame, and in a strip along
//! its *chord*, the line from its first vertex to its last. Seen from outside either, chain and
//! chord wind alike. So a test opens only the chains that pass near it, and its time grows with the
//! logarithm of the vertices.
//!
//! The inside is to the left of every ring: a position is inside if its winding number is positive.
//! That is the sum over the chords to its right, 1 for each that rises and -1 for each that falls.

use std::collections::VecDeque;

use smallvec::{SmallVec, smallvec};

use super::exact::Probe;
use super::plane::{Frame, Position, Side, Stretch};

/// A chain stands in for its edges once its strip covers no more than this share of a box.
const THIN: f64 = 1.0 / 96.0;

/// So do all the chains in a box that has this many.
const MOST_CHAINS: usize = 24;

#[derive(PartialEq)]
pub(super) struct Outline {
    /// Each ring, with its first vertex again at the end.
    vertices: Vec<Position>,
    /// Children come before their parent.
    chains: Vec<Chain>,
}

#[derive(Clone, Copy, PartialEq)]
struct Chain {
    frame: Frame,
    /// The least and the greatest offset of a vertex, to the left of the chord.
    strip: [f64; 2],
    /// The first and the last vertex. Whole rings end where they start.
    ends: [u32; 2],
    /// An edge has [`NONE`].
    children: [u32; 2],
}

const NONE: [u32; 2] = [u32::MAX; 2];

impl Outline {
    pub(super) fn new(rings: &[Vec<Position>]) -> Outline {
        let edges: usize = rings.iter().map(Vec::len).sum();
        let mut outline = Outline {
            vertices: Vec::with_capacity(edges + rings.len()),
            chains: Vec::with_capacity(2 * edges),
        };
        let mut roots = Vec::new();
        for ring in rings {
            let first = outline.vertices.len() as u32;
            outline.vertices.extend(ring.iter().chain(&ring[..1]));
            roots.push(outline.add_chain([first, first + ring.len() as u32]));
        }
        if !roots.is_empty() {
            outline.add_rings(&mut roots);
        }
        outline
    }

    fn add_chain(&mut self, ends @ [first, last]: [u32; 2]) -> u32 {
        let (a, b) = (self.vertices[first as usize], self.vertices[last as usize]);
        if last - first == 1 {
            let frame = Frame::at(a).with(Frame::at(b));
            return self.push(Chain { frame, strip: [0.0; 2], ends, children: NONE });
        }
        let normal = normal(a, b);
        let mut strip = [0.0f64; 2];
        for vertex in &self.vertices[first as usize + 1..last as usize] {
            let offset = normal[0] * (vertex[0] - a[0]) + normal[1] * (vertex[1] - a[1]);
            strip = [strip[0].min(offset), strip[1].max(offset)];
        }
        let middle = first.midpoint(last);
        let children = [self.add_chain([first, middle]), self.add_chain([middle, last])];
        self.push(Chain { frame: self.frame_of(&children), strip, ends, children })
    }

    /// Halves the rings along the longer side of their frame.
    fn add_rings(&mut self, rings: &mut [u32]) -> u32 {
        if let [ring] = rings {
            return *ring;
        }
        let frame = self.frame_of(rings);
        let middle = rings.len() / 2;
        let axis = usize::from(frame.size()[1] > frame.size()[0]);
        let center = |ring: &u32| self.chains[*ring as usize].frame.center()[axis];
        rings.select_nth_unstable_by(middle, |a, b| center(a).total_cmp(&center(b)));
        let (low, high) = rings.split_at_mut(middle);
        let children = [self.add_rings(low), self.add_rings(high)];
        self.push(Chain { frame, strip: [0.0; 2], ends: [0; 2], children })
    }

    fn push(&mut self, chain: Chain) -> u32 {
        self.chains.push(chain);
        self.chains.len() as u32 - 1
    }

    fn frame_of(&self, chains: &[u32]) -> Frame {
        let frames = chains.iter().map(|&chain| self.chains[chain as usize].frame);
        frames.reduce(Frame::with).expect("at least one chain")
    }

    /// The box around all vertices, if there are any.
    pub(super) fn frame(&self) -> Option<Frame> {
        self.chains.last().map(|root| root.frame)
    }

    /// Where `frame` lies. It has been grown by what rounding can do, as have those below.
    pub(super) fn side(&self, frame: Frame) -> Side {
        let y = frame.0[1][0];
        let mut winding = 0;
        let mut stack: SmallVec<[_; 32]> = self.chains.last().into_iter().collect();
        while let Some(chain) = stack.pop() {
            let ends @ [a, b] = self.ends(chain);
            match chain.is_right_of(ends, frame) {
                Some(true) => winding += i32::from(a[1] <= y) - i32::from(b[1] <= y),
                Some(false) => {}
                None if chain.is_edge() || frame.meets(Frame::at(a)) => return Side::Cut,
                None => stack.extend(self.children(chain)),
            }
        }
        if winding > 0 { Side::Inside } else { Side::Outside }
    }

    /// Shows `visit` a few stretches that give the winding number anywhere in `frame`.
    pub(super) fn stretches(&self, frame: Frame, mut visit: impl FnMut(Stretch)) {
        let mut queue = VecDeque::from_iter(self.chains.last());
        let mut kept = 0;
        let [bottom, top] = frame.0[1];
        let mut below = 0;
        let mut steps: SmallVec<[(f64, i32); 16]> = smallvec![];
        while let Some(chain) = queue.pop_front() {
            let ends @ [a, b] = self.ends(chain);
            match chain.is_right_of(ends, frame) {
                Some(false) => {}
                Some(true) => {
                    below += i32::from(a[1] <= bottom) - i32::from(b[1] <= bottom);
                    let within = |&(y, _): &(f64, i32)| bottom < y && y <= top;
                    steps.extend([(a[1], 1), (b[1], -1)].into_iter().filter(within));
                }
                None if kept + queue.len() < MOST_CHAINS && !chain.is_thin(ends, frame) => {
                    queue.extend(self.children(chain))
                }
                None => {
                    visit(chain.stretch(ends));
                    kept += 1;
                }
            }
        }
        // Where one chord to the right ends and the next starts, nothing changes.
        steps.push((f64::NEG_INFINITY, below));
        steps.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for same in steps.chunk_by(|a, b| a.0 == b.0) {
            match same.iter().map(|step| step.1).sum() {
                0 => {}
                turn => visit(Stretch::step(same[0].0, turn)),
            }
        }
    }

    /// Whether the point is inside or on an edge. This is exact.
    pub(super) fn covers(&self, point: &Probe) -> bool {
        let frame = Frame::at(point.position).grown(point.slack);
        let mut winding = 0;
        let mut stack: SmallVec<[_; 32]> = self.chains.last().into_iter().collect();
        while let Some(chain) = stack.pop() {
            let ends @ [a, b] = self.ends(chain);
            let is_right = chain.is_right_of(ends, frame);
            if is_right == Some(false) {
                continue;
            }
            if is_right.is_none() && !chain.is_edge() {
                stack.extend(self.children(chain));
                continue;
            }
            let heights = ends.map(|end| point.compare(1, end));
            let turn = i32::from(heights[0].is_ge()) - i32::from(heights[1].is_ge());
            if is_right.is_none() {
                let side = point.side(a, b);
                let is_between = |[a, b]: [std::cmp::Ordering; 2]| a != b || a.is_eq();
                if side.is_eq()
                    && is_between(heights)
                    && is_between(ends.map(|end| point.compare(0, end)))
                {
                    return true;
                }
                if side as i32 != turn {
                    continue;
                }
            }
            winding += turn;
        }
        winding > 0
    }

    #[inline]
    fn ends(&self, chain: &Chain) -> [Position; 2] {
        chain.ends.map(|vertex| self.vertices[vertex as usize])
    }

    #[inline]
    fn children(&self, chain: &Chain) -> [&Chain; 2] {
        chain.children.map(|child| &self.chains[child as usize])
    }
}

impl Chain {
    fn is_edge(&self) -> bool {
        self.children == NONE
    }

    /// Whether the chord is to the right of `frame`, at the heights that both have. `None` if the
    /// chain may pass through the frame.
    #[inline]
    fn is_right_of(&self, [a, b]: [Position; 2], frame: Frame) -> Option<bool> {
        let [[left, right], [bottom, top]] = frame.0;
        let [x, y] = self.frame.0;
        if x[1] < left || y[1] < bottom || top < y[0] {
            return Some(false);
        }
        if right < x[0] {
            return Some(a[1] != b[1]);
        }
        let [least, greatest] = Stretch::offsets(a, normal(a, b), frame);
        if least > self.strip[1] + f64::MIN_POSITIVE {
            Some(a[1] < b[1])
        } else if greatest < self.strip[0] - f64::MIN_POSITIVE {
            Some(a[1] > b[1])
        } else {
            None
        }
    }

    fn is_thin(&self, [a, b]: [Position; 2], frame: Frame) -> bool {
        let [least, greatest] = Stretch::offsets(a, normal(a, b), frame);
        self.is_edge() || self.strip[1] - self.strip[0] < THIN * (greatest - least)
    }

    fn stretch(&self, [a, b]: [Position; 2]) -> Stretch {
        let [x, reach] = self.frame.0;
        let [low, high] = self.strip;
        let (normal, strip) = match normal(a, b) {
            // A chord without a direction is as good as upright.
            [dy, dx] if dx.abs() + dy.abs() < 1e-200 => ([-1.0, 0.0], [a[0] - x[1], a[0] - x[0]]),
            normal if a[1] <= b[1] => (normal, [low, high]),
            normal => (normal.map(|it| -it), [-high, -low]),
        };
        let (heights, turn) = if a[1] <= b[1] { ([a[1], b[1]], 1) } else { ([b[1], a[1]], -1) };
        Stretch { origin: a, normal, strip, reach, heights, turn }
    }
}

/// To the left of the line from `a` to `b`, and as long.
#[inline]
fn normal(a: Position, b: Position) -> [f64; 2] {
    [a[1] - b[1], b[0] - a[0]]
}
