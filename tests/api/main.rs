//! Tests through the public API, against a naive oracle.

mod bins;
mod budget;
mod columns;
mod explain;
mod grid;
mod imports;
mod kd;
mod line;
mod oracle;
mod shapes;
mod shards;
mod table;
mod trees;
mod values;
mod zones;
