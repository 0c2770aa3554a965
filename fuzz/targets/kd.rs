//! Forgeries of the kd layout, of categories, and of colors with parts.

#![no_main]

mod forged;

thread_local!(static FIXTURES: Vec<forged::Fixture> = forged::fixtures("v1-additions"));

libfuzzer_sys::fuzz_target!(|data: &[u8]| FIXTURES.with(|fixtures| forged::run(fixtures, data)));
