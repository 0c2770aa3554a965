//! Cuts the codes of an axis into *grains* of one width, such as days.
//!
//! A roll-up keeps only the first and the last point of each color in each grain. That is enough
//! for a range that holds an edge between two grains, or starts or ends at one. Such a range takes
//! the start or the end of each grain that it meets, and so the first or the last point, if any:
//!
//! ```text
//! grains     |  a . . . b   |  c . d       |      a, b, c and d are kept
//! exact            [-----------]                  it has b, and so would any that had a dot
//! not exact      [-----]                          it has dots, and neither a nor b
//! ```

use super::scale::Scale;
use crate::external::Word;

/// The grains of one axis. Missing values are in a grain of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grains<W = u128> {
    /// The number of codes in a grain. At a width of 1 no value is dropped.
    pub(crate) width: W,
    /// A grain starts at this code, which is below `width`, and one more at 0.
    pub(crate) edge: W,
    /// The greatest code of a value.
    pub(crate) last: W,
}

impl Grains {
    /// `None` unless the width is from 1 to the axis's greatest code, and the edge is below it.
    pub(crate) fn new(scale: Scale, width: u128, edge: u128) -> Option<Grains> {
        let last = scale.codes.checked_sub(1)?;
        (edge < width && width <= last).then_some(Grains { width, edge, last })
    }

    /// The same in words that hold the axis's codes.
    pub(crate) fn narrow<W: Word>(self) -> Grains<W> {
        let [width, edge, last] = [self.width, self.edge, self.last].map(W::truncate);
        Grains { width, edge, last }
    }

    /// Whether the first and last points of the grains tell who is in the codes `first..=last`.
    pub(crate) fn are_exact_for(self, [first, last]: [u128; 2]) -> bool {
        last >= self.last || self.start(last + 1) >= first
    }
}

impl<W: Word> Grains<W> {
    /// The first code of the grain that holds `code`.
    #[inline(always)]
    pub(crate) fn start(self, code: W) -> W {
        if code > self.last {
            code
        } else if code < self.edge {
            W::from(0)
        } else {
            code - (code - self.edge) % self.width
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_is_exact_unless_it_lies_strictly_inside_a_grain() {
        let scale = Scale { least: 0, unit: 1, codes: 23, any_missing: true };
        for (width, edge) in [(1, 0), (2, 1), (5, 0), (5, 3), (22, 21)] {
            let grains = Grains::new(scale, width, edge).unwrap();
            let starts = |code: u128| code == 0 || code == 23 || code % width == edge;
            for first in 0..23 {
                assert_eq!(Some(grains.start(first)), (0..=first).rfind(|&code| starts(code)));
                for last in first..23 {
                    assert_eq!(grains.are_exact_for([first, last]), (first..=last + 1).any(starts));
                }
            }
            assert_eq!(grains.start(23), 23);
        }
    }
}
