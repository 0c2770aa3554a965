//! The boundary of some polygons, as a strip tree (Ballard, 1981).
//!
//! A node is a *chain* of edges, or some whole rings. It lies in its envelope, and in a strip along
//! its *chord*, the line from its first vertex to its last. Seen from outside either, chain and
//! chord wind alike. So a test opens only the chains that pass near it, and its time grows with the
//! logarithm of the vertices.
//!
//! A position's winding number is a sum over the chords to its right: 1 for each that rises, and -1
//! for each that falls. There is one such sum for each [`Layer`].

use std::collections::VecDeque;

use smallvec::{SmallVec, smallvec};

use super::exact::ExactPoint;
use super::plane::{Envelope, Layer, Position, Ring, Side, Strip, offset_range};

/// A chain stands in for its edges once its strip covers no more than this share of a box.
const THIN: f64 = 1.0 / 96.0;

/// So do all the chains in a box that has this many.
const MOST_CHAINS: usize = 24;

#[derive(PartialEq)]
pub(super) struct StripTree {
    /// Each ring, with its first vertex again at the end.
    vertices: Vec<Position>,
    /// Children come before their parent.
    chains: Vec<Chain>,
    /// The first vertex of each layer after [`Layer::VALID`].
    layer_starts: Vec<u32>,
}

/// The winding numbers of one position.
#[derive(Default)]
struct Windings {
    valid: i32,
    /// The other layers in which the number is odd.
    odd: SmallVec<[Layer; 4]>,
}

#[derive(Clone, Copy, PartialEq)]
struct Chain {
    envelope: Envelope,
    /// The strip: the least and the greatest offset of a vertex, to the left of the chord.
    offsets: [f64; 2],
    /// The first and the last vertex. Whole rings end where they start.
    ends: [u32; 2],
    /// An edge has [`NONE`].
    children: [u32; 2],
}

const NONE: [u32; 2] = [u32::MAX; 2];

impl StripTree {
    /// The union of the `valid` rings' inside, and of each polygon of `even_odd`.
    pub(super) fn new(valid: &[Ring], even_odd: &[Vec<Ring>]) -> StripTree {
        let rings = valid.iter().chain(even_odd.iter().flatten());
        let edges: usize = rings.clone().map(Vec::len).sum();
        let mut tree = StripTree {
            vertices: Vec::with_capacity(edges + rings.count()),
            chains: Vec::with_capacity(2 * edges),
            layer_starts: Vec::new(),
        };
        let mut roots = Vec::from_iter(valid.iter().map(|ring| tree.add_ring(ring)));
        for polygon in even_odd {
            tree.layer_starts.push(tree.vertices.len() as u32);
            roots.extend(polygon.iter().map(|ring| tree.add_ring(ring)));
        }
        if !roots.is_empty() {
            tree.add_rings(&mut roots);
        }
        tree
    }

    fn add_ring(&mut self, ring: &Ring) -> u32 {
        let first = self.vertices.len() as u32;
        self.vertices.extend(ring.iter().chain(&ring[..1]));
        self.add_chain([first, first + ring.len() as u32])
    }

    fn add_chain(&mut self, ends @ [first, last]: [u32; 2]) -> u32 {
        let [a, b] = ends.map(|vertex| self.vertices[vertex as usize]);
        if last - first == 1 {
            let envelope = Envelope::at(a).with(Envelope::at(b));
            return self.push(Chain { envelope, offsets: [0.0; 2], ends, children: NONE });
        }
        let normal = normal(a, b);
        let mut offsets = [0.0f64; 2];
        for vertex in &self.vertices[first as usize + 1..last as usize] {
            let offset = normal[0] * (vertex[0] - a[0]) + normal[1] * (vertex[1] - a[1]);
            offsets = [offsets[0].min(offset), offsets[1].max(offset)];
        }
        let middle = first.midpoint(last);
        let children = [self.add_chain([first, middle]), self.add_chain([middle, last])];
        self.push(Chain { envelope: self.envelope_of(&children), offsets, ends, children })
    }

    /// Halves the rings along the longer side of their envelope.
    fn add_rings(&mut self, rings: &mut [u32]) -> u32 {
        if let [ring] = rings {
            return *ring;
        }
        let envelope = self.envelope_of(rings);
        let middle = rings.len() / 2;
        let axis = usize::from(envelope.size()[1] > envelope.size()[0]);
        let center = |ring: &u32| self.chains[*ring as usize].envelope.center()[axis];
        rings.select_nth_unstable_by(middle, |a, b| center(a).total_cmp(&center(b)));
        let (low, high) = rings.split_at_mut(middle);
        let children = [self.add_rings(low), self.add_rings(high)];
        self.push(Chain { envelope, offsets: [0.0; 2], ends: [0; 2], children })
    }

    fn push(&mut self, chain: Chain) -> u32 {
        self.chains.push(chain);
        self.chains.len() as u32 - 1
    }

    fn envelope_of(&self, chains: &[u32]) -> Envelope {
        let envelopes = chains.iter().map(|&chain| self.chains[chain as usize].envelope);
        envelopes.reduce(Envelope::with).expect("at least one chain")
    }

    /// The box around all vertices, if there are any.
    pub(super) fn envelope(&self) -> Option<Envelope> {
        self.chains.last().map(|root| root.envelope)
    }

    /// Where `envelope` lies. The caller has grown it by the tolerance, here and below.
    pub(super) fn side(&self, envelope: Envelope) -> Side {
        let y = envelope.0[1][0];
        let mut windings = Windings::default();
        let mut stack: SmallVec<[_; 32]> = self.chains.last().into_iter().collect();
        while let Some(chain) = stack.pop() {
            let ends @ [a, b] = self.ends(chain);
            match chain.is_right_of(ends, envelope) {
                Some(true) => {
                    windings.add(self.layer(chain), i32::from(a[1] <= y) - i32::from(b[1] <= y))
                }
                Some(false) => {}
                None if chain.is_edge() || envelope.meets(Envelope::at(a)) => return Side::Cut,
                None => stack.extend(self.children(chain)),
            }
        }
        if windings.is_inside() { Side::Inside } else { Side::Outside }
    }

    /// Shows `visit` a few strips that give the winding numbers anywhere in `envelope`.
    pub(super) fn strips(&self, envelope: Envelope, mut visit: impl FnMut(Strip)) {
        let mut queue = VecDeque::from_iter(self.chains.last());
        let mut kept = 0;
        let [bottom, top] = envelope.0[1];
        let mut at_bottom = Windings::default();
        let mut steps: SmallVec<[(Layer, f64, i32); 16]> = smallvec![];
        while let Some(chain) = queue.pop_front() {
            let ends @ [a, b] = self.ends(chain);
            match chain.is_right_of(ends, envelope) {
                Some(false) => {}
                Some(true) => {
                    let layer = self.layer(chain);
                    at_bottom.add(layer, i32::from(a[1] <= bottom) - i32::from(b[1] <= bottom));
                    let within = |&(_, y, _): &(Layer, f64, i32)| bottom < y && y <= top;
                    steps.extend([(layer, a[1], 1), (layer, b[1], -1)].into_iter().filter(within));
                }
                None if kept + queue.len() < MOST_CHAINS && !chain.is_thin(ends, envelope) => {
                    queue.extend(self.children(chain))
                }
                None => {
                    visit(chain.strip(ends, self.layer(chain)));
                    kept += 1;
                }
            }
        }
        steps.push((Layer::VALID, f64::NEG_INFINITY, at_bottom.valid));
        steps.extend(at_bottom.odd.into_iter().map(|layer| (layer, f64::NEG_INFINITY, 1)));
        // Where one chord to the right ends and the next starts, nothing changes.
        steps.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for same in steps.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (layer, y, _) = same[0];
            let sum = same.iter().map(|step| step.2).sum::<i32>() & layer.mask();
            if sum != 0 {
                visit(Strip::step(layer, y, sum));
            }
        }
    }

    /// Whether the point is inside or on an edge. This is exact.
    pub(super) fn covers(&self, point: &ExactPoint) -> bool {
        let envelope = Envelope::at(point.position).grown(point.tolerance);
        let mut windings = Windings::default();
        let mut stack: SmallVec<[_; 32]> = self.chains.last().into_iter().collect();
        while let Some(chain) = stack.pop() {
            let ends @ [a, b] = self.ends(chain);
            let is_right = chain.is_right_of(ends, envelope);
            if is_right == Some(false) {
                continue;
            }
            if is_right.is_none() && !chain.is_edge() {
                stack.extend(self.children(chain));
                continue;
            }
            let heights = ends.map(|end| point.compare(1, end));
            let winding_step = i32::from(heights[0].is_ge()) - i32::from(heights[1].is_ge());
            if is_right.is_none() {
                let side = point.side(a, b);
                let is_between = |[a, b]: [std::cmp::Ordering; 2]| a != b || a.is_eq();
                if side.is_eq()
                    && is_between(heights)
                    && is_between(ends.map(|end| point.compare(0, end)))
                {
                    return true;
                }
                if side as i32 != winding_step {
                    continue;
                }
            }
            windings.add(self.layer(chain), winding_step);
        }
        windings.is_inside()
    }

    #[inline]
    fn ends(&self, chain: &Chain) -> [Position; 2] {
        chain.ends.map(|vertex| self.vertices[vertex as usize])
    }

    /// A node of whole rings may have several layers, but its chord is a point and adds to none.
    #[inline]
    fn layer(&self, chain: &Chain) -> Layer {
        Layer(self.layer_starts.partition_point(|&start| start <= chain.ends[0]) as u32)
    }

    #[inline]
    fn children(&self, chain: &Chain) -> [&Chain; 2] {
        chain.children.map(|child| &self.chains[child as usize])
    }
}

impl Windings {
    #[inline]
    fn add(&mut self, layer: Layer, step: i32) {
        if layer == Layer::VALID {
            self.valid += step;
        } else if step != 0 {
            match self.odd.iter().rposition(|&odd| odd == layer) {
                Some(at) => _ = self.odd.swap_remove(at),
                None => self.odd.push(layer),
            }
        }
    }

    fn is_inside(&self) -> bool {
        self.valid > 0 || !self.odd.is_empty()
    }
}

impl Chain {
    fn is_edge(&self) -> bool {
        self.children == NONE
    }

    /// Whether the chord is to the right of `envelope`, at the heights that both have. `None` if
    /// the chain may pass through the envelope.
    #[inline]
    fn is_right_of(&self, [a, b]: [Position; 2], envelope: Envelope) -> Option<bool> {
        let [[left, right], [bottom, top]] = envelope.0;
        let [x, y] = self.envelope.0;
        if x[1] < left || y[1] < bottom || top < y[0] {
            return Some(false);
        }
        if right < x[0] {
            return Some(a[1] != b[1]);
        }
        let [least, greatest] = offset_range(a, normal(a, b), envelope);
        if least > self.offsets[1] + f64::MIN_POSITIVE {
            Some(a[1] < b[1])
        } else if greatest < self.offsets[0] - f64::MIN_POSITIVE {
            Some(a[1] > b[1])
        } else {
            None
        }
    }

    fn is_thin(&self, [a, b]: [Position; 2], envelope: Envelope) -> bool {
        let [least, greatest] = offset_range(a, normal(a, b), envelope);
        self.is_edge() || self.offsets[1] - self.offsets[0] < THIN * (greatest - least)
    }

    fn strip(&self, [a, b]: [Position; 2], layer: Layer) -> Strip {
        let [x, y_range] = self.envelope.0;
        let [low, high] = self.offsets;
        let (normal, offsets) = match normal(a, b) {
            // A chord without a direction is as good as upright.
            [dy, dx] if dx.abs() + dy.abs() < 1e-200 => ([-1.0, 0.0], [a[0] - x[1], a[0] - x[0]]),
            normal if a[1] <= b[1] => (normal, [low, high]),
            normal => (normal.map(|it| -it), [-high, -low]),
        };
        let (chord_y, winding_step) =
            if a[1] <= b[1] { ([a[1], b[1]], 1) } else { ([b[1], a[1]], -1) };
        Strip { origin: a, normal, offsets, y_range, chord_y, winding_step, layer }
    }
}

/// To the left of the line from `a` to `b`, and as long.
#[inline]
fn normal(a: Position, b: Position) -> [f64; 2] {
    [a[1] - b[1], b[0] - a[0]]
}
