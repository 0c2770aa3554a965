//! Forgeries of the indexes of text.

#![no_main]

mod forged;

thread_local!(static FIXTURES: Vec<forged::Fixture> = forged::fixtures("v1-text"));

libfuzzer_sys::fuzz_target!(|data: &[u8]| FIXTURES.with(|fixtures| forged::run(fixtures, data)));
