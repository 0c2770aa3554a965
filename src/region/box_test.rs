//! Tests the points of one cut box against a figure, 64 at a time.
//!
//! The box becomes the unit square, in singles, and the boundary a few straight strips across it. A
//! layout gives a rough *place* for each point. One that is clear of every strip has its answer
//! from them. The few others are tested exactly, by their keys.

use super::figure::{Figure, KeyBox};
use super::plane::{Frame, Stretch};
use crate::error::Result;
use crate::succinct::ones;
use crate::succinct::simd::{Block, positive};

/// More than the rounding of some steps in singles, within the unit square.
const GRAIN: f32 = 16.0 * f32::EPSILON;

/// The greatest place. A vertex just above the box may be rounded to 1,
/// and must stay above them all.
const LAST: f32 = 1.0 - f32::EPSILON;

/// Where 64 points are along one side of the box, from 0 to 1.
pub(crate) struct Places {
    at: [f32; 64],
    /// The most by which one of them is off.
    blur: f32,
}

/// A [`Stretch`] in the unit square. The sizes of its normal's parts add up to 1, or are 0.
struct Strip {
    normal: [f32; 2],
    offsets: [f32; 2],
    reach: [f32; 2],
    heights: [f32; 2],
    turn: i32,
}

pub(crate) struct BoxTest {
    figure: Figure,
    frame: Frame,
    /// What rounding adds to the blur on each axis.
    grain: [f32; 2],
    strips: Vec<Strip>,
    /// Some places that were tested exactly, by a hash of their keys. Many points often share one.
    known: Vec<Option<([i128; 2], bool)>>,
}

/// How the tops of one column give places. A top stands for a run of keys.
#[derive(Clone, Copy)]
pub(crate) enum Gauge {
    Linear { first: f32, step: f32, blur: f32 },
    Keys { axis: usize, ends: [i128; 2], step: u128 },
}

impl Places {
    pub(crate) const NONE: Places = Places { at: [0.0; 64], blur: 0.0 };
}

impl BoxTest {
    pub(crate) fn new(figure: &Figure) -> BoxTest {
        let figure = figure.clone();
        let frame = Frame::at([0.0; 2]);
        BoxTest { figure, frame, grain: [0.0; 2], strips: Vec::new(), known: vec![None; 256] }
    }

    /// Turns to the points of another box.
    pub(crate) fn focus(&mut self, keys: KeyBox) {
        let frame @ Frame([[left, _], [bottom, _]]) = self.figure.frame(keys);
        let size @ [width, height] = frame.size();
        self.frame = frame;
        self.grain = [0, 1].map(|axis| (self.figure.slack[axis] / size[axis]) as f32 + GRAIN);
        self.strips.clear();
        self.figure.stretches(frame, |Stretch { origin, normal, strip, reach, heights, turn }| {
            let corner = normal[0] * (left - origin[0]) + normal[1] * (bottom - origin[1]);
            let normal = [normal[0] * width, normal[1] * height];
            let unit = (normal[0].abs() + normal[1].abs()).max(f64::MIN_POSITIVE);
            let place = |y: f64| ((y - bottom) / height) as f32;
            self.strips.push(Strip {
                normal: normal.map(|part| (part / unit) as f32),
                offsets: strip.map(|offset| ((offset - corner) / unit) as f32),
                reach: reach.map(place),
                heights: heights.map(place),
                turn,
            });
        });
    }

    /// Notes that a point has a key within `keys`.
    #[inline]
    pub(crate) fn estimate(&self, axis: usize, keys: [i128; 2], lane: usize, places: &mut Places) {
        let [low, high] = keys.map(|key| (self.place(axis, key) as f32).clamp(0.0, LAST));
        (places.at[lane], places.blur) = (low, places.blur.max(high - low));
    }

    /// The gauge of a column with keys within `ends`, whose tops are `step` keys apart.
    pub(crate) fn gauge(&self, axis: usize, ends: [i128; 2], step: u128) -> Gauge {
        let [first, last] = ends.map(|key| self.place(axis, key));
        let even_step = (last - first) * step as f64 / (ends[1].abs_diff(ends[0]) as f64).max(1.0);
        // Far outside the square, singles are coarse.
        let far = first.abs().max(last.abs());
        if self.figure.is_linear(axis, ends) && far < 1024.0 {
            let first = first as f32;
            let step = even_step as f32;
            Gauge::Linear { first, step, blur: step + far as f32 * GRAIN }
        } else {
            Gauge::Keys { axis, ends, step }
        }
    }

    /// The places of the `picked` points that have these tops.
    #[inline(always)]
    pub(crate) fn measure(&self, gauge: Gauge, tops: &Block, picked: u64) -> Places {
        let tops = tops.as_flattened();
        let mut places = Places::NONE;
        match gauge {
            Gauge::Linear { first, step, blur } => {
                for (place, &top) in places.at.iter_mut().zip(tops) {
                    *place = (first + step * f32::from(u16::from_le_bytes(top))).clamp(0.0, LAST);
                }
                places.blur = blur;
            }
            Gauge::Keys { axis, ends: [first, last], step } => {
                for lane in ones([picked]) {
                    let top = u128::from(u16::from_le_bytes(tops[lane]));
                    let key = |top: u128| first.saturating_add_unsigned(top.saturating_mul(step));
                    self.estimate(axis, [key(top), key(top + 1).min(last)], lane, &mut places);
                }
            }
        }
        places
    }

    /// Those of the `picked` points that are in the figure. `keys` gives a point's own.
    #[inline(always)]
    pub(crate) fn sift(
        &mut self,
        [xs, ys]: &[Places; 2],
        picked: u64,
        mut keys: impl FnMut(usize) -> Result<[i128; 2]>,
    ) -> Result<u64> {
        let blur = [xs.blur + self.grain[0], ys.blur + self.grain[1]];
        let mut windings = [0i32; 64];
        let mut doubts = [0i32; 64];
        for &Strip { normal: [a, b], offsets, reach, heights, turn } in &self.strips {
            let margin = a.abs() * blur[0] + b.abs() * blur[1];
            let [least, greatest] = [offsets[0] - margin, offsets[1] + margin];
            let [bottom, top] = [reach[0] - blur[1], reach[1] + blur[1]];
            for lane in 0..64 {
                let y = ys.at[lane];
                let offset = a * xs.at[lane] + b * ys.at[lane];
                let is_past = offset > greatest;
                windings[lane] += turn & -i32::from(is_past & (heights[0] <= y) & (y < heights[1]));
                doubts[lane] |=
                    i32::from(!is_past & (least <= offset) & (bottom <= y) & (y <= top));
            }
        }
        let doubts = positive(&doubts) & picked;
        let mut inside = positive(&windings) & picked & !doubts;
        for lane in ones([doubts]) {
            inside |= u64::from(self.covers(keys(lane)?)) << lane;
        }
        Ok(inside)
    }

    fn covers(&mut self, keys: [i128; 2]) -> bool {
        let hash =
            (keys[0] as u64 ^ (keys[1] as u64).rotate_left(32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        match &mut self.known[(hash >> 56) as usize] {
            Some((own, is_inside)) if *own == keys => *is_inside,
            slot => slot.insert((keys, self.figure.covers(keys))).1,
        }
    }

    #[inline]
    fn place(&self, axis: usize, key: i128) -> f64 {
        let [low, high] = self.frame.0[axis];
        (self.figure.coordinate(axis, key) - low) / (high - low)
    }
}
