//! Tests through the public API, against a naive oracle.

mod bins;
mod budget;
mod grid;
mod line;
mod oracle;
mod shapes;
mod shards;
mod trees;
mod values;
