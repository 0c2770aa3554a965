//! Forgeries of the kd layout, of its roll-ups and layers, of categories, and of colors with parts.

#![no_main]

mod forged;

thread_local!(static FIXTURES: Vec<forged::Fixture> = {
    ["v1-additions", "v1-roll-ups", "v1-layers/layers-float-decimal-tuple"].into_iter().flat_map(forged::fixtures).collect()
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| FIXTURES.with(|fixtures| forged::run(fixtures, data)));
