//! A failed build loses nothing, and readers never see half of one.

#![cfg(unix)]

#[cfg(target_os = "linux")]
mod faults;
mod inputs;
mod layers;
mod limits;
mod readers;
mod site;
