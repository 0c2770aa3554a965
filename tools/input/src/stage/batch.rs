//! Rows on their way from a format to the stage, a column at a time.

use colordex::Color;

use crate::cell::Coordinates;
use crate::error::Error;

/// Some rows. Every column has an entry for each, also for those that are at fault.
pub(crate) struct Batch<'a, 'text> {
    /// A column for each axis.
    pub axes: &'a mut [Coordinates],
    /// A column for each category, one for each part of the color, and perhaps the text.
    pub labels: Vec<Vec<Color<'text>>>,
    /// The bad rows, by index and in any order, beside those that `axes` know of.
    pub faults: Vec<(usize, Error)>,
}
