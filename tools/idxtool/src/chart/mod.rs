//! Draws bins. A chart is laid out once, as boxes and labels, which are then written as SVG or
//! painted as PNG.

mod draw;
mod image;
mod labels;
mod picture;
mod raster;
mod round;
mod vector;

pub use image::{Image, answer};
