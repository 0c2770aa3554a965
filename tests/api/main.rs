//! Tests through the public API, against a naive oracle.

mod additions;
mod bins;
mod budget;
mod columns;
mod explain;
mod grid;
mod imports;
mod kd;
mod line;
mod oracle;
mod patches;
mod ranges;
mod sets;
mod shapes;
mod shards;
mod table;
mod text;
mod threads;
mod trees;
mod values;
mod workloads;
mod zones;
