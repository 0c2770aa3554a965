//! Tests through the public API, against a naive oracle.

mod budget;
mod grid;
mod line;
mod oracle;
mod shapes;
mod shards;
mod values;
