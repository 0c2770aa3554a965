//! Draws bins, retention and funnels. A chart is laid out once, as boxes and labels, which are then
//! written as SVG or painted as PNG.

mod draw;
mod funnel;
mod image;
mod labels;
mod picture;
mod raster;
mod retention;
mod round;
mod vector;

pub use image::{Image, Subject, answer};
