//! Finds the canonical boxes of a half in one pass with a stack, and sorts them by z.
//!
//! The stack holds the points of the current color whose succ is still to come. They rise in both
//! x and z, so a new point is the succ of those that it pops, and the one left on top is its pred.

use super::spill_vec::SpillVec;
use crate::error::Result;
use crate::external::Context;
use crate::layouts::tree::boxes::CanonicalBox;
use crate::layouts::tree::parameters::Half;
use crate::succinct::space::{Counts, Point};

/// The boxes of `points`, which are those of `half` in order of color and x.
pub(super) fn decompose<'a>(
    context: &'a Context,
    counts: Counts,
    half: Half,
    points: &SpillVec<Point>,
) -> Result<SpillVec<'a, CanonicalBox>> {
    let mut by_z = context.sorter(4);
    let mut stack = SpillVec::<CanonicalBox>::new(context);
    points.for_each(|Point { x, y, color }| {
        let x = x.0;
        let z = half.z(y);
        while let Some(open) = stack.pop_if(|top| top.color != color || top.z > z)? {
            by_z.push(if open.color == color { CanonicalBox { to: x, ..open } } else { open })?;
        }
        if color == counts.no_color() {
            return by_z.push(CanonicalBox { z, from: x + 1, x, to: x, color });
        }
        let from = stack.last().map_or(0, |pred| pred.x + 1);
        stack.push(CanonicalBox { z, from, x, to: counts.points, color })
    })?;
    stack.for_each(|open| by_z.push(open))?;
    let mut by_z = by_z.finish()?;
    let mut boxes = SpillVec::new(context);
    while let Some(next) = by_z.next()? {
        boxes.push(next)?;
    }
    Ok(boxes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layouts::contract::Tuning;
    use crate::layouts::tree::boxes::Region;
    use crate::layouts::tree::parameters::Parameters;
    use crate::layouts::tree::stabbing::Theorem;
    use crate::succinct::space::{ColorId, Rank, Span};

    /// Calls `check` with the points and the boxes of both outer halves.
    fn decomposed(
        ys: &[u32],
        colors: u32,
        color: impl FnMut() -> u32,
        check: impl Fn(Half, &[Point], &[CanonicalBox]),
    ) {
        let counts = Counts { points: ys.len() as u32, colors };
        let point = |((x, &y), color)| Point { x: Rank(x), y: Rank(y), color: ColorId(color) };
        let mut points: Vec<_> =
            (0..).zip(ys).zip(std::iter::repeat_with(color)).map(point).collect();
        points.sort_by_key(|point| point.color);
        let context = Context::new(1 << 16, None, std::env::temp_dir(), None);
        let tuning = Tuning { leaf: Some(1), ..Tuning::default() };
        let parameters = Parameters::choose(Theorem::Segment, &tuning, counts.points);
        let mut array = SpillVec::new(&context);
        for &point in &points {
            array.push(point).unwrap();
        }
        for half in [parameters.halves(0)[1], parameters.halves(parameters.leaves())[0]] {
            let found = decompose(&context, counts, half, &array).unwrap();
            let mut boxes = Vec::new();
            found
                .read(0..found.len(), &mut Default::default(), |piece| boxes.extend(piece))
                .unwrap();
            assert!(boxes.iter().map(|it: &CanonicalBox| it.z).eq(0..half.len));
            check(half, &points, &boxes);
        }
    }

    /// Every query stabs exactly one box of each color that it holds, and none of any other.
    fn assert_exact(
        half: Half,
        points: &[Point],
        boxes: &[CanonicalBox],
        colors: u32,
        x: Span,
        depth: u32,
    ) {
        let stabbed =
            boxes[..depth as usize].iter().filter(|it| it.region().meets(Region::query(x)));
        let mut stabbed: Vec<_> = stabbed.map(|it| it.color).collect();
        stabbed.sort();
        let held = points
            .iter()
            .filter(|it| x.contains(it.x) && half.z(it.y) < depth && it.color.0 < colors);
        let mut held: Vec<_> = held.map(|it| it.color).collect();
        held.dedup();
        assert_eq!(stabbed, held, "{x:?} to depth {depth}");
    }

    #[test]
    fn a_colors_boxes_are_disjoint_and_cover_the_queries_that_hold_it() {
        let mut rng = fastrand::Rng::with_seed(3);
        for colors in [1, 2, 3, 8, 30] {
            let mut ys: Vec<_> = (0..24).collect();
            rng.shuffle(&mut ys);
            let color = || rng.u32(..=colors);
            decomposed(&ys, colors, color, |half, points, boxes| {
                for x in
                    (0..24).flat_map(|start| (start + 1..=24).map(move |end| Span::new(start, end)))
                {
                    for depth in 0..=24 {
                        assert_exact(half, points, boxes, colors, x, depth);
                    }
                }
            });
        }
    }

    #[test]
    fn a_staircase_may_spill_the_stack() {
        let ys: Vec<_> = (1..3000).chain([0]).collect();
        let color = || 0;
        decomposed(&ys, 1, color, |half, points, boxes| {
            for start in (0..2990).step_by(13) {
                for end in [start + 7, 2999, 3000] {
                    assert_exact(half, points, boxes, 1, Span::new(start, end), 2000);
                }
            }
        });
    }
}
