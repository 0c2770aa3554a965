//! The grid's answers: the distinct count, and the listings of colors and points.

mod batch;
mod bins;
mod cell_filter;
mod count;
mod listing;
mod read_ahead;
mod witnesses;
