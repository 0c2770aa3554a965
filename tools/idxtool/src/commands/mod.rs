//! A module for each command: its `Args`, whose comments are its help, and its `run`. The queries
//! share one, since they are made from a table.

pub mod add;
pub mod ask;
pub mod build;
pub mod completions;
#[cfg(feature = "object-storage")]
pub mod copy;
pub mod inspect;
pub mod verify;
