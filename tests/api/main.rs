//! Tests through the public API, against a naive oracle.

mod additions;
mod bins;
mod bins_in_one_pass;
mod budget;
mod cohorts;
mod columns;
mod explain;
mod grid;
mod imports;
mod kd;
mod layers;
mod line;
mod oracle;
mod patches;
mod ranges;
mod roll_ups;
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
