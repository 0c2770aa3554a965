//! Boundaries as people have them.
