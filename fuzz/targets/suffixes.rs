//! Forgeries of the indexes of text.

#![no_main]

mod forged;

thread_local!(static FIXTURES: Vec<forged::Fixture> = ["v1-text", "v1-normalized"].into_iter().flat_map(forged::fixtures).collect());

libfuzzer_sys::fuzz_target!(|data: &[u8]| FIXTURES.with(|fixtures| forged::run(fixtures, data)));
