//! Tests the points of one box that a shape's boundary cuts, 64 at a time.
//!
//! This is a filter in the sense of exact geometry. The box is scaled to the unit square, and the
//! boundary within it becomes a few straight strips. A layout gives each point's approximate place,
//! in singles, with a bound on the error. A point that is clear of every strip by that much gets
//! its answer from them. The few others are tested exactly, by their keys.

use super::plane::{Envelope, Layer, Strip};
use super::prepared::{KeyBox, PreparedShape};
use crate::error::Result;
use crate::succinct::ones;
use crate::succinct::simd::{Block, positive};

/// A bound on the rounding error of a few operations in singles, within the unit square.
const SINGLE_ROUNDING: f32 = 16.0 * f32::EPSILON;

/// The greatest place. A vertex just above the box may be rounded to 1, and must stay above it.
const MAX_PLACE: f32 = 1.0 - f32::EPSILON;

/// Where 64 points are along one side of the box, from 0 to 1.
pub(crate) struct Places {
    at: [f32; 64],
    /// The most by which one of them is off.
    error: f32,
}

/// A [`Strip`] in the unit square. The sizes of its normal's parts add up to 1, or are 0.
struct UnitStrip {
    normal: [f32; 2],
    offsets: [f32; 2],
    y_range: [f32; 2],
    chord_y: [f32; 2],
    winding_step: i32,
    layer: Layer,
}

/// The test for one box after another. It keeps its buffers between them.
pub(crate) struct BoxTest {
    shape: PreparedShape,
    /// The current box.
    envelope: Envelope,
    /// What rounding adds to the error of a place, on each axis.
    rounding: [f32; 2],
    /// In the order of their layers.
    strips: Vec<UnitStrip>,
    /// The results of recent exact tests, by a hash of the keys. Many points often share a place.
    cache: Vec<Option<([i128; 2], bool)>>,
}

/// Turns the top 16 bits that a leaf stores of a column into places. A top stands for a run of
/// keys. The map is linear, unless the keys are floats of different exponents or far from the box.
#[derive(Clone, Copy)]
pub(crate) enum Dequantizer {
    Linear { first: f32, step: f32, error: f32 },
    Keys { axis: usize, ends: [i128; 2], step: u128 },
}

impl Places {
    pub(crate) const NONE: Places = Places { at: [0.0; 64], error: 0.0 };
}

impl BoxTest {
    pub(crate) fn new(shape: &PreparedShape) -> BoxTest {
        let shape = shape.clone();
        let envelope = Envelope::at([0.0; 2]);
        BoxTest { shape, envelope, rounding: [0.0; 2], strips: Vec::new(), cache: vec![None; 256] }
    }

    /// Makes the box with these keys the current one.
    pub(crate) fn set_box(&mut self, keys: KeyBox) {
        let envelope @ Envelope([[left, _], [bottom, _]]) = self.shape.envelope(keys);
        let size @ [width, height] = envelope.size();
        self.envelope = envelope;
        self.rounding =
            [0, 1].map(|axis| (self.shape.tolerance[axis] / size[axis]) as f32 + SINGLE_ROUNDING);
        self.strips.clear();
        self.shape.strips(envelope, |strip| {
            let Strip { origin, normal, offsets, y_range, chord_y, winding_step, layer } = strip;
            let corner = normal[0] * (left - origin[0]) + normal[1] * (bottom - origin[1]);
            let normal = [normal[0] * width, normal[1] * height];
            let unit = (normal[0].abs() + normal[1].abs()).max(f64::MIN_POSITIVE);
            let place = |y: f64| ((y - bottom) / height) as f32;
            self.strips.push(UnitStrip {
                normal: normal.map(|part| (part / unit) as f32),
                offsets: offsets.map(|offset| ((offset - corner) / unit) as f32),
                y_range: y_range.map(place),
                chord_y: chord_y.map(place),
                winding_step,
                layer,
            });
        });
        self.strips.sort_unstable_by_key(|strip| strip.layer);
    }

    /// Sets the place of the point in `lane`, whose key is known to lie within `keys`.
    #[inline]
    pub(crate) fn set_place(&self, axis: usize, keys: [i128; 2], lane: usize, places: &mut Places) {
        let [low, high] = keys.map(|key| (self.place(axis, key) as f32).clamp(0.0, MAX_PLACE));
        places.at[lane] = low;
        places.error = places.error.max(high - low);
    }

    /// The dequantizer of a column with keys within `ends`, whose tops are `step` keys apart.
    pub(crate) fn dequantizer(&self, axis: usize, ends: [i128; 2], step: u128) -> Dequantizer {
        let [first, last] = ends.map(|key| self.place(axis, key));
        let even_step = (last - first) * step as f64 / (ends[1].abs_diff(ends[0]) as f64).max(1.0);
        // Far outside the square, singles are coarse.
        let far = first.abs().max(last.abs());
        if self.shape.is_linear(axis, ends) && far < 1024.0 {
            let first = first as f32;
            let step = even_step as f32;
            Dequantizer::Linear { first, step, error: step + far as f32 * SINGLE_ROUNDING }
        } else {
            Dequantizer::Keys { axis, ends, step }
        }
    }

    /// The places of the `picked` points that have these tops.
    #[inline(always)]
    pub(crate) fn dequantize(&self, dequantizer: Dequantizer, tops: &Block, picked: u64) -> Places {
        let tops = tops.as_flattened();
        let mut places = Places::NONE;
        match dequantizer {
            Dequantizer::Linear { first, step, error } => {
                for (place, &top) in places.at.iter_mut().zip(tops) {
                    *place =
                        (first + step * f32::from(u16::from_le_bytes(top))).clamp(0.0, MAX_PLACE);
                }
                places.error = error;
            }
            Dequantizer::Keys { axis, ends: [first, last], step } => {
                for lane in ones([picked]) {
                    let top = u128::from(u16::from_le_bytes(tops[lane]));
                    let key = |top: u128| first.saturating_add_unsigned(top.saturating_mul(step));
                    self.set_place(axis, [key(top), key(top + 1).min(last)], lane, &mut places);
                }
            }
        }
        places
    }

    /// Those of the `picked` points that are in the shape. `keys` gives a point's own.
    #[inline(always)]
    pub(crate) fn filter(
        &mut self,
        [xs, ys]: &[Places; 2],
        picked: u64,
        mut keys: impl FnMut(usize) -> Result<[i128; 2]>,
    ) -> Result<u64> {
        let error = [xs.error + self.rounding[0], ys.error + self.rounding[1]];
        let mut inside = 0;
        let mut doubts = [0i32; 64];
        for layer in self.strips.chunk_by(|a, b| a.layer == b.layer) {
            let mut windings = [0i32; 64];
            for strip in layer {
                let UnitStrip { normal: [a, b], offsets, y_range, chord_y, .. } = *strip;
                let margin = a.abs() * error[0] + b.abs() * error[1];
                let [least, greatest] = [offsets[0] - margin, offsets[1] + margin];
                let [bottom, top] = [y_range[0] - error[1], y_range[1] + error[1]];
                // Without branches, so that it compiles to vector instructions. A condition becomes
                // a mask: -1 & step is the step, and 0 & step is 0.
                for lane in 0..64 {
                    let y = ys.at[lane];
                    let offset = a * xs.at[lane] + b * ys.at[lane];
                    let is_left = offset > greatest;
                    let is_level = (chord_y[0] <= y) & (y < chord_y[1]);
                    windings[lane] += strip.winding_step & -i32::from(is_left & is_level);
                    doubts[lane] |=
                        i32::from(!is_left & (least <= offset) & (bottom <= y) & (y <= top));
                }
            }
            let mask = layer[0].layer.mask();
            for winding in &mut windings {
                *winding &= mask;
            }
            inside |= positive(&windings);
        }
        let doubts = positive(&doubts) & picked;
        inside &= picked & !doubts;
        for lane in ones([doubts]) {
            inside |= u64::from(self.covers(keys(lane)?)) << lane;
        }
        Ok(inside)
    }

    fn covers(&mut self, keys: [i128; 2]) -> bool {
        // Fibonacci hashing: the product's top 8 bits depend on all bits of both keys.
        let hash =
            (keys[0] as u64 ^ (keys[1] as u64).rotate_left(32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        match &mut self.cache[(hash >> 56) as usize] {
            Some((own, is_inside)) if *own == keys => *is_inside,
            slot => slot.insert((keys, self.shape.covers(keys))).1,
        }
    }

    #[inline]
    fn place(&self, axis: usize, key: i128) -> f64 {
        let [low, high] = self.envelope.0[axis];
        (self.shape.coordinate(axis, key) - low) / (high - low)
    }
}
