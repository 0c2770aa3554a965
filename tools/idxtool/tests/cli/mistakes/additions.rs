//! Rows that are added, and labels that are spelled in two ways.
